//! Follows an emulation on the recording thread. It steps the twin to the instant of each sample,
//! and passes the operator's changes of parameters to the controller.
//!
//! That thread may block on the disk. So no alarm comes from here but the loss of the twin, and the
//! signs of instability that need it. The overspeed and overload trips stand behind those.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::event_log::EventLog;
use super::follower::Follower;
use super::observer::Observer;
use super::status::Status;
use super::summary::Summary;
use crate::bench::activity::emulation::Emulation;
use crate::bench::cycle::controller_link::{
    self, AppliedChange, Change, ControllerThread, Warning,
};
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::alarm_table::Blame;
use crate::bench::safety::operator::Operator;
use crate::bench::setup::prepared::Test;
use crate::bench::twin::comparison::Comparison;
use crate::bench::twin::free_run::FreeRun;
use crate::bench::twin::ideal_shaft::Twin;
use crate::control::{Context, Parameter};
use crate::error::Result;
use crate::plant::Health;
use crate::realtime::Clock;
use crate::record::{Sample, State};

/// The controller's priority is this much below the plant thread's, so it can never hold that up.
const CONTROLLER_PRIORITY_BELOW: u8 = 10;
/// When the twin stops, the rig usually trips for the same reason within this time. Its alarm is
/// then enough, and the twin's is not reported.
const TWIN_GRACE_S: f64 = 1.0;
const PLANS_DIFFER: &str = "The least noise changes this controller's plans, so a short test can \
    differ from a simulation or from a repeat by a tenth or more. The twin does not show that.";

#[derive(Debug, Clone, Copy)]
enum TwinState {
    Following,
    /// It has stopped for this reason, which has not been reported yet.
    Stopped(Alarm),
    Reported,
}

pub struct EmulationFollower<'a> {
    test: &'a Test,
    /// Absent when a wired PLC is the controller.
    controller: Option<ControllerThread>,
    parameters: Vec<Parameter>,
    /// Changes that the rig's controller has made and the twin's has not.
    changes: VecDeque<AppliedChange>,
    /// Each is logged at its step's sample, so that a recording on the virtual clock repeats.
    warnings: VecDeque<Warning>,
    twin: Twin,
    twin_state: TwinState,
    /// The twin's latest sample.
    twin_sample: Sample,
    comparison: Comparison,
    free_run: Option<FreeRun>,
    skipped_steps: Arc<AtomicU64>,
    /// Of the rig's plant.
    plant_health: Option<Arc<Health>>,
    /// Why the user's code has failed in the twin, or in the simulation beside it.
    twin_loss: Option<String>,
}

impl<'a> EmulationFollower<'a> {
    /// Makes all that an emulation needs, on both sides of the queues.
    pub fn start(
        test: &'a Test,
        clock: &Clock,
        operator: &Operator,
        observer: &mut dyn Observer,
    ) -> Result<(Self, Emulation)> {
        let settings = &test.settings;
        let twin = Twin::beside_rig(test)?;
        let free_run = FreeRun::beside_rig(test)?;

        let observer = RefCell::new(observer);
        let mut link = None;
        let mut controller = None;
        let mut parameters = Vec::new();
        if !settings.controller.is_wired() {
            let built = settings.controller.build(&Context {
                real_time: !clock.is_virtual(),
                own_thread: true,
                cancel: operator.quit_flag(),
                announce: &|text| observer.borrow_mut().announce(&text),
                ..test.context()
            })?;
            parameters = built.parameters();
            let priority = settings.realtime.priority - CONTROLLER_PRIORITY_BELOW;
            let (plant_end, recording_end) =
                if clock.is_virtual() && settings.controller.is_built_in() {
                    controller_link::without_thread(built, clock)
                } else {
                    controller_link::start(built, clock, priority)?
                };
            link = Some(plant_end);
            controller = Some(recording_end);
        }
        let emulation = Emulation::new(test, link, clock)?;
        let follower = Self {
            test,
            controller,
            parameters,
            changes: VecDeque::new(),
            warnings: VecDeque::new(),
            twin,
            twin_state: TwinState::Following,
            twin_sample: Sample::default(),
            comparison: Comparison::new(test),
            free_run,
            plant_health: emulation.plant_health(),
            twin_loss: None,
            skipped_steps: Arc::clone(&emulation.skipped_steps),
        };
        Ok((follower, emulation))
    }

