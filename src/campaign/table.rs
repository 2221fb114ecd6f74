//! Makes `results.csv`, which has one row for each test that has a verdict. The columns are the
//! leading ones below, then the swept keys, then every number of a summary, then its alarms.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::alarms::every_alarm;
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

const TRAILING: [&str; 2] = ["alarms", "shaft_stopped"];

pub fn csv(results: &Results) -> Result<Vec<u8>> {
    let first = results.manifest.tests.first();
    let swept: Vec<&String> = first.iter().flat_map(|test| test.sweep.keys()).collect();
    let mut numbers = figures::common();
    if results.manifest.mode.is_simulation() {
        numbers.push("rig_usage_percent".into());
    } else {
        numbers.extend(figures::of_rig());
    }
    let of_controllers: BTreeSet<_> = results
        .judged()
        .flat_map(|(_, result)| result.summary.controller_figures.keys())
        .collect();
    numbers.extend(
        of_controllers
            .iter()
            .map(|name| format!("controller_figures.{name}")),
    );
    numbers.extend(figures::LAST_COMMON.map(String::from));
    if !results.manifest.mode.is_simulation() {
        numbers.extend(figures::LAST_OF_RIG.map(String::from));
    }
    let mut newest = Vec::new();
    if !results.manifest.mode.is_simulation() {
        newest.extend(figures::NEWEST_OF_RIG);
    }

    let mut writer = csv::Writer::from_writer(Vec::new());
    let names = LEADING.into_iter();
    let names = names.chain(swept.iter().copied().chain(&numbers).map(String::as_str));
    writer
        .write_record(
            names
                .chain(TRAILING)
                .chain(newest.iter().copied())
                .map(text),
        )
        .map_err(Error::host)?;
    for (entry, result) in results.judged() {
        let mut tree = json!(result);
        tree["reasons"] = result.judgement.reasons.join("; ").into();
        let alarms = every_alarm(&result.summary);
        let codes: Vec<_> = alarms.iter().map(|alarm| alarm.code.as_str()).collect();
        tree["alarms"] = codes.join("; ").into();
        let mut row: Vec<_> = LEADING.iter().map(|key| cell(&tree[key])).collect();
        for &key in &swept {
            row.push(entry.sweep.get(key).map(cell).unwrap_or_default());
        }
        let number = |key: &str| match figures::value(&tree, key) {
            Some(number) if figures::is_measured(key, &result.summary) => number.to_string(),
            _ => String::new(),
        };
        row.extend(numbers.iter().map(|key| number(key)));
        row.extend(TRAILING.map(|key| cell(&tree[key])));
        row.extend(newest.iter().map(|key| number(key)));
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
