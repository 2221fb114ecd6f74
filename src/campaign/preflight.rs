//! Checks every test before the first one starts, so that a mistake in the plan is not found hours
//! into the campaign. It also estimates the time and the disk space that the tests will take.

use rayon::prelude::*;
use serde::Serialize;

use super::channel_limits;
use super::entry::Entry;
use super::manifest::Manifest;
use super::plan::{Case, Plan, Subject};
use super::procedures;
use crate::bench::{self, Action, Operator, Prediction, Procedure, Test};
use crate::error::{Error, Result};
use crate::realtime::RealtimeSettings;
use crate::record::{Format, RigKind};
use crate::rig::RigSettings;

/// The checks, the run-up and the slow-down of a test, roughly.
const TRANSITION_S: f64 = 5.0;
/// A cycle in a recording on the real clock, where it compresses least.
const MESSAGE_BYTES: f64 = 60.0;
/// The same in a block.
const BLOCK_CYCLE_BYTES: f64 = 28.0;
/// A test's result, trace and bench file, and its share of the reports.
const RESULT_BYTES: f64 = 80e3;
/// What each channel of the rig adds to a cycle, if its values are noise.
const CHANNEL_CYCLE_BYTES: f64 = 4.0;
/// What it adds to the result and the trace, at most.
const CHANNEL_RESULT_BYTES: f64 = 10e3;
/// Tests are checked in batches of this many for each thread, so that an error shows early.
const BATCH_PER_THREAD: usize = 16;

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
    disk_bytes: f64,
    singular: bool,
    /// Absent in a simulation, and for a procedure.
    prediction: Option<Prediction>,
}

/// One test of the plan, ready to start.
pub(super) enum Prepared {
    Sea(Box<Test>, Case),
    Procedure(Box<Procedure>),
}

impl Prepared {
    pub fn rig(&self) -> &RigSettings {
        match self {
            Self::Sea(test, _) => &test.settings.rig,
            Self::Procedure(procedure) => &procedure.settings.rig,
        }
    }

    pub fn realtime(&self) -> RealtimeSettings {
        match self {
            Self::Sea(test, _) => test.settings.realtime,
            Self::Procedure(procedure) => procedure.settings.realtime,
        }
    }

    fn speed_warnings(&self) -> &[String] {
        match self {
            Self::Sea(test, _) => &test.speed_warnings,
            Self::Procedure(procedure) => &procedure.speed_warnings,
        }
    }
}

