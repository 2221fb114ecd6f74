//! Makes `report.html`, one page that needs no other file and runs no script.
//!
//! This file puts the sections in order, and each section has a file of its own. They all write
//! through `markup`, which escapes users' text.

mod channels;
mod client;
mod comparison;
mod detail;
mod labels;
mod machine;
mod markup;
mod matrix;
mod overview;
mod plots;
mod power;
mod provenance;
mod repeats;
mod timing;
mod words;

use super::results::Results;
use crate::error::Result;
use crate::text::escape_markup;
use markup::Page;

/// How every report begins. This tells a report from a file of the user's own.
pub const OPENING: &str = "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
    <meta name=\"generator\" content=\"swellbench\">\n";
/// The policy forbids the page to fetch or run anything.
const HEAD: &str = "<meta http-equiv=\"Content-Security-Policy\" \
    content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n";

pub fn html(results: &Results) -> Result<String> {
    let title = escape_markup(&results.manifest.name);
    let style = include_str!("style.css");
    let mut page = Page::default();
    page.raw(&format!(
        "{OPENING}{HEAD}<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>"
    ));
    let plotted = detail::chosen(results);
    overview::verdicts(&mut page, results, &plotted);
    machine::section(&mut page, results)?;
    if !results.is_single_run() {
        let series = results.series();
        // One controller in one sea, as in a campaign of faults, leaves nothing to compare.
        let is_one_case =
            matches!(&series[..], [only] if only.seas.len() == 1 && only.energy().is_none());
        if !is_one_case {
            comparison::section(&mut page, results, &series)?;
            matrix::section(&mut page, &series);
        }
        repeats::section(&mut page, &series)?;
        overview::all_tests(&mut page, results, &plotted);
        overview::trips(&mut page, results, &plotted);
    }
    power::section(&mut page, results, &plotted);
    timing::section(&mut page, results)?;
    detail::section(&mut page, results, &plotted)?;
    client::instruments(&mut page, &results.manifest.report);
    client::sign_off(&mut page, &results.manifest.report);
    provenance::section(&mut page, results);
    page.raw("</body>\n</html>");
    Ok(page.into_text())
}
