//! The words that tell the report's measured figures from its modelled ones.

use std::collections::BTreeSet;

use super::markup::{COMPLETED, Page};
use crate::bench::Summary;
use crate::campaign::results::Results;
use crate::campaign::sources;
use crate::campaign::verdict::TestResult;
use crate::record::{Origin, RigKind};

pub const MODELLED: &str = "modelled";
/// An earlier release did not say whether a torque was measured or only commanded.
pub const NOT_RECORDED: &str = "source not recorded";
pub const MIXED: &str = "differs by test";
/// Under a heading whose column holds no figure.
pub const NO_FIGURE: &str = "";

pub fn origin(origin: Origin, rig: RigKind) -> &'static str {
    match (origin, rig) {
        (Origin::Measured, RigKind::Virtual) => "measured (virtual)",
        _ => origin.name(),
    }
}

/// A single run that had no limit to meet has completed, and not passed.
pub fn verdict(result: &TestResult, results: &Results) -> &'static str {
    if results.is_completed_run() {
        COMPLETED
    } else {
        result.verdict().name()
    }
}

/// Of one figure in one test.
pub fn of(figure: &str, summary: &Summary) -> &'static str {
    match sources::of_any(figure, summary) {
        Some(source) => origin(source, summary.rig),
        None => NOT_RECORDED,
    }
}

/// Of one figure in all of the tests.
pub fn across(figure: &str, results: &Results) -> &'static str {
    let summaries = results.judged().map(|(_, result)| &result.summary);
    let mut labels: BTreeSet<_> = summaries.map(|summary| of(figure, summary)).collect();
    match labels.pop_first() {
        Some(only) if labels.is_empty() => only,
        Some(_) => MIXED,
        None => NO_FIGURE,
    }
}

/// Says at the top of the page what the labels mean, and where the electrical power comes from.
pub fn explain(page: &mut Page, results: &Results) {
    page.note(match results.manifest.mode.rig {
        RigKind::None => "A simulation has no sensors, so every figure is modelled.",
        RigKind::Virtual => {
            "Each figure is marked as measured or as modelled. On the virtual rig a measurement is \
             by a virtual sensor, which is software too."
        }
        RigKind::Ethercat => {
            "Each figure is marked as measured, by a sensor of the rig, or as modelled."
        }
    });
    if !results.plays_seas() {
        return;
    }
    let mut summaries = results.judged().map(|(_, result)| &result.summary);
    let is_measured = summaries.any(|summary| summary.electrical_power_source == Origin::Measured);
    page.note(if is_measured {
        "The prototype's electrical power is modelled, from the generator's loss model. The rig's \
         was also measured: see “Measured and modelled power”."
    } else {
        "The electrical power is modelled, from the generator's loss model. No measurement of it \
         stands behind these figures."
    });
}
