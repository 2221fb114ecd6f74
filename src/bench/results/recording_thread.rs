//! Follows a test on the rig from outside the plant thread.
//!
//! It takes each sample from the queue, steps the twin to the same instant, and logs both. It also
//! logs the operator's actions, and passes changes of parameters to the controller. It may block on
//! the disk. So no alarm passes through here but the signs of instability that need the
//! twin. The overspeed and overload trips stand behind those.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::channel_warnings::{self, LimitWarnings};
use super::event_log::EventLog;
use super::observer::Observer;
use super::status::Status;
use super::summary::{RunFigures, Summary};
use crate::bench::activity::emulation::Emulation;
use crate::bench::cycle::controller_link::{self, AppliedChange, Change, ControllerThread};
use crate::bench::cycle::queues::{Inbox, Note};
use crate::bench::cycle::thread::Ended;
use crate::bench::faults::excuses::Excuses;
use crate::bench::safety::alarm::{Alarm, Ending};
use crate::bench::safety::alarm_table::Blame;
use crate::bench::safety::operator::{Action, LoggedAction, Operator};
use crate::bench::safety::stopping::ShaftEnd;
use crate::bench::setup::prepared::Test;
use crate::bench::twin::comparison::Comparison;
use crate::bench::twin::free_run::FreeRun;
use crate::bench::twin::ideal_shaft::Twin;
use crate::control::{Context, Parameter};
use crate::error::Result;
use crate::realtime::{Clock, Lack};
use crate::record::{EventKind, RigKind, Sample, State};
use crate::rig::BusReport;
use crate::roles::PerMachine;

const RECORD_BUS_EVERY_NS: u64 = 1_000_000_000;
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

/// The recording thread's side of one test.
pub struct Recording<'a> {
    test: &'a Test,
    log: EventLog<'a>,
    operator: Operator,
    /// Absent when a wired PLC is the controller.
    controller: Option<ControllerThread>,
    parameters: Vec<Parameter>,
    /// Changes that the rig's controller has made and the twin's has not.
    changes: VecDeque<AppliedChange>,
    twin: Twin,
    twin_state: TwinState,
    /// The twin's latest sample.
    twin_sample: Sample,
    comparison: Comparison,
    free_run: Option<FreeRun>,
    excuses: Excuses,
    limit_warnings: LimitWarnings,
    injected_lost_frames: u64,
    skipped_steps: Arc<AtomicU64>,
    state: State,
    bus: BusReport,
    record_bus_ns: u64,
}

impl<'a> Recording<'a> {
    /// Makes all that a test needs, on both sides of the queues.
    pub fn start(
        test: &'a Test,
        kind: RigKind,
        clock: &Clock,
        operator: &Operator,
        folder: Option<&Path>,
        observer: &'a mut dyn Observer,
    ) -> Result<(Self, Emulation)> {
        let settings = &test.settings;
        let real_time = !clock.is_virtual();
        let twin = Twin::beside_rig(test)?;
        let free_run = FreeRun::beside_rig(test)?;

        let observer = RefCell::new(observer);
        let mut link = None;
        let mut controller = None;
        let mut parameters = Vec::new();
        if !settings.controller.is_wired() {
            let built = settings.controller.build(&Context {
                real_time,
                own_thread: true,
                cancel: operator.quit_flag(),
                announce: &|text| observer.borrow_mut().announce(&text),
                ..test.context()
            })?;
            parameters = built.parameters();
            let priority = settings.realtime.priority - CONTROLLER_PRIORITY_BELOW;
            let (plant_end, recording_end) = controller_link::start(built, clock, priority)?;
            link = Some(plant_end);
            controller = Some(recording_end);
        }
        let emulation = Emulation::new(test, link)?;

        let description = test.describe(kind, real_time, &emulation.published.channels)?;
        let recording = Self {
            test,
            limit_warnings: LimitWarnings::new(&description),
            log: EventLog::open(test, description, folder, observer.into_inner())?,
            operator: operator.clone(),
            controller,
            parameters,
            changes: VecDeque::new(),
            twin,
            twin_state: TwinState::Following,
            twin_sample: Sample::default(),
            comparison: Comparison::new(test),
            free_run,
            excuses: Excuses::default(),
            injected_lost_frames: 0,
            skipped_steps: Arc::clone(&emulation.skipped_steps),
            state: State::Boot,
            bus: BusReport::default(),
            record_bus_ns: 0,
        };
        Ok((recording, emulation))
    }

    /// A remark for the events and the summary.
    pub fn warn(&mut self, text: String) {
        self.log.warn(text);
    }

    pub fn report_lacks(&mut self, lacks: &[Lack]) {
        for lack in lacks {
            let text = format!("The timing will suffer, with {lack}.");
            self.log.event(EventKind::Warning, text);
        }
    }

