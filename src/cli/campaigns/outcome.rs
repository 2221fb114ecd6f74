//! Prints how a campaign went, for `campaign` and `report`.

use std::path::Path;

use crate::campaign::{CampaignVerdict, Document, REPORT_FILE, Results, Verdict};
use crate::cli::output::{self, print_row};
use crate::cli::status::Status;
use crate::error::Result;

/// The most tests or energies that are listed. The report has the rest.
const MOST_LINES: usize = 20;

/// Prints the results, and returns the exit status that they call for.
pub fn print(results: &Results, folder: &Path, json: bool) -> Result<Status> {
    if json {
        output::print_json(&Document::of(results))?;
    } else {
        print_verdicts(results);
        print_advice(results);
        print_energies(results);
        print_row("Report", &folder.join(REPORT_FILE).display().to_string());
    }
    Ok(match results.counts().verdict() {
        CampaignVerdict::Pass => Status::Passed,
        CampaignVerdict::Fail | CampaignVerdict::Incomplete => Status::Failed,
    })
}

fn print_verdicts(results: &Results) {
    let counts = results.counts();
    let verdict = if results.is_completed_run() {
        "completed (no limits were set)".into()
    } else if let Some(run) = results.single_run() {
        run.verdict().name().into()
    } else {
        format!("{} ({counts})", counts.verdict().name())
    };
    print_row("Verdict", &verdict);
    print_row("Ran on", &results.manifest.mode.describe());
    if let Some(run) = results.single_run()
        && run.verdict() == Verdict::Pass
    {
        for remark in &run.judgement.reasons {
            print_row("Note", remark);
        }
    }
    let not_passed = results
        .judged()
        .filter(|(_, result)| result.verdict() != Verdict::Pass);
    for (entry, result) in not_passed.take(MOST_LINES) {
        let why = result.judgement.reasons.join("; ");
        let text = format!("test {} ({}): {why}", entry.number, entry.title());
        print_row(result.verdict().name(), &text);
    }
}

fn print_advice(results: &Results) {
    if results.left_out().next().is_some() {
        let why = "procedures, and tests with faults of the bus or the drives; --fast runs them \
            on the virtual rig";
        print_row("Left out", why);
    }
    if results.not_run().next().is_some() {
        print_row("Not run", "the campaign goes on with --resume");
    }
    if !results.is_single_run() && results.counts().invalid > 0 {
        let advice = "once the bench is repaired, --resume --repeat-invalid runs those tests again";
        print_row("Invalid", advice);
    }
    if let Some(misfits) = results.misfits() {
        let text = format!(
            "{} tests would not fit it (up to {:.0} % of a limit); \
             --check without --simulate proposes a scale",
            misfits.count, misfits.most_usage_percent
        );
        print_row("Rig", &text);
    }
}

fn print_energies(results: &Results) {
    for energy in results.energies().iter().take(MOST_LINES) {
        let covered = energy.covered_percent;
        let climate = energy.climate_percent;
        let text = match energy.energy_mwh {
            Some(mwh) => format!("{mwh:.2} MWh a year, from {climate:.2} % of the year"),
            None => format!("unknown, with results for {covered:.2} of {climate:.2} % of the year"),
        };
        print_row("Energy", &format!("{}: {text}", energy.series));
    }
}
