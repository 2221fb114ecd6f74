//! Records a test on the rig from outside the plant thread, whatever runs in it.
//!
//! It takes each sample from the queue, shows it to the activity's [`Follower`], and logs it. It
//! also logs the alarms and the operator's actions. It may block on the disk.

use super::channel_warnings::{self, LimitWarnings};
use super::event_log::EventLog;
use super::follower::Follower;
use super::status::Status;
use super::summary::{RunFigures, Summary};
use crate::bench::cycle::queues::{Inbox, Note};
use crate::bench::cycle::thread::Ended;
use crate::bench::faults::excuses::Excuses;
use crate::bench::safety::alarm::{Alarm, Ending};
use crate::bench::safety::alarm_table::Blame;
use crate::bench::safety::operator::{Action, LoggedAction, Operator};
use crate::bench::safety::rig_model::RigModel;
use crate::bench::safety::stopping::ShaftEnd;
use crate::control::Parameter;
use crate::error::Result;
use crate::realtime::Lack;
use crate::record::{EventKind, RunKind, Sample, State};
use crate::rig::{BusReport, RigSettings};
use crate::roles::PerMachine;
use crate::units::RigSpeed;

const RECORD_BUS_EVERY_NS: u64 = 1_000_000_000;

/// The recording thread's side of one test.
pub struct Recording<'a, 'b> {
    rig: RigSettings,
    log: EventLog<'a>,
    follower: &'b mut dyn Follower,
    operator: Operator,
    parameters: Vec<Parameter>,
    excuses: Excuses,
    limit_warnings: LimitWarnings,
    injected_lost_frames: u64,
    state: State,
    /// Whether the checks have shown the speed at which they found the shaft.
    has_first_speed: bool,
    bus: BusReport,
    record_bus_ns: u64,
}

impl<'a, 'b> Recording<'a, 'b> {
    pub(in crate::bench) fn new(
        rig: &RigSettings,
        log: EventLog<'a>,
        follower: &'b mut dyn Follower,
        operator: &Operator,
    ) -> Self {
        Self {
            rig: rig.clone(),
            limit_warnings: LimitWarnings::new(&log.description),
            log,
            parameters: follower.parameters(),
            follower,
            operator: operator.clone(),
            excuses: Excuses::default(),
            injected_lost_frames: 0,
            state: State::Boot,
            has_first_speed: false,
            bus: BusReport::default(),
            record_bus_ns: 0,
        }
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
        self.follower.catch_up();
        for _ in 0..waiting {
            let Some(mut sample) = inbox.sample() else {
                break;
            };
            self.log.reach(&sample);
            self.excuses.next_cycle();
            while let Some(note) = inbox.note_until(sample.elapsed_ns) {
                self.take_note(note, sample.elapsed_ns);
            }
            if let Some(alarm) = self.follower.follow(&mut sample, &mut self.log) {
                inbox.raise(alarm);
            }
            if sample.state == State::Active
                && sample.frame_lost
                && self.excuses.explain_lost_frame()
            {
                self.injected_lost_frames += 1;
            }
            self.explain_wait(&sample);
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

    /// The checks begin with the drives off, and may wait for minutes for a shaft that coasts.
    fn explain_wait(&mut self, sample: &Sample) {
        if self.has_first_speed || sample.state != State::Checks || sample.frame_lost {
            return;
        }
        self.has_first_speed = true;
        let rad_s = sample.rig_speed_rad_s;
        if !RigModel::new(&self.rig).is_at_rest(RigSpeed { rad_s }) {
            let text = format!(
                "The shaft turns at {rad_s:.1} rad/s. The drives stay off until it has come to \
                 rest."
            );
            self.log.event(EventKind::Warning, text);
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
            // Only `identify` sends it.
            Note::NextStep => {}
            Note::Bus(notice) => self.log.event(EventKind::Warning, notice.to_string()),
            Note::Status(status) => {
                self.bus = status.describe(&self.rig);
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
        } else {
            let (_, blame) = self.follower.explain(alarm);
            blame
        }
    }

    fn ending(&self, alarm: Alarm) -> Ending {
        let (reason, _) = self.follower.explain(alarm);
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
        let Some(parameter) = parameter else {
            return Err("the controller has no such parameter".into());
        };
        let Parameter { min, max, .. } = *parameter;
        if !(min..=max).contains(&value) || !value.is_finite() {
            return Err(format!("it must be between {min} and {max}"));
        }
        self.follower.set_parameter(name, value)?;
        parameter.value = value;
        // A jog is made of such changes, and its events have them all.
        if self.log.description.runs != RunKind::Jog {
            self.log.note(format!(
                "The operator set {name} to {value} during the test."
            ));
        }
        Ok(())
    }

    /// Brings `status` up to date, and shows it.
    pub fn show(&mut self, status: &mut Status, inbox: &Inbox) {
        self.update(status, inbox);
        self.log.observer.status(status);
    }

    fn update(&self, status: &mut Status, inbox: &Inbox) {
        let orders = self.operator.orders();
        *status = Status {
            testing: true,
            state: self.state,
            armed: orders.armed(),
            tripped: orders.tripped(),
            dropped_samples: inbox.dropped(),
            bus: self.bus.clone(),
            parameters: self.parameters.clone(),
            host_lacks: std::mem::take(&mut status.host_lacks),
            ..self.log.statistics.status()
        };
        self.follower.update(status);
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
        // This drops the activity, and with it any link to a controller's thread, which then ends.
        drop(ended.cycle);
        if !shaft_stopped {
            let text = "The drives are off, but the shaft may still be turning.";
            self.log.warn(text.into());
        }

        self.bus = ended.bus.describe(&self.rig);
        self.log.bus(&self.bus);
        self.update(status, inbox);
        status.testing = false;
        self.log.observer.status(status);

        let mut summary = self.log.summary(ending);
        for (name, zero) in zeros {
            if let Some(channel) = summary.channels.get_mut(name.as_str()) {
                channel.zero_offset = Some(zero);
            }
        }
        if let Some(power) = &mut summary.rig_power {
            let meter = &self.log.statistics.channels;
            power.stored_power_w = meter.stored_power_w(self.rig.shaft.inertia_kg_m2);
        }
        for doubt in channel_warnings::doubts(
            &summary,
            &self.log.description,
            &self.log.statistics.channels,
        ) {
            self.log.warn(doubt);
        }
        summary.run = Some(RunFigures {
            twin_power_error_percent: status.twin_power_error_percent,
            twin_electrical_power_error_percent: status.twin_electrical_power_error_percent,
            slew_limited_cycles: Some(slew_limited_cycles),
            injected_lost_frames: Some(self.injected_lost_frames),
            peak_overload_percent: Some(overload.peak_percent()),
            cooling_needed_s: Some(PerMachine::from_fn(|role| overload.heat()[role].cooling_s)),
            twin_speed_error_rms_percent: status.twin_speed_error_rms_percent,
            dropped_samples: status.dropped_samples,
            saturated_cycles: status.saturated_cycles,
            shaft_stopped,
            timing: status.timing.clone().at_end(),
            bus: self.bus,
            host_lacks: status.host_lacks.clone(),
            ..RunFigures::default()
        });
        // The recording is closed whatever becomes of the follower's own files.
        let followed = self.follower.finish(alarm, &mut summary, &mut self.log);
        let summary = self.log.close(summary)?;
        followed.map(|()| summary)
    }
}
