//! The results as CSV: one row for each test that has a verdict.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::figures;
use super::results::Results;
use crate::error::{Error, Result};
use crate::text::printable;

const LEADING: [&str; 11] = [
    "number",
    "sea",
    "controller",
    "seed",
    "scenario",
    "verdict",
    "outcome",
    "alarm",
    "reasons",
    "rig",
    "occurrence_percent",
];

pub fn csv(results: &Results) -> Result<Vec<u8>> {
    let first = results.manifest.tests.first();
    let swept: Vec<&String> = first.iter().flat_map(|test| test.sweep.keys()).collect();
    let mut numbers = figures::common();
    match results.manifest.mode.is_simulation() {
        true => numbers.push("rig_usage_percent".into()),
        false => numbers.extend(figures::of_rig()),
    }
    let own = results.judged();
    let own: BTreeSet<_> = own
        .flat_map(|(_, r)| r.summary.controller_figures.keys())
        .collect();
    numbers.extend(own.iter().map(|name| format!("controller_figures.{name}")));

    let mut writer = csv::Writer::from_writer(Vec::new());
    let names = LEADING.into_iter();
    let names = names.chain(swept.iter().copied().chain(&numbers).map(String::as_str));
    writer.write_record(names.map(text)).map_err(Error::host)?;
    for (entry, result) in results.judged() {
        let mut tree = json!(result);
        tree["reasons"] = result.judgement.reasons.join("; ").into();
        let mut row: Vec<_> = LEADING.iter().map(|key| cell(&tree[key])).collect();
        row.extend(
            swept
                .iter()
                .map(|key| entry.sweep.get(*key).map(cell).unwrap_or_default()),
        );
        row.extend(numbers.iter().map(|key| {
            let measured = figures::is_measured(key, &result.summary);
            let number = figures::value(&tree, key).filter(|_| measured);
            number.map(|n| n.to_string()).unwrap_or_default()
        }));
        writer.write_record(row).map_err(Error::host)?;
    }
    writer.into_inner().map_err(Error::host)
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Number(number) => number.to_string(),
        Value::String(words) => text(words),
        other => text(&other.to_string()),
    }
}

/// A spreadsheet would take text that starts like a formula for one.
fn text(words: &str) -> String {
    let formula = words.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if formula { "'" } else { "" }, printable(words))
}
