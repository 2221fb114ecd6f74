//! One cycle on the rig, whatever runs in it. [`Cycle::run`] is the whole loop: exchange a frame,
//! read the channels, have the supervisor check both, step the activity, have the supervisor make
//! the next command, and publish. Everything but `new` is real-time safe.

use super::metronome::{Beat, NS_PER_US};
use super::queues::{Note, Notes, Outbox};
use crate::bench::activity::interface::{Activity, Request};
use crate::bench::safety::alarm_table::Outcome;
use crate::bench::safety::operator::Operator;
use crate::bench::safety::supervisor::{Supervisor, Wanted};
use crate::channels::{Instruments, Sensors};
use crate::realtime::Clock;
use crate::record::{Sample, State};
use crate::rig::{Command, Connection, Exchange, Feedback, RigSettings};
use crate::roles::PerMachine;
use crate::scaling::Heat;

/// How often the state of the bus is sent out.
pub const STATUS_EVERY_NS: u64 = 250_000_000;

pub struct Cycle {
    pub supervisor: Supervisor,
    /// What the next frame carries.
    pub command: Command,
    pub sensors: Sensors,
    instruments: Instruments,
    /// The values of the rig's channels, and then those of the activity's.
    added: Vec<f32>,
    /// The place among them of a passive generator's torque, if a channel gives it.
    generator_torque_channel: Option<usize>,
    activity: Box<dyn Activity>,
    operator: Operator,
    clock: Clock,
    /// When the first cycle began.
    first_ns: Option<u64>,
    status_due_ns: u64,
    alarms_sent: usize,
}

impl Cycle {
    pub fn new(
        rig: &RigSettings,
        instruments: &Instruments,
        activity: Box<dyn Activity>,
        heat: PerMachine<Heat>,
        operator: &Operator,
        clock: &Clock,
    ) -> Self {
        let sensors = Sensors::new(&rig.channels, instruments);
        Self {
            added: vec![0.0; sensors.count() + activity.added_count()],
            generator_torque_channel: rig.generator_torque_channel(),
            sensors,
            instruments: instruments.clone(),
            supervisor: Supervisor::new(rig, activity.needs(), heat),
            command: Command::off_and_braked(),
            activity,
            operator: operator.clone(),
            clock: clock.clone(),
            first_ns: None,
            status_due_ns: 0,
            alarms_sent: 0,
        }
    }

    pub fn run(&mut self, bus: &mut Connection, beat: Beat, outbox: &mut Outbox) {
        let elapsed_ns = beat.woke_ns - *self.first_ns.get_or_insert(beat.woke_ns);
        let twins_alarm = outbox.take_alarm();
        let mut notes = outbox.notes_at(elapsed_ns);
        let mut sample = Sample::default();

        let mut exchange = bus.exchange(&self.command);
        self.read_channels(bus, &exchange, beat, &mut notes);
        self.add_generator_torque(&mut exchange);
        let orders = self.operator.orders();
        let feedback = self.supervisor.check(&exchange, beat.gap_s, orders);
        self.supervisor
            .check_channels(&mut self.sensors, beat.gap_s);
        if let Some(alarm) = twins_alarm
            && self.supervisor.state() == State::Active
        {
            self.supervisor.raise(alarm);
        }

        let state = self.supervisor.state();
        self.activity.keep_time(state, beat, bus, &mut notes);
        let wanted = self.step_activity(&feedback, beat, &mut sample, &mut notes);

        self.command = self.supervisor.command(wanted, beat.gap_s);
        self.activity.see_command(PerMachine {
            motor: self.command.motor,
            generator: self.command.generator,
        });
        // A wired PLC reads these two as its sensors. They command no torque.
        self.command.plc_pressure_pa = sample.pressure_pa;
        self.command.plc_speed_rad_s = sample.speed_rad_s;

        self.send_alarms(&mut notes);
        self.send_bus_news(bus, elapsed_ns, &mut notes);
        sample.elapsed_ns = elapsed_ns;
        self.add_rig(&mut sample, &feedback);
        self.add_published(&sample);
        self.add_timing(&mut sample, &exchange, beat);
        outbox.sample(sample, &self.added);
    }

    /// To be called after the last cycle.
    pub fn leave(&self, bus: &mut Connection) {
        self.activity.leave(bus);
    }

