//! One cycle of a test. Everything but `new` is real-time safe.

use crate::bench::cycle::controller_link::ControllerLink;
use crate::bench::cycle::controller_signals::Harness;
use crate::bench::cycle::queues::{Note, Outbox};
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::supervisor::{Supervisor, Torques, parked};
use crate::bench::{Operator, Outcome, Test};
use crate::control::Demand;
use crate::error::Result;
use crate::plant::Plant;
use crate::realtime::{Clock, NS_PER_S};
use crate::record::{Sample, State};
use crate::rig::{Command, Connection, Exchange, Feedback};
use crate::scaling::Similitude;

/// How often the state of the bus is sent out.
pub const STATUS_EVERY_NS: u64 = 250_000_000;

/// When a cycle was due and when it began.
#[derive(Debug, Clone, Copy)]
pub struct Beat {
    pub deadline_ns: u64,
    pub woke_ns: u64,
    /// Since the cycle before it began.
    pub gap_ns: u64,
    /// Cycles that were skipped before it.
    pub missed: u64,
}

pub struct Cycle {
    pub supervisor: Supervisor,
    /// What the next frame carries.
    pub command: Command,
    plant: Box<dyn Plant>,
    harness: Harness,
    scale: Similitude,
    /// Absent when a wired PLC is the controller.
    controller: Option<ControllerLink>,
    operator: Operator,
    clock: Clock,
    duration_s: f64,
    first_ns: Option<u64>,
    sea_start_ns: Option<u64>,
    /// The plant's time.
    plant_s: f64,
    status_due_ns: u64,
    alarms_sent: usize,
}

impl Cycle {
    pub fn new(
        test: &Test,
        controller: Option<(ControllerLink, f64)>,
        operator: &Operator,
        clock: &Clock,
    ) -> Result<Self> {
        let (controller, period_s) = controller.unzip();
        let (settings, scale) = (&test.settings, test.similitude);
        let start_speed = scale.speed_down(test.start_speed_rad_s());
        Ok(Self {
            supervisor: Supervisor::new(&settings.rig, start_speed, settings.plant.reverses()),
            command: parked(),
            plant: test.plant()?,
            harness: Harness::new(test, period_s.unwrap_or(1.0)),
            scale,
            controller,
            operator: operator.clone(),
            clock: clock.clone(),
            duration_s: test.sea.duration_s,
            first_ns: None,
            sea_start_ns: None,
            plant_s: 0.0,
            status_due_ns: 0,
            alarms_sent: 0,
        })
    }

    /// Exchange the frame, check it, play the sea, let the supervisor limit the torques, publish.
    pub fn run(&mut self, bus: &mut Connection, beat: Beat, outbox: &mut Outbox) {
        let elapsed_ns = beat.woke_ns - *self.first_ns.get_or_insert(beat.woke_ns);
        let dt_s = beat.gap_ns as f64 / NS_PER_S;

        let exchange = bus.exchange(&self.command);
        let feedback = self
            .supervisor
            .check(&exchange, dt_s, self.operator.orders());

        let time_s = self.sea_time_s(beat.woke_ns);
        if self.sea_start_ns.is_some() {
            self.inject(time_s, bus, |note| outbox.note(elapsed_ns, note));
        }
        let mut played = None;
        if self.supervisor.state() == State::Active {
            match self.play(time_s.min(self.duration_s), &feedback, beat) {
                Ok(sample_and_torques) => played = Some(sample_and_torques),
                Err(alarm) => self.supervisor.raise(alarm),
            }
        }
        // Nothing but a played cycle is recorded as active.
        let state = self.supervisor.state();
        let (prototype, wanted) = played.unwrap_or_else(|| self.idle(time_s, state, &feedback));
        if played.is_some() && time_s >= self.duration_s {
            self.supervisor.complete();
        }

        self.command = Command {
            plc_pressure_pa: prototype.pressure_pa,
            plc_speed_rad_s: prototype.speed_rad_s,
            ..self.supervisor.command(wanted, dt_s)
        };
        self.send_notes(bus, elapsed_ns, outbox);
        let sample = self.with_rig(prototype, &feedback, &exchange, beat);
        outbox.sample(Sample {
            elapsed_ns,
            ..sample
        });
    }

    /// The plant advances by the time that has really passed.
    fn sea_time_s(&mut self, now_ns: u64) -> f64 {
        if self.supervisor.state() == State::Active {
            self.sea_start_ns.get_or_insert(now_ns);
        }
        let since_ns = self.sea_start_ns.map_or(0, |start_ns| now_ns - start_ns);
        since_ns as f64 / NS_PER_S * self.scale.factors.time
    }

