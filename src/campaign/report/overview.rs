//! The sections of the report that sum up the campaign. The verdicts come first on the page, and
//! the tables of all tests and of their alarms follow the comparison.

use std::collections::BTreeSet;

use super::detail::Plotted;
use super::labels::{self, MODELLED, NO_FIGURE};
use super::markup::{COMPLETED, Cell, Page, kilo};
use super::words;
use crate::bench::Summary;
use crate::campaign::alarms::{cause_of, every_alarm};
use crate::campaign::entry::Entry;
use crate::campaign::results::Results;
use crate::campaign::sources;
use crate::campaign::verdict::{TestResult, Verdict};
use crate::number::{duration, significant};
use crate::record::{RigKind, RunKind};
use crate::text::escape_markup;

/// The most plants or rigs that are named at the top of the page.
const MOST_NAMES: usize = 20;

pub fn verdicts(page: &mut Page, results: &Results, plotted: &Plotted) {
    let manifest = &results.manifest;
    page.element("p class=\"kicker\"", "Power take-off test report");
    page.element("h1", &manifest.name);
    if let Some(description) = &manifest.description {
        page.element("p", description);
    }
    banner(page, results);
    let summaries = || results.judged().map(|(_, result)| &result.summary);
    let distinct = |name: fn(&Summary) -> Option<&str>| {
        let names: BTreeSet<_> = summaries().filter_map(name).collect();
        Vec::from_iter(names.into_iter().take(MOST_NAMES)).join(", ")
    };
    let sea_s: f64 = summaries()
        .filter(|summary| summary.procedure.is_none())
        .map(|summary| summary.performance.duration_s)
        .sum();
    let shard = manifest
        .shard
        .map(|shard| format!("{} of {}", shard.index, shard.count));
    let facts = [
        ("Client", manifest.report.client.clone()),
        ("Item under test", manifest.report.item.clone()),
        ("Operator", manifest.report.operator.clone()),
        (
            "Plant",
            distinct(|summary| (summary.runs == RunKind::Emulation).then_some(&summary.plant)),
        ),
        ("Rig file", distinct(|summary| Some(&summary.rig_name))),
        (
            "Sea played",
            if results.plays_seas() {
                duration(sea_s)
            } else {
                String::new()
            },
        ),
        ("Shard", shard.unwrap_or_default()),
        ("Started", manifest.started.clone().unwrap_or_default()),
    ];
    page.facts(facts.into_iter().filter(|(_, value)| !value.is_empty()));
    if results.plays_seas() {
        page.note("Figures are at prototype scale, unless they are said to be the rig's.");
    }
    labels::explain(page, results);
    if let Some(misfits) = results.misfits() {
        page.note(format!(
            "At this scale {} of these tests would not fit the rig: the hardest would take \
             {:.0} % of one of its limits.",
            misfits.count, misfits.most_usage_percent
        ));
    }
    if !results.is_single_run() {
        page.element("h2", "Verdicts");
        exceptions(page, results, plotted);
        limits(page, results);
    }
}

fn banner(page: &mut Page, results: &Results) {
    let verdict_name;
    let grounds;
    if let Some(run) = results.single_run()
        && results.is_completed_run()
    {
        verdict_name = COMPLETED;
        let mut parts = vec!["The run came to its end. No limits were set".to_owned()];
        parts.extend(run.judgement.reasons.iter().cloned());
        grounds = parts.join("; ") + ".";
    } else if let Some(run) = results.single_run() {
        verdict_name = run.verdict().name();
        grounds = run.judgement.reasons.join("; ");
    } else {
        let counts = results.counts();
        verdict_name = counts.verdict().name();
        grounds = format!("Of {} tests: {counts}", counts.total());
    }
    let mode = results.manifest.mode;
    let meaning = match mode.rig {
        RigKind::Ethercat => "The bench cannot tell hardware from a virtual rig on that interface.",
        _ => "No machine turned: these results come from models alone.",
    };
    let grounds = escape_markup(&grounds);
    let ran_on = mode.describe();
    page.raw(&format!(
        "<div class=\"banner {verdict_name}\"><p><strong>{verdict_name}</strong> {grounds}</p>\
         <p><b>Ran on: {ran_on}.</b> {meaning}</p></div>"
    ));
}

