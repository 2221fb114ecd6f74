//! Writes the files that are made from results. A campaign gets JSON, JUnit XML, CSV and a page;
//! a single run gets only the page.

use std::path::Path;

use super::document::Document;
use super::folder::pretty_json;
use super::results::Results;
use super::{junit, report, table};
use crate::error::Result;
use crate::files;

pub const REPORT_FILE: &str = "report.html";
const REPORT_LIMIT_BYTES: u64 = 64 * files::MIB;

/// Writes the reports into the results' own folder or an empty one, in place of earlier ones.
pub fn write_reports(results: &Results, folder: &Path) -> Result<()> {
    let page = folder.join(REPORT_FILE);
    if results.is_single_run() {
        // A run's folder, unlike a campaign's, can hold its user's own files.
        let earlier = files::read(&page, REPORT_LIMIT_BYTES).unwrap_or_default();
        if !earlier.starts_with(report::OPENING.as_bytes()) {
            files::ensure_absent(&page)?;
        }
    } else {
        let document = pretty_json(&Document::of(results))?;
        files::replace(&folder.join("campaign.json"), &document)?;
        files::replace(&folder.join("junit.xml"), junit::xml(results).as_bytes())?;
        files::replace(&folder.join("results.csv"), &table::csv(results)?)?;
    }
    files::replace(&page, report::html(results)?.as_bytes())
}
