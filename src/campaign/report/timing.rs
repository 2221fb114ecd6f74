//! The section of the report on how well the bench itself did: how closely it followed the twin,
//! and how well it kept time. A simulation has no such section.

use std::collections::{BTreeMap, BTreeSet};

use super::labels::{self, NO_FIGURE};
use super::markup::{Cell, Page};
use crate::bench::{RunFigures, Timing};
use crate::campaign::fidelity::Measure;
use crate::campaign::results::Results;
use crate::chart::palette::BLUE;
use crate::chart::{Chart, Scale, Shape};
use crate::error::Result;
use crate::number::significant;
use crate::realtime::Percentiles;
use crate::record::Origin;

/// The bins of a summary's histograms in each factor of ten.
const BINS_PER_DECADE: f64 = 5.0;

/// The bars start at this exponent, which is below a count of 1, so that a single cycle shows.
const FOOT_OF_BARS: f64 = -0.4;

type Latency = fn(&Timing) -> &Percentiles;

const LATENCIES: [(&str, Latency); 4] = [
    ("Lateness of the wake-up", |t| &t.wakeup_us),
    ("Work of a cycle", |t| &t.compute_us),
    ("Round trip of the frame", |t| &t.round_trip_us),
    ("Response of the controller", |t| &t.controller_response_us),
];

pub fn section(page: &mut Page, results: &Results) -> Result<()> {
    let runs = results
        .judged()
        .filter_map(|(_, result)| result.summary.run.as_ref());
    let runs: Vec<_> = runs.collect();
    if runs.is_empty() {
        return Ok(());
    }
    page.element("h2", "Fidelity and timing of the bench");
    fidelity(page, results, &runs);
    if !results.manifest.mode.real_time {
        page.note("On the virtual clock no time passes within a cycle, so there are no latencies.");
        return Ok(());
    }
    let rows = LATENCIES.map(|(name, latency)| {
        let worst = |level: fn(&Percentiles) -> f64| {
            let measured = runs.iter().map(|run| latency(&run.timing));
            let each = measured.filter(|p| !p.bins.is_empty()).map(level);
            Cell::number(each.reduce(f64::max), 1)
        };
        let levels = [
            worst(|p| p.p50),
            worst(|p| p.p99),
            worst(|p| p.p999),
            worst(|p| p.max),
        ];
        [Cell::text(name)].into_iter().chain(levels).collect()
    });
    let levels = ["Median", "99 %", "99.9 %", "Longest"].map(|name| (name, "µs"));
    let first = [(
        "Latency",
        if runs.len() > 1 {
            "in the worst test"
        } else {
            ""
        },
    )];
    let sources = [&[NO_FIGURE][..], &[Origin::Measured.name(); 4]].concat();
    page.table_with_sources(&[&first[..], &levels].concat(), &sources, rows);
    page.raw("<div class=\"charts pairs\">");
    for (name, latency) in LATENCIES {
        let chart = Chart::new(&format!("{name}, measured"), "Time (µs)", "Cycles (count)").large();
        let chart = chart.scales(Scale::Decades, Scale::BarDecades);
        page.chart(&chart.with("", BLUE, histogram(&runs, latency)))?;
    }
    page.raw("</div>");
    let lacks = runs.iter().flat_map(|run| &run.host_lacks);
    for lack in BTreeSet::from_iter(lacks.map(|lack| &lack.missing)) {
        page.note(format!("The host gave no {lack}."));
    }
    Ok(())
}

/// The test in which one measure came closest to its bound, or went furthest past it.
struct Worst {
    test_number: usize,
    measure: Measure,
}

fn worst_of_each_measure(results: &Results) -> Vec<Worst> {
    let mut worst: Vec<Worst> = Vec::new();
    for (entry, result) in results.judged() {
        let measures = Measure::all(&result.summary, &results.manifest.validity);
        for (index, measure) in measures.into_iter().enumerate() {
            let candidate = Worst {
                test_number: entry.number,
                measure,
            };
            match worst.get_mut(index) {
                None => worst.push(candidate),
                Some(known) if candidate.measure.excess() > known.measure.excess() => {
                    *known = candidate
                }
                Some(_) => {}
            }
        }
    }
    worst
}

fn fidelity(page: &mut Page, results: &Results, runs: &[&RunFigures]) {
    let mut rows = Vec::new();
    for Worst {
        test_number,
        measure,
    } in worst_of_each_measure(results)
    {
        let (worst, in_test) = match measure.value {
            None => ("–".to_owned(), "–".to_owned()),
            Some(value) => {
                let worst = format!("{}{}", significant(value, 3), measure.unit);
                if value > 0.0 || runs.len() == 1 {
                    (worst, test_number.to_string())
                } else {
                    (worst, "all".into())
                }
            }
        };
        rows.push(vec![
            Cell::text(measure.name),
            Cell::figure(worst),
            Cell::figure(format!("{}{}", measure.allowed, measure.unit)),
            Cell::figure(in_test),
        ]);
    }
    let headings = [
        ("Measure", ""),
        ("Worst", "against its bound"),
        ("Allowed", ""),
        ("In test", ""),
    ];
    page.table(&headings, rows);
    let cycles: f64 = runs.iter().map(|run| run.timing.cycles as f64).sum();
    page.note(format!(
        "{cycles} cycles in all. The counts are the bench's own. Each error sets the rig against \
         the twin, which is modelled. The rig's speed is {}, its torque {}, and its electrical \
         power modelled from those.",
        labels::across("mean_speed_rad_s", results),
        labels::across("rms_generator_torque_nm", results)
    ));
    page.note(
        "The twin is the same plant and controller in the same sea, on an ideal shaft. Missed \
         cycles and lost frames are shares of the cycles in which the sea played. Frames that an \
         injected fault lost are left out.",
    );
    let skipped = results.judged().filter_map(|(entry, result)| {
        Some((result.summary.controller_skipped_steps?, entry.number))
    });
    match skipped.max() {
        None => {}
        Some((0, _)) => page.note("No controller skipped a step."),
        Some((steps, number)) => page.note(format!(
            "A controller that is still busy skips a step. The most were {steps}, in test {number}."
        )),
    }
    if runs.iter().any(|run| run.twin_replayed) {
        page.note(
            "An outside controller has no twin: there the twin replayed the rig's generator.",
        );
    }
}

/// All tests together, in decades of time and of count.
fn histogram(runs: &[&RunFigures], latency: Latency) -> Shape {
    let mut counts: BTreeMap<i32, f64> = BTreeMap::new();
    for &(edge_us, count) in runs.iter().flat_map(|run| &latency(&run.timing).bins) {
        let bin = (edge_us.max(0.1).log10() * BINS_PER_DECADE).round() as i32;
        *counts.entry(bin).or_default() += count as f64;
    }
    let bars = counts.into_iter().map(|(bin, count)| {
        let edge = |offset: f64| (f64::from(bin) - offset) / BINS_PER_DECADE;
        // A bar fills nine tenths of its bin, to leave a gap.
        [
            (edge(0.95), FOOT_OF_BARS),
            (edge(0.05), count.max(1.0).log10()),
        ]
    });
    Shape::Boxes(bars.collect())
}