/// A test's number, which leads to its plots if it has any.
pub fn number_cell(entry: &Entry, plotted: &Plotted) -> Cell {
    if plotted.contains(&entry.number) {
        Cell::link_to_test(entry.number)
    } else {
        Cell::figure(entry.number)
    }
}

/// The reasons for a test's verdict, and then those of its earlier attempts.
fn history(result: &TestResult) -> String {
    let mut parts = result.judgement.reasons.clone();
    for (index, attempt) in result.earlier_attempts.iter().enumerate() {
        let verdict = attempt.verdict.name();
        let why = attempt.reasons.join(", ");
        parts.push(format!("attempt {} was {verdict} ({why})", index + 1));
    }
    parts.join("; ")
}

/// Every test that did not simply pass.
fn exceptions(page: &mut Page, results: &Results, plotted: &Plotted) {
    let row = |entry: &Entry, verdict: Cell, why: &str| {
        vec![
            number_cell(entry, plotted),
            Cell::text(entry.title()),
            verdict,
            Cell::text(why),
        ]
    };
    let mut rows = Vec::new();
    for (entry, result) in results.judged() {
        if result.verdict() != Verdict::Pass || !result.earlier_attempts.is_empty() {
            rows.push(row(
                entry,
                Cell::verdict(result.verdict()),
                &history(result),
            ));
        }
    }
    for entry in results.left_out() {
        let why = match entry.procedure {
            Some(_) => "a procedure needs a rig, which a simulation does not have",
            None => "its faults are of the bus or the drives, which a simulation does not have",
        };
        rows.push(row(entry, Cell::figure("left out"), why));
    }
    if rows.is_empty() && results.judged().next().is_some() {
        page.element("p", "Every test that ran passed at its first attempt.");
    }
    page.table(
        &[("No.", ""), ("Test", ""), ("Verdict", ""), ("Why", "")],
        rows,
    );
    if let Some(first) = results.not_run().next() {
        let count = results.not_run().count();
        let number = first.number;
        let text = format!("Tests that have not run: {count}. The first is number {number}.");
        page.element("p", text);
    }
    if results.count(Verdict::Invalid) > 0 {
        page.note("Invalid: the bench itself fell short. That says nothing of the controller.");
    }
}

fn limits(page: &mut Page, results: &Results) {
    let limits = &results.manifest.limits;
    if limits.is_empty() {
        return page.note("The plan sets no limits: a test passes if it ends as was planned.");
    }
    page.element("h3", "Limits");
    let rows = limits.iter().enumerate().map(|(index, limit)| {
        let checks = results
            .judged()
            .flat_map(|(_, result)| &result.judgement.limits);
        let checks: Vec<_> = checks.filter(|check| check.limit == index).collect();
        let extreme = |pick: fn(f64, f64) -> f64| {
            let value = checks.iter().filter_map(|check| check.value).reduce(pick);
            Cell::figure(value.map_or("–".into(), |value| significant(value, 4)))
        };
        let scope = [
            &limit.seas[..],
            &limit.controllers,
            &limit.scenarios,
            &limit.procedures,
        ]
        .concat();
        let scope = match &scope[..] {
            [] if results
                .manifest
                .tests
                .iter()
                .all(|test| limit.applies_to(test)) =>
            {
                "all tests".into()
            }
            [] => "every sea".into(),
            [first, _, _, _, .., last] => format!("{first} … {last} ({} names)", scope.len()),
            few => few.join(", "),
        };
        let held = checks.iter().filter(|check| check.held).count();
        let worded = words::of(&limit.figure);
        vec![
            Cell::described(&worded.name, &limit.figure),
            Cell::short_text(source_of_limit(index, results)),
            Cell::text(format!("{} {}", limit.bounds(), worded.unit).trim_end()),
            Cell::text(scope),
            extreme(f64::min),
            extreme(f64::max),
            match checks.len() {
                0 => Cell::figure("not checked"),
                all => Cell::figure(format!("{held} of {all}")),
            },
        ]
    });
    let headings = [
        "Figure",
        "Source",
        "Must be",
        "Applies to",
        "Least",
        "Greatest",
        "Met in",
    ];
    page.table(&headings.map(|name| (name, "")), rows);
}

