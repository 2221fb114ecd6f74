//! Checks every test before the first one starts, and estimates what they will take.

use rayon::prelude::*;
use serde::Serialize;

use super::manifest::{Entry, Manifest};
use super::plan::Plan;
use crate::bench::{self, Action, Operator, Prediction, Test};
use crate::error::{Error, Result};
use crate::record::RigKind;
use crate::rig::RigSettings;

/// The checks, the run-up and the slow-down of a test, roughly.
const TRANSITION_S: f64 = 5.0;
/// A cycle in a recording on the real clock, where it compresses least.
const CYCLE_BYTES: f64 = 60.0;
/// A test's result, trace and bench file, and its share of the reports.
const RESULT_BYTES: f64 = 80e3;

/// What the tests that are still to run will take.
#[derive(Debug, Default, Serialize)]
pub struct Estimate {
    pub tests: usize,
    /// In prototype seconds.
    pub sea_time_s: f64,
    /// On a rig in real time.
    pub rig_time_s: f64,
    pub disk_bytes: u64,
    pub warnings: Vec<String>,
    /// Each test's share of `rig_time_s`.
    #[serde(skip)]
    pub(super) each_s: Vec<f64>,
    /// For each test, whether its controller is one of which only one can run at a time.
    #[serde(skip)]
    pub(super) singular: Vec<bool>,
}

/// What is kept of a test once it has been checked.
struct Checked {
    sea_s: f64,
    rig_s: f64,
    recorded_cycles: f64,
    singular: bool,
    /// Absent in a simulation.
    prediction: Option<Prediction>,
}

pub(super) fn prepare(plan: &Plan, manifest: &Manifest, entry: &Entry) -> Result<Test> {
    let test = Test::prepare(&plan.bench(&plan.case(entry.number))?)?;
    manifest.require_same_inputs(&test.inputs)?;
    Ok(test)
}

/// Names the test in an error.
pub(super) fn during(entry: &Entry) -> impl Fn(Error) -> Error {
    |error| error.context(format!("test {} ({})", entry.number, entry.title()))
}

/// Checks the `tests` on the current thread pool, and calls `checked` after each.
pub fn preflight(
    plan: &Plan,
    manifest: &Manifest,
    tests: &[Entry],
    record: bool,
    checked: &(dyn Fn() + Sync),
) -> Result<Estimate> {
    let Some(first) = tests.first() else {
        return Ok(Estimate::default());
    };
    let rig = prepare(plan, manifest, first).map_err(during(first))?;
    let rig = rig.settings.rig;
    let each = |entry: &Entry| {
        let outcome = check(plan, manifest, entry, &rig, record).map_err(during(entry));
        checked();
        outcome
    };
    // The first error in the plan's order, however the threads happen to run.
    let mut all = Vec::new();
    for batch in tests.chunks(16 * rayon::current_num_threads()) {
        let outcomes: Vec<_> = batch.par_iter().map(each).collect();
        all.extend(outcomes.into_iter().collect::<Result<Vec<_>>>()?);
    }
    let predicted = tests.iter().zip(&all);
    let predicted: Vec<_> = predicted
        .filter_map(|(entry, checked)| Some((entry, checked.prediction.as_ref()?)))
        .collect();
    require_fit(&predicted)?;
    let warnings = predicted.iter().flat_map(|(entry, prediction)| {
        let warnings = prediction.warnings.iter();
        warnings.map(|warning| format!("test {}: {warning}", entry.number))
    });
    let sum = |part: fn(&Checked) -> f64| all.iter().map(part).sum::<f64>();
    Ok(Estimate {
        tests: tests.len(),
        sea_time_s: sum(|test| test.sea_s),
        rig_time_s: sum(|test| test.rig_s),
        disk_bytes: sum(|test| test.recorded_cycles * CYCLE_BYTES + RESULT_BYTES) as u64,
        warnings: warnings.collect(),
        each_s: all.iter().map(|test| test.rig_s).collect(),
        singular: all.iter().map(|test| test.singular).collect(),
    })
}

fn check(
    plan: &Plan,
    manifest: &Manifest,
    entry: &Entry,
    first_rig: &RigSettings,
    record: bool,
) -> Result<Checked> {
    let test = prepare(plan, manifest, entry)?;
    let (settings, sea_s) = (&test.settings, test.sea.duration_s);
    if let Some(late) = settings.faults.iter().find(|fault| fault.at_s >= sea_s) {
        let cause = format!(
            "{late} is due at {} s, and the sea ends at {sea_s} s",
            late.at_s
        );
        return Err(Error::input(cause).remedy("Inject it earlier, or lengthen the test."));
    }
    if manifest.mode.rig == RigKind::Ethercat {
        test.require_no_segment_faults()?;
        if settings.rig != *first_rig {
            let error = Error::input("its rig is not that of the first test");
            return Err(error.remedy("On an interface, sweep no key of the rig."));
        }
    }
    let (simulated, singular) = (
        manifest.mode.is_simulation(),
        settings.controller.is_singular(),
    );
    let case = plan.case(entry.number);
    let first_of_controller = (case.sea, case.seed, case.scenario) == (0, 0, 0);
    if simulated && (settings.controller.is_wired() || (first_of_controller && !singular)) {
        // Only making a controller shows that it suits the plant. This ends at the first step.
        let impatient = Operator::default();
        impatient.act(Action::Stop);
        bench::simulate(&test, None, &impatient, &mut ())?;
    }
    let rig_s = sea_s / test.similitude.factors.time + TRANSITION_S;
    let step_s = (settings.run.step_s).unwrap_or_else(|| settings.plant.simulation_step_s());
    Ok(Checked {
        sea_s,
        rig_s,
        recorded_cycles: match simulated {
            true => f64::from(record) * sea_s / step_s,
            false => rig_s * settings.rig.cycle_hz,
        },
        singular,
        prediction: (!simulated)
            .then(|| Prediction::of(&test, false))
            .transpose()?,
    })
}

/// Refuses the plan with the test that is furthest from fitting, whose remedy is likeliest to
/// suit them all.
fn require_fit(predicted: &[(&Entry, &Prediction)]) -> Result<()> {
    let misfits: Vec<_> = predicted.iter().filter(|(_, p)| !p.fits).collect();
    let usage = |p: &Prediction| p.envelope.iter().map(|r| r.usage()).fold(0.0, f64::max);
    let worst = misfits
        .iter()
        .max_by(|a, b| usage(a.1).total_cmp(&usage(b.1)));
    let Some((entry, prediction)) = worst else {
        return Ok(());
    };
    let (count, all) = (misfits.len(), predicted.len());
    let refused = prediction.require_fit().map_err(during(entry));
    refused.map_err(|e| e.context(format!("{count} of {all} tests cannot run; the worst")))
}
