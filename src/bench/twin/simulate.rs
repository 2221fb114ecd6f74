//! A test on an ideal shaft, as fast as possible.

use std::path::Path;

use crate::bench::faults::settings::FaultSettings;
use crate::bench::results::event_log::Journal;
use crate::bench::safety::alarm::Alarm;
use crate::bench::twin::ideal_shaft::Twin;
use crate::bench::{Observer, Operator, Summary, Test};
use crate::control::Context;
use crate::error::Result;
use crate::realtime::NS_PER_S;
use crate::record::{EventKind, RigKind, Sample};

/// What a simulation does at each step.
pub(in crate::bench) enum Step<'a> {
    Sample(Sample),
    Injected(&'a FaultSettings, bool),
}

/// Runs a twin through the whole sea, or until it or `visit` raises an alarm.
pub(in crate::bench) fn play(
    test: &Test,
    twin: &mut Twin,
    mut visit: impl FnMut(Step) -> Result<(), Alarm>,
) -> Result<(), Alarm> {
    let period_s = twin.period_s();
    let step_s = period_s / (period_s / test.simulation_step_s() - 1e-9).ceil();
    let steps = (test.sea.duration_s / step_s - 1e-6).ceil() as u64;
    for step in 0..=steps {
        let time_s = (step as f64 * step_s).min(test.sea.duration_s);
        let mut ordered = Ok(());
        let sample = twin.advance_to(time_s, |fault, on| {
            ordered = visit(Step::Injected(fault, on))
        })?;
        visit(Step::Sample(sample)).and(ordered)?;
    }
    Ok(())
}

/// Simulates a test, and records it if there is a `folder` for that.
pub fn simulate(
    test: &Test,
    folder: Option<&Path>,
    operator: &Operator,
    observer: &mut dyn Observer,
) -> Result<Summary> {
    let observer = std::cell::RefCell::new(observer);
    let controller = test.settings.controller.build(&Context {
        cancel: operator.quit_flag(),
        announce: &|text| observer.borrow_mut().announce(&text),
        ..test.context()
    })?;
    let mut twin = Twin::alone(test, controller)?;
    let description = test.describe(RigKind::None, false)?;
    let mut journal = Journal::open(test, description, folder, observer.into_inner())?;
    if test
        .settings
        .faults
        .iter()
        .any(|f| f.of_segment().is_some())
    {
        journal.warn("A simulation has no bus, so the faults of the segment were left out.".into());
    }
    let ended = play(test, &mut twin, |step| {
        match step {
            Step::Sample(sample) => journal.sample(&on_ideal_rig(test, sample)),
            Step::Injected(fault, on) if fault.of_segment().is_none() => {
                journal.injected(fault, on)
            }
            Step::Injected(..) => {}
        }
        match journal.has_failed() {
            true => Err(Alarm::RecordingFailed),
            false => operator.orders().alarm().map_or(Ok(()), Err),
        }
    });
    let ending = ended
        .err()
        .map(|alarm| (alarm, alarm.explain(twin.message.as_deref())));
    if let Some((_, text)) = &ending {
        journal.event(EventKind::Alarm, text.clone());
    }
    let failed = ending
        .as_ref()
        .is_some_and(|(alarm, _)| alarm.blames_controller());
    let figures = twin.controller().filter(|_| !failed).map(|c| c.figures());
    let summary = journal.summary(ending, figures.unwrap_or_default());
    journal.close(summary)
}

/// Adds what a rig without delay, noise or limits would show.
#[inline]
fn on_ideal_rig(test: &Test, sample: Sample) -> Sample {
    let scale = &test.similitude;
    let speed = scale.speed_down(sample.speed_rad_s);
    let generator = scale.generator_down(sample.generator_torque_nm);
    let motor = scale.motor(sample.turbine_torque_nm, generator, speed);
    Sample {
        elapsed_ns: (sample.time_s / scale.factors.time * NS_PER_S) as u64,
        twin_speed_rad_s: sample.speed_rad_s,
        rig_speed_rad_s: speed.rad_s,
        rig_motor_torque_nm: motor.nm,
        rig_motor_command_nm: motor.nm,
        rig_generator_torque_nm: generator.nm,
        rig_generator_command_nm: generator.nm,
        ..sample
    }
}
