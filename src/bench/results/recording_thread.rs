//! Follows a test on the rig from outside the plant thread: the twin, the journal, and the
//! operator's actions.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::atomic::Ordering;

use crate::bench::cycle::controller_link::{self, Change, ControllerThread};
use crate::bench::cycle::queues::{Inbox, Note};
use crate::bench::cycle::step::Cycle;
use crate::bench::results::event_log::Journal;
use crate::bench::results::summary::RunFigures;
use crate::bench::safety::alarm::Alarm;
use crate::bench::twin::ideal_shaft::Twin;
use crate::bench::{Action, Observer, Operator, Status, Summary, Test};
use crate::control::{Context, Parameter};
use crate::error::Result;
use crate::realtime::{Clock, Lack};
use crate::record::{EventKind, RigKind, Sample, State};
use crate::rig::{BusReport, BusStatus};

const RECORD_BUS_EVERY_NS: u64 = 1_000_000_000;

pub struct Follower<'a> {
    test: &'a Test,
    journal: Journal<'a>,
    operator: Operator,
    controller: Option<ControllerThread>,
    parameters: Vec<Parameter>,
    /// Changes that the rig's controller has made and the twin's has not, with their times.
    changes: VecDeque<(f64, Change)>,
    twin: Twin,
    /// Why the twin stands still, and whether that has been said.
    twin_halted: Option<(Alarm, bool)>,
    state: State,
    bus: BusReport,
    record_bus_ns: u64,
}

impl<'a> Follower<'a> {
    /// Makes all that a test needs, on both sides of the queues.
    pub fn new(
        test: &'a Test,
        kind: RigKind,
        clock: &Clock,
        operator: &Operator,
        folder: Option<&Path>,
        observer: &'a mut dyn Observer,
    ) -> Result<(Self, Cycle)> {
        let (settings, real_time) = (&test.settings, !clock.is_virtual());
        let twin = Twin::beside_rig(test)?;
        let observer = RefCell::new(observer);
        let (mut link, mut controller, mut parameters) = (None, None, Vec::new());
        if !settings.controller.is_wired() {
            let built = settings.controller.build(&Context {
                real_time,
                own_thread: true,
                cancel: operator.quit_flag(),
                announce: &|text| observer.borrow_mut().announce(&text),
                ..test.context()
            })?;
            let period_s = built.period_s();
            parameters = built.parameters();
            let ends = controller_link::start(built, clock, settings.realtime.priority - 10)?;
            (link, controller) = (Some((ends.0, period_s)), Some(ends.1));
        }
        let cycle = Cycle::new(test, link, operator, clock)?;
        let description = test.describe(kind, real_time)?;
        let follower = Self {
            test,
            journal: Journal::open(test, description, folder, observer.into_inner())?,
            operator: operator.clone(),
            controller,
            parameters,
            changes: VecDeque::new(),
            twin,
            twin_halted: None,
            state: State::Boot,
            bus: BusReport::default(),
            record_bus_ns: 0,
        };
        Ok((follower, cycle))
    }

    pub fn report_lacks(&mut self, lacks: &[Lack]) {
        for lack in lacks {
            (self.journal).event(
                EventKind::Warning,
                format!("The timing will suffer, with {lack}."),
            );
        }
    }

    /// Takes in all that has come from the plant thread and the operator.
    pub fn catch_up(&mut self, inbox: &mut Inbox) {
        let waiting = inbox.samples.slots();
        while let Some((action, applied)) = self.operator.take_action() {
            self.log_action(action, applied);
        }
        (self.changes).extend(self.controller.iter().flat_map(|c| c.applied.try_iter()));
        for _ in 0..waiting {
            let Ok(mut sample) = inbox.samples.pop() else {
                break;
            };
            self.journal.reach(&sample);
            while let Some(note) = inbox.note_until(sample.elapsed_ns) {
                self.take_note(note, sample.elapsed_ns);
            }
            if sample.state == State::Active {
                sample.twin_speed_rad_s = self.twin_speed_rad_s(&sample);
            }
            self.state = sample.state;
            self.journal.sample(&sample);
        }
        if self.journal.has_failed() {
            self.operator.recording_failed();
        }
    }

    fn twin_speed_rad_s(&mut self, sample: &Sample) -> f64 {
        while let Some((_, (name, value))) = self.changes.front().filter(|c| c.0 <= sample.time_s) {
            self.twin
                .controller()
                .into_iter()
                .for_each(|c| c.set_parameter(name, *value));
            self.changes.pop_front();
        }
        match &mut self.twin_halted {
            None => self.twin_halted = self.twin.follow(sample).err().map(|alarm| (alarm, false)),
            // The rig usually trips for the same reason a moment later, and then that says it all.
            Some((alarm, said @ false)) if sample.time_s > self.twin.time_s() + 1.0 => {
                *said = true;
                let cause = alarm.explain(self.twin.message.as_deref());
                (self.journal).warn(format!(
                    "The twin has stopped and holds its last speed: {cause}."
                ));
            }
            Some(_) => {}
        }
        self.twin.speed_rad_s()
    }

