//! The verdicts, which come first, and the tables of all tests and of their trips.

use super::detail::Plotted;
use super::markup::{Cell, Page, escape};
use crate::bench::Outcome;
use crate::campaign::manifest::Entry;
use crate::campaign::results::Results;
use crate::campaign::verdict::Verdict;
use crate::number::{duration, significant};
use crate::record::RigKind;

pub fn verdicts(page: &mut Page, results: &Results, plotted: &Plotted) {
    let manifest = &results.manifest;
    page.element("p class=\"kicker\"", "Power take-off test report");
    page.element("h1", &manifest.name);
    (manifest.description.iter()).for_each(|text| page.element("p", text));
    banner(page, results);
    let distinct = |name: fn(&crate::bench::Summary) -> &str| {
        let names = results.judged().map(|(_, result)| name(&result.summary));
        let names: std::collections::BTreeSet<_> = names.collect();
        Vec::from_iter(names.into_iter().take(20)).join(", ")
    };
    let sea_s: f64 = (results.judged().map(|(_, r)| r.summary.merit.duration_s)).sum();
    let shard = (manifest.shard).map(|shard| format!("{} of {}", shard.index, shard.count));
    let facts = [
        ("Plant", distinct(|summary| &summary.plant)),
        ("Rig file", distinct(|summary| &summary.rig_name)),
        ("Sea played", duration(sea_s)),
        ("Shard", shard.unwrap_or_default()),
        ("Started", manifest.started.clone().unwrap_or_default()),
    ];
    page.facts(facts.into_iter().filter(|fact| !fact.1.is_empty()));
    page.note("Figures are at prototype scale, unless they are said to be the rig's.");
    if let (count @ 1.., most) = results.misfits() {
        page.note(format!(
            "At this scale {count} of these tests would not fit the rig: the hardest would take \
             {most:.0} % of one of its limits."
        ));
    }
    if !results.is_single_run() {
        page.element("h2", "Verdicts");
        exceptions(page, results, plotted);
        limits(page, results);
    }
}

fn banner(page: &mut Page, results: &Results) {
    let counts = results.counts();
    let total: usize = counts.iter().map(|(_, count)| count).sum();
    let each = counts.iter().filter(|(_, count)| *count > 0);
    let each: Vec<_> = each
        .map(|(name, n)| format!("{n} {}", name.replace('_', " ")))
        .collect();
    let (verdict, grounds) = match results.judged().next().filter(|_| results.is_single_run()) {
        Some((_, run)) if run.verdict() == Verdict::Pass => (
            "pass",
            "The run came to its end. No limits were set.".into(),
        ),
        Some((_, run)) => (run.verdict().name(), run.judgement.reasons.join("; ")),
        None => (
            results.verdict(),
            format!("Of {total} tests: {}", each.join(", ")),
        ),
    };
    let mode = results.manifest.mode;
    let meaning = match mode.rig {
        RigKind::Ethercat => "The bench cannot tell hardware from a virtual rig on that interface.",
        _ => "No machine turned: these results come from models alone.",
    };
    let (grounds, ran_on) = (escape(&grounds), mode.describe());
    page.raw(&format!(
        "<div class=\"banner {verdict}\"><p><strong>{verdict}</strong> {grounds}</p>\
         <p><b>Ran on: {ran_on}.</b> {meaning}</p></div>"
    ));
}