/// Whether a limit's figure is measured or modelled, in the tests where it had a value.
fn source_of_limit(index: usize, results: &Results) -> &'static str {
    let mut found = BTreeSet::new();
    for (_, result) in results.judged() {
        for check in &result.judgement.limits {
            if check.limit == index && check.value.is_some() {
                let source = sources::of_any(&check.figure, &result.summary);
                found.extend(source.map(|source| labels::origin(source, result.summary.rig)));
            }
        }
    }
    match found.pop_first() {
        Some(only) if found.is_empty() => only,
        Some(_) => labels::MIXED,
        None => "–",
    }
}

pub fn all_tests(page: &mut Page, results: &Results, plotted: &Plotted) {
    let in_seas = || {
        results
            .judged()
            .filter(|(entry, _)| entry.procedure.is_none())
    };
    if in_seas().next().is_none() {
        return;
    }
    let is_all = in_seas().count() == results.judged().count();
    page.element(
        "h2",
        if is_all {
            "All tests"
        } else {
            "All tests in a sea"
        },
    );
    let rows = in_seas().map(|(entry, result)| {
        let performance = &result.summary.performance;
        vec![
            number_cell(entry, plotted),
            Cell::text(entry.title()),
            Cell::verdict(result.verdict()),
            Cell::number(performance.duration_s, 0),
            Cell::number(kilo(performance.mean_pneumatic_power_w), 2),
            Cell::number(kilo(performance.mean_turbine_power_w), 2),
            Cell::number(kilo(performance.mean_electrical_power_w), 2),
            Cell::number(performance.total_efficiency.map(|ratio| 100.0 * ratio), 1),
            Cell::number(kilo(performance.peak_electrical_power_w), 1),
            Cell::number(performance.max_speed_rad_s, 0),
            Cell::number(performance.valve_closed_s, 0),
        ]
    });
    let headings = [
        ("No.", ""),
        ("Test", ""),
        ("Verdict", ""),
        ("Played", "s"),
        ("Absorbed", "mean, kW"),
        ("Shaft", "mean, kW"),
        ("Electrical", "mean, kW"),
        ("Efficiency", "total, %"),
        ("Electrical", "peak, kW"),
        ("Speed", "top, rad/s"),
        ("Valve", "shut, s"),
    ];
    let speed = labels::across("max_speed_rad_s", results);
    let sources = [&[NO_FIGURE; 4][..], &[MODELLED; 5], &[speed, MODELLED]].concat();
    page.table_with_sources(&headings, &sources, rows);
}

pub fn trips(page: &mut Page, results: &Results, plotted: &Plotted) {
    page.element("h2", "Trips");
    let mut rows = Vec::new();
    for (entry, result) in results.judged() {
        for alarm in every_alarm(&result.summary) {
            rows.push(vec![
                number_cell(entry, plotted),
                Cell::text(entry.title()),
                Cell::number(alarm.time_s, 1),
                Cell::figure(&alarm.code),
                Cell::text(&alarm.reason),
                Cell::text(cause_of(&alarm)),
                Cell::verdict(result.verdict()),
            ]);
        }
    }
    if rows.is_empty() {
        page.element("p", "No test ended in a trip.");
    } else {
        page.note("Every alarm is listed. One that the plan expects excuses no other.");
    }
    let headings = [
        ("No.", ""),
        ("Test", ""),
        ("Time", "s"),
        ("Alarm", ""),
        ("What happened", ""),
        ("Caused by", ""),
        ("Verdict", ""),
    ];
    page.table(&headings, rows);
}
