//! Prints how a campaign went.

use std::path::Path;

use crate::campaign::{REPORT_FILE, Results, Verdict};
use crate::cli::{Status, output};
use crate::error::Result;
use crate::text::printable;

/// The report has the rest.
const MOST_LINES: usize = 20;

/// Prints the results, and returns the exit status that they call for.
pub fn print(results: &Results, folder: &Path, json: bool) -> Result<Status> {
    if json {
        output::print_json(&results.document())?;
    } else {
        let report = ("Report", folder.join(REPORT_FILE).display().to_string());
        for (label, text) in rows(results).into_iter().chain([report]) {
            output::print(format!("{label:<11}{}", printable(&text)));
        }
    }
    Ok(match results.verdict() {
        "pass" => Status::Passed,
        _ => Status::Failed,
    })
}

fn rows(results: &Results) -> Vec<(&'static str, String)> {
    let counts = results.counts().into_iter().filter(|(_, count)| *count > 0);
    let counts: Vec<_> = counts
        .map(|(name, n)| format!("{n} {}", name.replace('_', " ")))
        .collect();
    let mut rows = vec![
        (
            "Verdict",
            format!("{} ({})", results.verdict(), counts.join(", ")),
        ),
        ("Ran on", results.manifest.mode.describe()),
    ];
    let others = results
        .judged()
        .filter(|(_, r)| r.verdict() != Verdict::Pass);
    rows.extend(others.take(MOST_LINES).map(|(entry, result)| {
        let (number, why) = (entry.number, result.judgement.reasons.join("; "));
        (
            result.verdict().name(),
            format!("test {number} ({}): {why}", entry.title()),
        )
    }));
    if results.left_out().next().is_some() {
        let why = "tests with faults of the bus or the drives; --fast runs them on the virtual rig";
        rows.push(("Left out", why.into()));
    }
    if results.not_run().next().is_some() {
        rows.push(("Not run", "the campaign goes on with --resume".into()));
    }
    if let (count @ 1.., most) = results.misfits() {
        let text = format!("{count} tests would not fit it (up to {most:.0} % of a limit)");
        rows.push((
            "Rig",
            format!("{text}; --check without --simulate proposes a scale"),
        ));
    }
    rows.extend(results.energies().iter().take(MOST_LINES).map(|energy| {
        let (name, covered) = (&energy.series, energy.covered_percent);
        let climate = energy.climate_percent;
        let text = match energy.energy_mwh {
            Some(mwh) => format!("{mwh:.2} MWh a year, from {climate:.2} % of the year"),
            None => format!("unknown, with results for {covered:.2} of {climate:.2} % of the year"),
        };
        ("Energy", format!("{name}: {text}"))
    }));
    rows
}