    /// Takes in all that has come from the plant thread and the operator.
    pub fn catch_up(&mut self, inbox: &mut Inbox) {
        // The samples are counted first. Every action and change that bears on them is then
        // already in its queue.
        let waiting = inbox.waiting();
        while let Some(action) = self.operator.take_action() {
            self.log_action(action);
        }
        if let Some(controller) = &self.controller {
            self.changes.extend(controller.applied.try_iter());
        }
        for _ in 0..waiting {
            let Some(mut sample) = inbox.sample() else {
                break;
            };
            self.log.reach(&sample);
            self.excuses.next_cycle();
            while let Some(note) = inbox.note_until(sample.elapsed_ns) {
                self.take_note(note, sample.elapsed_ns);
            }
            if sample.state == State::Active {
                self.step_twin(&sample);
                sample.twin_speed_rad_s = self.twin.speed_rad_s();
                let unstable = self.comparison.add(&sample, &self.twin_sample);
                // A twin that has stopped is no measure of where the shaft should be.
                if let (Some(alarm), TwinState::Following) = (unstable, self.twin_state) {
                    inbox.raise(alarm);
                }
                if sample.frame_lost && self.excuses.explain_lost_frame() {
                    self.injected_lost_frames += 1;
                }
            }
            self.state = sample.state;
            self.log.sample(&sample);
            while let Some(warning) = self.limit_warnings.next(&sample) {
                self.log.warn(warning);
            }
        }
        if self.log.has_failed() {
            self.operator.recording_failed();
        }
    }

    fn step_twin(&mut self, sample: &Sample) {
        let is_due = |applied: &mut AppliedChange| applied.time_s <= sample.time_s;
        while let Some(AppliedChange { change, .. }) = self.changes.pop_front_if(is_due) {
            let of_free_run = self.free_run.as_mut().and_then(FreeRun::controller);
            for controller in [self.twin.controller(), of_free_run].into_iter().flatten() {
                controller.set_parameter(&change.name, change.value);
            }
        }
        if let Some(free_run) = &mut self.free_run {
            free_run.follow(sample);
        }
        match self.twin_state {
            TwinState::Following => match self.twin.follow(sample) {
                Ok(twin_sample) => self.twin_sample = twin_sample,
                Err(alarm) => self.twin_state = TwinState::Stopped(alarm),
            },
            TwinState::Stopped(alarm) if sample.time_s > self.twin.time_s() + TWIN_GRACE_S => {
                self.twin_state = TwinState::Reported;
                let cause = self.twin.ending(alarm).reason;
                let text = format!("The twin has stopped and holds its last speed: {cause}.");
                self.log.warn(text);
            }
            TwinState::Stopped(_) | TwinState::Reported => {}
        }
    }

    fn take_note(&mut self, note: Note, elapsed_ns: u64) {
        match note {
            Note::Alarm(alarm) => self.log.alarm(self.ending(alarm), self.blame(alarm)),
            Note::Injected(fault, edge) => {
                self.excuses.note(&fault, edge);
                self.log.injected(&fault, edge);
            }
            Note::ChannelLost(channel, loss) => self
                .log
                .warn(format!("The channel {channel} was lost: {loss}.")),
            // An emulation has no steps.
            Note::NextStep => {}
            Note::Bus(notice) => self.log.event(EventKind::Warning, notice.to_string()),
            Note::Status(status) => {
                self.bus = status.describe(&self.test.settings.rig);
                if elapsed_ns >= self.record_bus_ns {
                    self.record_bus_ns = elapsed_ns + RECORD_BUS_EVERY_NS;
                    self.log.bus(&self.bus);
                }
            }
        }
    }

    /// Who caused an alarm, with what only this thread knows.
    fn blame(&self, alarm: Alarm) -> Blame {
        if self.excuses.explain(alarm) {
            Blame::InjectedFault
        } else if self.is_prototypes_oscillation(alarm) {
            Blame::Prototype
        } else {
            alarm.blame()
        }
    }

    fn is_prototypes_oscillation(&self, alarm: Alarm) -> bool {
        // A twin that replays the rig's torque also replays the rig's oscillation.
        matches!(alarm, Alarm::Oscillating(_))
            && self.comparison.twin_oscillates()
            && !self.test.settings.controller.is_replayed()
    }

    fn ending(&self, alarm: Alarm) -> Ending {
        let controller = self.controller.as_ref();
        let message = controller.and_then(|controller| controller.message.get());
        let mut reason = alarm.explain(message.map(String::as_str));
        if self.is_prototypes_oscillation(alarm) {
            reason += ". The twin oscillates too, so begin with the controller";
        }
        Ending { alarm, reason }
    }

    fn log_action(&mut self, LoggedAction { action, had_effect }: LoggedAction) {
        let refusal = match &action {
            Action::SetParameter { name, value } => self.set_parameter(name, *value).err(),
            Action::Arm if !had_effect => Some("the trip has not been reset".into()),
            Action::Reset if !had_effect => Some("nothing has tripped".into()),
            _ => None,
        };
        let text = match refusal {
            Some(why) => format!("operator: {action} (refused: {why})"),
            None => format!("operator: {action}"),
        };
        self.log.event(EventKind::Action, text);
    }

