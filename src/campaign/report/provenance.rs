//! The last section of the report. It gives what a reader needs to repeat the tests: the version,
//! the scaling, the input files and the settings.

use std::collections::BTreeSet;

use super::markup::{Cell, Page};
use crate::campaign::results::Results;
use crate::number::significant;

/// The listing of a plan or a bench file is cut at this length.
const MOST_CHARACTERS: usize = 40_000;

pub fn section(page: &mut Page, results: &Results) {
    let manifest = &results.manifest;
    page.element("h2", "Appendix: the set-up");
    let versions = results.judged().map(|(_, result)| &*result.summary.version);
    let versions: BTreeSet<_> = versions.chain([&*manifest.version]).collect();
    let facts = [
        (
            "Run by",
            format!("swellbench {}", Vec::from_iter(versions).join(", ")),
        ),
        ("SHA-256 of all settings", manifest.plan_sha256.clone()),
        ("Flags that change the plan", manifest.flags.join(" ")),
    ];
    page.facts(facts.into_iter().filter(|(_, value)| !value.is_empty()));
    for note in &manifest.notes {
        page.note(note);
    }
    scaling(page, results);
    page.element("h3", "Input files");
    if manifest.inputs.is_empty() {
        page.note("None: every setting came from a built-in preset or a flag.");
    }
    let inputs = manifest.inputs.iter();
    let rows = inputs.map(|input| vec![Cell::text(&input.file), Cell::figure(&input.sha256)]);
    page.table(&[("File", ""), ("SHA-256", "")], rows);
    if !manifest.plan_text.is_empty() {
        listing(page, "Plan", "pre", &manifest.plan_text);
    }
    // A test in a sea has every section that a procedure has but its steps, and more.
    let mut tests: Vec<_> = results.judged().map(|(entry, _)| entry).collect();
    tests.sort_by_key(|entry| entry.procedure.is_some());
    for entry in tests {
        let Some(text) = results.configuration(entry) else {
            continue;
        };
        let title = format!("Every setting of test {}", entry.number);
        listing(page, &title, "pre class=\"columns\"", &text);
        if !results.is_single_run() {
            page.note("Each test has its own settings in its folder, as bench.toml.");
        }
        break;
    }
}

/// It is folded, and is printed only if the reader has opened it.
fn listing(page: &mut Page, title: &str, tag: &'static str, text: &str) {
    page.raw("<details>");
    page.element("summary", title);
    page.element(tag, format!("{text:.MOST_CHARACTERS$}"));
    if text.chars().count() > MOST_CHARACTERS {
        page.note("The rest is left out for its length.");
    }
    page.raw("</details>");
}

fn scaling(page: &mut Page, results: &Results) {
    let in_seas = results
        .judged()
        .filter(|(entry, _)| entry.procedure.is_none());
    let profiles = in_seas.map(|(_, result)| {
        let all = result.summary.factors;
        let factors = [
            all.speed,
            all.time,
            all.turbine_torque,
            all.generator_torque,
        ];
        (
            &result.summary.scaling,
            factors.map(|factor| significant(factor, 4)),
        )
    });
    let profiles: BTreeSet<_> = profiles.collect();
    if profiles.is_empty() {
        return;
    }
    page.element("h3", "Scaling");
    let rows = profiles.into_iter().map(|(name, factors)| {
        [Cell::text(name)]
            .into_iter()
            .chain(factors.map(Cell::figure))
            .collect()
    });
    let headings = [
        ("Profile", ""),
        ("Speed", "rig over prototype"),
        ("Time", "prototype over wall"),
        ("Turbine torque", "rig over prototype"),
        ("Generator torque", "rig over prototype"),
    ];
    page.table(&headings, rows);
}