/// Makes one test of the plan. It is refused if an input file has changed since the start.
pub(super) fn prepare(plan: &Plan, manifest: &Manifest, entry: &Entry) -> Result<Prepared> {
    match plan.subject(entry.number) {
        Subject::Sea(case) => {
            let test = Test::prepare(&plan.bench(&case)?)?;
            manifest.require_same_inputs(&test.inputs)?;
            Ok(Prepared::Sea(Box::new(test), case))
        }
        Subject::Procedure(written) => {
            let procedure = Procedure::prepare(&plan.procedure_bench(written)?)?;
            manifest.require_same_inputs(&procedure.inputs)?;
            Ok(Prepared::Procedure(Box::new(procedure)))
        }
    }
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
    let first_test = prepare(plan, manifest, first).map_err(during(first))?;
    let rig = first_test.rig();
    let each = |entry: &Entry| {
        let outcome = check(plan, manifest, entry, rig, record).map_err(during(entry));
        checked();
        outcome
    };
    // The error that is reported is the first in the plan's order, however the threads run.
    let mut all = Vec::new();
    for batch in tests.chunks(BATCH_PER_THREAD * rayon::current_num_threads()) {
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
        disk_bytes: sum(|test| test.disk_bytes) as u64,
        warnings: first_test
            .speed_warnings()
            .iter()
            .cloned()
            .chain(warnings)
            .collect(),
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
    let prepared = prepare(plan, manifest, entry)?;
    if manifest.mode.rig == RigKind::Ethercat && prepared.rig() != first_rig {
        let error = Error::input("its rig is not that of the first test");
        return Err(error.remedy("On an interface, sweep no key of the rig."));
    }
    match &prepared {
        Prepared::Sea(test, case) => {
            channel_limits::require_named(plan, entry, test)?;
            check_sea(test, case, manifest, record)
        }
        Prepared::Procedure(procedure) => {
            procedures::require_named(plan, entry, procedure)?;
            Ok(cost_of(procedure))
        }
    }
}

/// A procedure was shown to fit the rig when it was prepared.
fn cost_of(procedure: &Procedure) -> Checked {
    let settings = &procedure.settings;
    let rig_s = procedure.longest_s() + TRANSITION_S;
    let thinning = settings.procedure.recording;
    let (rate_hz, format) = match thinning {
        Some(thinning) => (thinning.rate_hz, Format::MessageEachCycle),
        None => (settings.rig.cycle_hz, settings.rig.recording_format),
    };
    Checked {
        sea_s: 0.0,
        rig_s,
        disk_bytes: disk_bytes(rig_s * rate_hz, format, settings.rig.channels.0.len()),
        singular: false,
        prediction: None,
    }
}

fn disk_bytes(recorded_cycles: f64, format: Format, channels: usize) -> f64 {
    let cycle_bytes = match format {
        Format::MessageEachCycle => MESSAGE_BYTES,
        Format::Blocks => BLOCK_CYCLE_BYTES,
    };
    let channels = channels as f64;
    recorded_cycles * (cycle_bytes + channels * CHANNEL_CYCLE_BYTES)
        + RESULT_BYTES
        + channels * CHANNEL_RESULT_BYTES
}

fn check_sea(test: &Test, case: &Case, manifest: &Manifest, record: bool) -> Result<Checked> {
    let settings = &test.settings;
    let sea_s = test.sea.duration_s;
    if let Some(late) = settings.faults.iter().find(|fault| fault.at_s >= sea_s) {
        let cause = format!(
            "{late} is due at {} s, and the sea ends at {sea_s} s",
            late.at_s
        );
        return Err(Error::input(cause).remedy("Inject it earlier, or lengthen the test."));
    }
    if manifest.mode.rig == RigKind::Ethercat {
        test.require_no_segment_faults()?;
    }
    let simulated = manifest.mode.is_simulation();
    let singular = settings.controller.is_singular();
    let first_of_controller = case.sea == 0 && case.seed == 0 && case.scenario == 0;
    if simulated && (settings.controller.is_wired() || (first_of_controller && !singular)) {
        // Only making a controller shows that it suits the plant. This ends at the first step.
        let stopped_operator = Operator::default();
        stopped_operator.act(Action::Stop);
        bench::simulate(test, None, &stopped_operator, &mut ())?;
    }
    let rig_s = sea_s / test.similitude.factors.time + TRANSITION_S;
    let step_s = settings
        .run
        .step_s
        .unwrap_or_else(|| settings.plant.simulation_step_s());
    let recorded_cycles = if !simulated {
        rig_s * settings.rig.cycle_hz
    } else if record {
        sea_s / step_s
    } else {
        0.0
    };
    let (format, channels) = if simulated {
        (Format::MessageEachCycle, 0)
    } else {
        (settings.rig.recording_format, settings.rig.channels.0.len())
    };
    let prediction = if simulated {
        None
    } else if manifest.mode.real_time && first_of_controller {
        Some(Prediction::in_real_time(test, false)?)
    } else {
        Some(Prediction::of(test, false)?)
    };
    Ok(Checked {
        sea_s,
        rig_s,
        disk_bytes: disk_bytes(recorded_cycles, format, channels),
        singular,
        prediction,
    })
}

/// Refuses the plan with the test that is furthest from fitting, whose remedy is likeliest to
/// suit them all.
fn require_fit(predicted: &[(&Entry, &Prediction)]) -> Result<()> {
    let misfits: Vec<_> = predicted
        .iter()
        .filter(|(_, prediction)| !prediction.fits)
        .collect();
    let usage = |prediction: &Prediction| {
        prediction
            .envelope
            .iter()
            .map(|row| row.usage())
            .fold(0.0, f64::max)
    };
    let worst = misfits
        .iter()
        .max_by(|(_, a), (_, b)| usage(a).total_cmp(&usage(b)));
    let Some((entry, prediction)) = worst else {
        return Ok(());
    };
    let count = misfits.len();
    let all = predicted.len();
    let refused = prediction.require_fit().map_err(during(entry));
    refused.map_err(|e| e.context(format!("{count} of {all} tests cannot run; the worst")))
}