    /// The error says why the change was refused.
    fn set_parameter(&mut self, name: &str, value: f64) -> Result<(), String> {
        let parameter = self.parameters.iter_mut().find(|known| known.name == name);
        let (Some(parameter), Some(controller)) = (parameter, &self.controller) else {
            return Err("the controller has no such parameter".into());
        };
        let Parameter { min, max, .. } = *parameter;
        if !(min..=max).contains(&value) || !value.is_finite() {
            return Err(format!("it must be between {min} and {max}"));
        }
        let change = Change {
            name: name.to_owned(),
            value,
        };
        if controller.changes.send(change).is_err() {
            return Err("the controller has ended".into());
        }
        parameter.value = value;
        let text = format!("The operator set {name} to {value} during the test.");
        self.log.note(text);
        Ok(())
    }

    /// Brings `status` up to date, and shows it.
    pub fn show(&mut self, status: &mut Status, inbox: &Inbox) {
        self.update(status, inbox);
        self.log.observer.status(status);
    }

    fn update(&self, status: &mut Status, inbox: &Inbox) {
        let orders = self.operator.orders();
        let power_errors = self.comparison.power_errors();
        *status = Status {
            testing: true,
            state: self.state,
            armed: orders.armed(),
            tripped: orders.tripped(),
            twin_power_error_percent: power_errors.map(|errors| errors.shaft_percent),
            twin_electrical_power_error_percent: power_errors
                .map(|errors| errors.electrical_percent),
            controller_skipped_steps: Some(self.skipped_steps.load(Ordering::Relaxed)),
            dropped_samples: inbox.dropped(),
            bus: self.bus.clone(),
            parameters: self.parameters.clone(),
            host_lacks: std::mem::take(&mut status.host_lacks),
            ..self.log.statistics.status()
        };
    }

    /// Closes the recording, and writes the summary.
    pub fn finish(mut self, ended: Ended, status: &mut Status, inbox: &Inbox) -> Result<Summary> {
        self.operator.test_done();
        let supervisor = &ended.cycle.supervisor;
        let alarm = supervisor.deciding_alarm();
        let overload = supervisor.overload().clone();
        let slew_limited_cycles = supervisor.slew_limited_cycles();
        let ending = alarm.map(|alarm| self.ending(alarm));
        let shaft_stopped = supervisor.end() == Some(ShaftEnd::SeenAtRest);
        let zeros: Vec<_> = ended.cycle.sensors.zeros().collect();
        // This drops the controller's link, which tells its thread to end.
        drop(ended.cycle);
        let figures = self.controller.take().map(|thread| thread.finish(alarm));
        if !shaft_stopped {
            let text = "The drives are off, but the shaft may still be turning.";
            self.log.warn(text.into());
        }

        self.bus = ended.bus.describe(&self.test.settings.rig);
        self.log.bus(&self.bus);
        self.update(status, inbox);
        status.testing = false;
        self.log.observer.status(status);

        let skipped_steps = self.skipped_steps.load(Ordering::Relaxed);
        if skipped_steps > 0 {
            self.log.warn(format!(
                "The controller skipped {skipped_steps} of its steps, because its answers took \
                 longer than its period."
            ));
        }
        if self.test.settings.controller.plans() {
            self.log.note(PLANS_DIFFER.into());
        }
        let mut summary = self.log.summary(ending, figures.unwrap_or_default());
        summary.controller_skipped_steps = Some(skipped_steps);
        for (name, zero) in zeros {
            if let Some(channel) = summary.channels.get_mut(name.as_str()) {
                channel.zero_offset = Some(zero);
            }
        }
        for doubt in channel_warnings::doubts(
            &summary,
            &self.log.description,
            &self.log.statistics.channels,
        ) {
            self.log.event(EventKind::Warning, doubt.clone());
            summary.notes.push(doubt);
        }
        summary.run = Some(RunFigures {
            twin_power_error_percent: status.twin_power_error_percent,
            twin_electrical_power_error_percent: status.twin_electrical_power_error_percent,
            simulation_power_error_percent: self
                .free_run
                .as_ref()
                .and_then(FreeRun::power_error_percent),
            slew_limited_cycles: Some(slew_limited_cycles),
            injected_lost_frames: Some(self.injected_lost_frames),
            peak_overload_percent: Some(overload.peak_percent()),
            cooling_needed_s: Some(PerMachine::from_fn(|role| overload.heat()[role].cooling_s)),
            twin_speed_error_rms_percent: status.twin_speed_error_rms_percent,
            twin_replayed: self.test.settings.controller.is_replayed(),
            dropped_samples: status.dropped_samples,
            saturated_cycles: status.saturated_cycles,
            shaft_stopped,
            timing: status.timing.clone().at_end(),
            bus: self.bus,
            host_lacks: status.host_lacks.clone(),
        });
        self.log.close(summary)
    }
}