    /// Scale the speed up, step the plant, serve the controller, scale the torques down.
    fn play(
        &mut self,
        time_s: f64,
        rig: &Feedback,
        beat: Beat,
    ) -> Result<(Sample, Torques), Alarm> {
        let speed_rad_s = self.scale.speed_up(rig.speed);
        let generator_nm = self.scale.generator_up(rig.generator);
        let dt_s = time_s - std::mem::replace(&mut self.plant_s, time_s);
        let stepped =
            (self.plant).step_at_speed(dt_s, speed_rad_s, self.harness.actuation(speed_rad_s));
        stepped.map_err(Alarm::Plant)?;
        let mut plant = self.plant.output();
        (plant.time_s, plant.speed_rad_s) = (time_s, speed_rad_s);

        let answer = match &mut self.controller {
            Some(link) => link.answer().transpose()?,
            None => Some((
                Demand::torque(generator_nm).with_valve_open(rig.plc_valve_open),
                0,
            )),
        };
        answer
            .into_iter()
            .for_each(|(demand, _)| self.harness.offer(demand));
        self.harness.review(&plant)?;
        if let Some(link) = &mut self.controller
            && let Some(measurement) = self.harness.measure(&plant, generator_nm)
        {
            let until_s = (self.harness.next_step_s() - time_s) / self.scale.factors.time;
            link.ask(
                measurement,
                beat.woke_ns,
                beat.woke_ns + (until_s * NS_PER_S) as u64,
            );
        }

        let demand_nm = self.harness.actuation(speed_rad_s).generator_torque_nm;
        let motor = (self.scale).motor(plant.turbine_torque_nm, rig.generator, rig.speed);
        let generator =
            (self.scale).generator_down(demand_nm * f64::from(self.controller.is_some()));
        let sample = Sample {
            controller_response_us: answer.map_or(0.0, |(_, taken_ns)| taken_ns as f64 / 1e3),
            ..self.harness.sample(&plant, generator_nm)
        };
        Ok((sample, [motor, generator]))
    }

    /// Outside the sea the valve counts as shut, and the plant gives nothing.
    fn idle(&self, time_s: f64, state: State, rig: &Feedback) -> (Sample, Torques) {
        let sample = Sample {
            time_s,
            state,
            speed_rad_s: self.scale.speed_up(rig.speed),
            generator_torque_nm: self.scale.generator_up(rig.generator),
            ..Sample::default()
        };
        (sample, Torques::default())
    }

    fn inject(&mut self, time_s: f64, bus: &mut Connection, mut send: impl FnMut(Note)) {
        let mut changed = false;
        self.harness.faults.advance(time_s, |fault, begins| {
            changed = true;
            send(Note::Injected(*fault, begins));
            fault
                .of_segment()
                .into_iter()
                .for_each(|f| bus.inject(f, false));
        });
        // Of two faults of one kind that overlap, the second outlasts the first.
        if changed {
            self.set_segment_faults(bus, true);
        }
    }

    /// Applies or withdraws the faults of the segment that are active.
    pub fn set_segment_faults(&self, bus: &mut Connection, applied: bool) {
        let faults = self.harness.faults.active().filter_map(|f| f.of_segment());
        faults.for_each(|fault| bus.inject(fault, applied));
    }

    fn send_notes(&mut self, bus: &mut Connection, elapsed_ns: u64, outbox: &mut Outbox) {
        let alarms = &self.supervisor.alarms()[self.alarms_sent..];
        self.alarms_sent += alarms.len();
        for &alarm in alarms {
            if alarm.outcome() == Outcome::Tripped {
                self.operator.trip();
            }
            outbox.note(elapsed_ns, Note::Alarm(alarm));
        }
        if let Some(notice) = bus.take_notice() {
            outbox.note(elapsed_ns, Note::Bus(notice));
        }
        if elapsed_ns >= self.status_due_ns {
            self.status_due_ns = elapsed_ns + STATUS_EVERY_NS;
            outbox.note(elapsed_ns, Note::Status(bus.status()));
        }
    }

    fn with_rig(
        &self,
        prototype: Sample,
        rig: &Feedback,
        exchange: &Exchange,
        beat: Beat,
    ) -> Sample {
        let not_ours_ns = match exchange.virtual_rig_ns {
            0 => exchange.round_trip_ns,
            in_process_ns => in_process_ns,
        };
        let us = |ns: u64| ns as f64 / 1e3;
        Sample {
            rig_speed_rad_s: rig.speed.rad_s,
            rig_motor_torque_nm: rig.motor.nm,
            rig_generator_torque_nm: rig.generator.nm,
            rig_motor_command_nm: self.command.motor.nm,
            rig_generator_command_nm: self.command.generator.nm,
            saturated: self.supervisor.saturated,
            frame_lost: exchange.feedback.is_none(),
            missed_cycles: beat.missed as f64,
            wakeup_us: us(beat.woke_ns.saturating_sub(beat.deadline_ns)),
            round_trip_us: us(exchange.round_trip_ns),
            compute_us: us((self.clock.now_ns() - beat.woke_ns).saturating_sub(not_ours_ns)),
            ..prototype
        }
    }
}