/// Every test that did not simply pass.
fn exceptions(page: &mut Page, results: &Results, plotted: &Plotted) {
    let row = |entry: &Entry, verdict: Cell, why: String| {
        let number = Cell::test(entry.number, plotted.contains(&entry.number));
        vec![number, Cell::text(entry.title()), verdict, Cell::text(why)]
    };
    let judged = results.judged().filter_map(|(entry, result)| {
        let earlier = result
            .earlier_attempts
            .iter()
            .zip(1..)
            .map(|(attempt, count)| {
                let (verdict, why) = (attempt.verdict.name(), attempt.reasons.join(", "));
                format!("attempt {count} was {verdict} ({why})")
            });
        let own = result.judgement.reasons.iter().cloned();
        let why = own.chain(earlier).collect::<Vec<_>>().join("; ");
        let simple = result.verdict() == Verdict::Pass && result.earlier_attempts.is_empty();
        (!simple).then(|| row(entry, Cell::verdict(result.verdict()), why))
    });
    let why = "its faults are of the bus or the drives, which a simulation does not have";
    let left_out = (results.left_out()).map(|e| row(e, Cell::figure("left out"), why.into()));
    let mut rows = judged.chain(left_out).peekable();
    if rows.peek().is_none() && results.judged().next().is_some() {
        page.element("p", "Every test that ran passed at its first attempt.");
    }
    page.table(
        &[("No.", ""), ("Test", ""), ("Verdict", ""), ("Why", "")],
        rows,
    );
    if let Some(first) = results.not_run().next() {
        let (count, number) = (results.not_run().count(), first.number);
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
        let checks = results.judged().flat_map(|(_, r)| &r.judgement.limits);
        let checks: Vec<_> = checks.filter(|check| check.limit == index).collect();
        let extreme = |pick: fn(f64, f64) -> f64| {
            let value = checks.iter().filter_map(|check| check.value).reduce(pick);
            Cell::figure(value.map_or("–".into(), |value| significant(value, 4)))
        };
        let scope = [&limit.seas[..], &limit.controllers, &limit.scenarios].concat();
        let scope = match &scope[..] {
            [] => "all tests".into(),
            [first, _, _, _, .., last] => format!("{first} … {last} ({} names)", scope.len()),
            few => few.join(", "),
        };
        let held = checks.iter().filter(|check| check.held).count();
        vec![
            Cell::text(&limit.figure),
            Cell::text(limit.bounds()),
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
        "Must be",
        "Applies to",
        "Least",
        "Greatest",
        "Met in",
    ];
    page.table(&headings.map(|name| (name, "")), rows);
}

pub fn all_tests(page: &mut Page, results: &Results, plotted: &Plotted) {
    if results.judged().next().is_none() {
        return;
    }
    page.element("h2", "All tests");
    let rows = results.judged().map(|(entry, result)| {
        let m = &result.summary.merit;
        let mean = |value: f64| (m.measured_s > 0.0).then_some(value);
        vec![
            Cell::test(entry.number, plotted.contains(&entry.number)),
            Cell::text(entry.title()),
            Cell::verdict(result.verdict()),
            Cell::number(m.duration_s, 0),
            Cell::number(mean(m.mean_pneumatic_power_w / 1e3), 2),
            Cell::number(mean(m.mean_turbine_power_w / 1e3), 2),
            Cell::number(mean(m.mean_electrical_power_w / 1e3), 2),
            Cell::number(m.total_efficiency.map(|ratio| 100.0 * ratio), 1),
            Cell::number(m.peak_electrical_power_w / 1e3, 1),
            Cell::number(m.max_speed_rad_s, 0),
            Cell::number(m.valve_closed_s, 0),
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
    page.table(&headings, rows);
}

pub fn trips(page: &mut Page, results: &Results, plotted: &Plotted) {
    page.element("h2", "Trips");
    let tripped = results.judged();
    let tripped = tripped.filter(|(_, result)| result.summary.outcome == Outcome::Tripped);
    let rows = tripped.map(|(entry, result)| {
        let summary = &result.summary;
        vec![
            Cell::test(entry.number, plotted.contains(&entry.number)),
            Cell::text(entry.title()),
            Cell::number(summary.merit.duration_s, 1),
            Cell::figure(summary.alarm.as_deref().unwrap_or_default()),
            Cell::text(summary.reason.as_deref().unwrap_or_default()),
            Cell::verdict(result.verdict()),
        ]
    });
    let mut rows = rows.peekable();
    match rows.peek() {
        None => page.element("p", "No test ended in a trip."),
        Some(_) => page.note("A trip that the plan expects is a pass."),
    }
    let headings = ["No.", "Test", "Time", "Alarm", "Cause", "Verdict"];
    let unit = |name| (name, if name == "Time" { "s" } else { "" });
    page.table(&headings.map(unit), rows);
}