    fn take_note(&mut self, note: Note, elapsed_ns: u64) {
        match note {
            Note::Alarm(alarm) => self.journal.event(EventKind::Alarm, self.explain(alarm)),
            Note::Injected(fault, begins) => self.journal.injected(&fault, begins),
            Note::Bus(notice) => self.journal.event(EventKind::Warning, notice.to_string()),
            Note::Status(status) => {
                self.bus = status.describe(&self.test.settings.rig);
                if elapsed_ns >= self.record_bus_ns {
                    self.record_bus_ns = elapsed_ns + RECORD_BUS_EVERY_NS;
                    self.journal.bus(&self.bus);
                }
            }
        }
    }

    fn explain(&self, alarm: Alarm) -> String {
        let message = self.controller.as_ref().and_then(|c| c.message.get());
        alarm.explain(message.map(String::as_str))
    }

    fn log_action(&mut self, action: Action, applied: bool) {
        let refusal = match &action {
            Action::SetParameter { name, value } => self.set_parameter(name, *value).err(),
            Action::Arm if !applied => Some("the trip has not been reset".into()),
            Action::Reset if !applied => Some("nothing has tripped".into()),
            _ => None,
        };
        let refusal = refusal.map_or(String::new(), |why| format!(" (refused: {why})"));
        (self.journal).event(EventKind::Action, format!("operator: {action}{refusal}"));
    }

    fn set_parameter(&mut self, name: &str, value: f64) -> Result<(), String> {
        let parameter = self.parameters.iter_mut().find(|p| p.name == name);
        let (parameter, controller) = (parameter.zip(self.controller.as_ref()))
            .ok_or("the controller has no such parameter")?;
        let (min, max) = (parameter.min, parameter.max);
        if !(min..=max).contains(&value) || !value.is_finite() {
            return Err(format!("it must be between {min} and {max}"));
        }
        let sent = controller.changes.send((name.to_owned(), value));
        sent.map_err(|_| "the controller has ended")?;
        parameter.value = value;
        self.journal.note(format!(
            "The operator set {name} to {value} during the test."
        ));
        Ok(())
    }

    /// Brings `status` up to date, and shows it.
    pub fn show(&mut self, status: &mut Status, inbox: &Inbox) {
        self.update(status, inbox);
        self.journal.observer.status(status);
    }

    fn update(&self, status: &mut Status, inbox: &Inbox) {
        let orders = self.operator.orders();
        *status = Status {
            testing: true,
            state: self.state,
            armed: orders.armed(),
            tripped: orders.tripped(),
            dropped_samples: inbox.dropped.load(Ordering::Relaxed),
            bus: self.bus.clone(),
            parameters: self.parameters.clone(),
            host_lacks: std::mem::take(&mut status.host_lacks),
            ..self.journal.tally.status()
        };
    }

    pub fn finish(
        mut self,
        cycle: Cycle,
        bus: &BusStatus,
        status: &mut Status,
        inbox: &Inbox,
    ) -> Result<Summary> {
        self.operator.test_done();
        let (verdict, shaft_stopped) = (
            cycle.supervisor.verdict(),
            cycle.supervisor.ended() == Some(true),
        );
        drop(cycle);
        let ending = verdict.map(|alarm| (alarm, self.explain(alarm)));
        let hung = matches!(verdict, Some(Alarm::ControllerLate(_)));
        let figures = self.controller.take().map(|thread| thread.finish(hung));
        if !shaft_stopped {
            (self.journal).warn("The drives are off, but the shaft may still be turning.".into());
        }
        self.bus = bus.describe(&self.test.settings.rig);
        self.journal.bus(&self.bus);
        self.update(status, inbox);
        status.testing = false;
        self.journal.observer.status(status);
        let summary = Summary {
            run: Some(RunFigures {
                twin_speed_error_rms_percent: status.twin_speed_error_rms_percent,
                twin_replayed: self.test.settings.controller.is_replayed(),
                dropped_samples: status.dropped_samples,
                saturated_cycles: status.saturated_cycles,
                shaft_stopped,
                timing: status.timing.clone(),
                bus: self.bus,
                host_lacks: status.host_lacks.clone(),
            }),
            ..self.journal.summary(ending, figures.unwrap_or_default())
        };
        self.journal.close(summary)
    }
}