    fn read_channels(
        &mut self,
        bus: &Connection,
        exchange: &Exchange,
        beat: Beat,
        notes: &mut Notes,
    ) {
        self.instruments.keep_step();
        let feedback = exchange.feedback.as_ref();
        self.sensors.read(
            bus.readings(),
            feedback,
            beat.woke_ns,
            beat.gap_s,
            &mut self.added,
        );
        if self.supervisor.guards_channels() {
            self.sensors
                .tell_new_losses(|channel, loss| notes.send(Note::ChannelLost(channel, loss)));
        }
    }

    /// A channel that is lost leaves the torque at zero, and trips by its own limit.
    fn add_generator_torque(&self, exchange: &mut Exchange) {
        if let Some(place) = self.generator_torque_channel
            && let Some(feedback) = &mut exchange.feedback
            && !self.added[place].is_nan()
        {
            feedback.generator.nm = self.added[place].into();
        }
    }

    /// Returns what the activity wants. Only a cycle that it has stepped through is
    /// recorded as active.
    fn step_activity(
        &mut self,
        feedback: &Feedback,
        beat: Beat,
        sample: &mut Sample,
        notes: &mut Notes,
    ) -> Wanted {
        if self.supervisor.state() == State::Active {
            self.activity
                .see_channels(&self.added[..self.sensors.count()]);
            match self.activity.step(feedback, beat, sample, notes) {
                Ok(Request::Apply(wanted)) => {
                    sample.state = State::Active;
                    return wanted;
                }
                Ok(Request::Finished) => {
                    sample.state = State::Active;
                    self.supervisor.complete();
                    return Wanted::default();
                }
                Err(alarm) => self.supervisor.raise(alarm),
            }
        }
        self.activity.idle(feedback, sample);
        sample.state = self.supervisor.state();
        Wanted::default()
    }

    fn send_alarms(&mut self, notes: &mut Notes) {
        let alarms = self.supervisor.alarms();
        for &alarm in &alarms[self.alarms_sent..] {
            if alarm.outcome() == Outcome::Tripped {
                self.operator.trip();
            }
            notes.send(Note::Alarm(alarm));
        }
        self.alarms_sent = alarms.len();
    }

    fn send_bus_news(&mut self, bus: &mut Connection, elapsed_ns: u64, notes: &mut Notes) {
        if let Some(notice) = bus.take_notice() {
            notes.send(Note::Bus(notice));
        }
        if elapsed_ns >= self.status_due_ns {
            self.status_due_ns = elapsed_ns + STATUS_EVERY_NS;
            notes.send(Note::Status(bus.status()));
        }
    }

    fn add_rig(&self, sample: &mut Sample, feedback: &Feedback) {
        sample.rig_speed_rad_s = feedback.speed.rad_s;
        sample.rig_motor_torque_nm = feedback.motor.nm;
        sample.rig_generator_torque_nm = feedback.generator.nm;
        sample.rig_motor_command_nm = self.command.motor.nm;
        sample.rig_generator_command_nm = self.command.generator.nm;
        sample.saturated = self.supervisor.saturated();
    }

    fn add_published(&mut self, sample: &Sample) {
        let values = &mut self.added[self.sensors.count()..];
        if sample.state == State::Active {
            self.activity.publish(sample, values);
        } else {
            values.fill(0.0);
        }
    }

    fn add_timing(&self, sample: &mut Sample, exchange: &Exchange, beat: Beat) {
        // Neither the wait for the wire nor the virtual rig's work is the bench's own compute.
        let not_ours_ns = match exchange.virtual_rig_ns {
            0 => exchange.round_trip_ns,
            in_process_ns => in_process_ns,
        };
        let compute_ns = (self.clock.now_ns() - beat.woke_ns).saturating_sub(not_ours_ns);
        let wakeup_ns = beat.woke_ns.saturating_sub(beat.deadline_ns);
        sample.frame_lost = exchange.feedback.is_none();
        sample.missed_cycles = beat.missed as f64;
        sample.wakeup_us = wakeup_ns as f64 / NS_PER_US;
        sample.round_trip_us = exchange.round_trip_ns as f64 / NS_PER_US;
        sample.compute_us = compute_ns as f64 / NS_PER_US;
    }
}