    fn step_twin(&mut self, sample: &Sample, log: &mut EventLog) {
        let is_due = |applied: &mut AppliedChange| applied.time_s <= sample.time_s;
        while let Some(AppliedChange { change, .. }) = self.changes.pop_front_if(is_due) {
            let of_free_run = self.free_run.as_mut().and_then(FreeRun::controller);
            for controller in [self.twin.controller(), of_free_run].into_iter().flatten() {
                controller.set_parameter(&change.name, change.value);
            }
        }
        if let Some(free_run) = &mut self.free_run {
            free_run.follow(sample);
            if sample.time_s > free_run.until_s() + TWIN_GRACE_S
                && let Some(ending) = free_run.ending.take()
                && ending.alarm.is_failure_of_code()
            {
                self.twin_loss = Some(ending.reason);
            }
        }
        match self.twin_state {
            TwinState::Following => match self.twin.follow(sample) {
                Ok(twin_sample) => self.twin_sample = twin_sample,
                Err(alarm) => self.twin_state = TwinState::Stopped(alarm),
            },
            TwinState::Stopped(alarm) if sample.time_s > self.twin.time_s() + TWIN_GRACE_S => {
                self.twin_state = TwinState::Reported;
                let cause = self.twin.ending(alarm).reason;
                if alarm.is_failure_of_code() {
                    self.twin_loss = Some(cause);
                } else {
                    log.warn(format!(
                        "The twin has stopped and holds its last speed: {cause}."
                    ));
                }
            }
            TwinState::Stopped(_) | TwinState::Reported => {}
        }
    }

    fn is_prototypes_oscillation(&self, alarm: Alarm) -> bool {
        // A twin that replays the rig's torque also replays the rig's oscillation.
        matches!(alarm, Alarm::Oscillating(_))
            && self.comparison.twin_oscillates()
            && !self.test.settings.controller.is_replayed()
    }
}

impl Follower for EmulationFollower<'_> {
    fn parameters(&self) -> Vec<Parameter> {
        self.parameters.clone()
    }

    fn set_parameter(&mut self, name: &str, value: f64) -> Result<(), String> {
        let change = Change {
            name: name.to_owned(),
            value,
        };
        match &self.controller {
            Some(controller) if controller.changes.send(change).is_ok() => Ok(()),
            _ => Err("the controller has ended".into()),
        }
    }

    fn catch_up(&mut self) {
        if let Some(controller) = &self.controller {
            self.changes.extend(controller.applied.try_iter());
            self.warnings.extend(controller.warnings.try_iter());
        }
    }

    fn follow(&mut self, sample: &mut Sample, log: &mut EventLog) -> Option<Alarm> {
        if sample.state != State::Active {
            return None;
        }
        // Only a later sample is sure to come after the warning.
        let is_due = |warning: &mut Warning| warning.time_s < sample.time_s;
        while let Some(warning) = self.warnings.pop_front_if(is_due) {
            log.warn(warning.text);
        }
        self.step_twin(sample, log);
        sample.twin_speed_rad_s = self.twin.speed_rad_s();
        let unstable = self.comparison.add(sample, &self.twin_sample);
        if self.twin_loss.is_some() {
            return Some(Alarm::TwinLost);
        }
        // A twin that has stopped is no measure of where the shaft should be.
        unstable.filter(|_| matches!(self.twin_state, TwinState::Following))
    }

    fn explain(&self, alarm: Alarm) -> (String, Blame) {
        let controller = self.controller.as_ref();
        let message = controller.and_then(|controller| controller.message.get());
        let reason = alarm.explain(message.map(String::as_str), self.plant_health.as_deref());
        if let (Alarm::TwinLost, Some(cause)) = (alarm, &self.twin_loss) {
            return (format!("{reason}. In the twin, {cause}"), alarm.blame());
        }
        if self.is_prototypes_oscillation(alarm) {
            let reason = reason + ". The twin oscillates too, so begin with the controller";
            return (reason, Blame::Prototype);
        }
        (reason, alarm.blame())
    }

    fn update(&self, status: &mut Status) {
        let power_errors = self.comparison.power_errors();
        status.twin_power_error_percent = power_errors.map(|errors| errors.shaft_percent);
        status.twin_electrical_power_error_percent =
            power_errors.map(|errors| errors.electrical_percent);
        status.controller_skipped_steps = Some(self.skipped_steps.load(Ordering::Relaxed));
    }

    fn finish(
        &mut self,
        ending: Option<Alarm>,
        summary: &mut Summary,
        log: &mut EventLog,
    ) -> Result<()> {
        self.catch_up();
        for warning in self.warnings.drain(..) {
            log.warn(warning.text);
        }
        let figures = self.controller.take().map(|thread| thread.finish(ending));
        summary.set_controller_figures(figures.unwrap_or_default());
        let skipped_steps = self.skipped_steps.load(Ordering::Relaxed);
        summary.controller_skipped_steps = Some(skipped_steps);
        if skipped_steps > 0 {
            log.warn(format!(
                "The controller skipped {skipped_steps} of its steps, because its answers took \
                 longer than its period."
            ));
        }
        let late_answers = self.plant_health.as_deref().map(Health::late_answers);
        if let Some(late @ 1..) = late_answers {
            log.warn(format!(
                "The plant's answer was late in {late} of the cycles, which used its last torque."
            ));
        }
        let law = &self.test.settings.controller;
        if law.plans() {
            log.note(PLANS_DIFFER.into());
        }
        if let Some(run) = &mut summary.run {
            run.coupling = Some(self.test.settings.scaling.coupling);
            run.plant_late_answers = late_answers;
            run.twin_replayed = law.is_replayed();
            run.simulation_power_error_percent = self
                .free_run
                .as_ref()
                .and_then(FreeRun::power_error_percent);
        }
        Ok(())
    }
}
