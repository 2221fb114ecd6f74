//! `report.html`: one page that needs no other file and runs no script.

mod chart;
mod comparison;
mod detail;
mod markup;
mod matrix;
mod overview;
mod provenance;
mod timing;

pub use markup::escape;

use super::results::Results;
use crate::error::Result;
use markup::Page;

/// How every report begins. Its policy forbids the page to fetch or run anything.
pub const OPENING: &str = "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
    <meta name=\"generator\" content=\"swellbench\">\n";
const HEAD: &str = "<meta http-equiv=\"Content-Security-Policy\" \
    content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n";

pub fn html(results: &Results) -> Result<String> {
    let (title, style) = (escape(&results.manifest.name), include_str!("style.css"));
    let mut page = Page::default();
    page.raw(&format!(
        "{OPENING}{HEAD}<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>"
    ));
    let plotted = detail::chosen(results);
    overview::verdicts(&mut page, results, &plotted);
    if !results.is_single_run() {
        let series = results.series();
        // One controller in one sea, as in a campaign of faults, leaves nothing to compare.
        if !matches!(&series[..], [only] if only.seas.len() == 1 && only.energy().is_none()) {
            comparison::section(&mut page, &series)?;
            matrix::section(&mut page, &series);
        }
        overview::all_tests(&mut page, results, &plotted);
        overview::trips(&mut page, results, &plotted);
    }
    timing::section(&mut page, results)?;
    detail::section(&mut page, results, &plotted)?;
    provenance::section(&mut page, results);
    page.raw("</body>\n</html>");
    Ok(page.into_text())
}
