//! Plays a sea on the rig. The motor gives the torque of the plant's turbine, and the generator
//! gives the torque that the controller under test demands.
//!
//! The plant and the controller work at prototype scale, so each cycle scales the measurements up
//! and the torques down. Everything but `new` is real-time safe.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::interface::{Activity, Request};
use crate::bench::cycle::controller_link::ControllerLink;
use crate::bench::cycle::controller_signals::ControllerSignals;
use crate::bench::cycle::metronome::{Beat, NS_PER_US};
use crate::bench::cycle::published::Published;
use crate::bench::cycle::queues::{Note, Notes};
use crate::bench::faults::injector::Edge;
use crate::bench::faults::settings::FaultKind;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::rig_model::Torques;
use crate::bench::safety::stability::Expected;
use crate::bench::safety::starting::{IfTurning, Needs};
use crate::bench::safety::supervisor::Wanted;
use crate::bench::setup::prepared::Test;
use crate::control::Demand;
use crate::error::Result;
use crate::plant::{Output, Plant};
use crate::realtime::NS_PER_S;
use crate::record::{Sample, State};
use crate::rig::{Connection, Feedback};
use crate::scaling::Similitude;
use crate::units::RigTorque;

pub struct Emulation {
    plant: Box<dyn Plant>,
    /// Absent when a wired PLC is the controller.
    controller: Option<ControllerLink>,
    signals: ControllerSignals,
    pub published: Published,
    scale: Similitude,
    needs: Needs,
    duration_s: f64,
    allow_saturation: bool,
    /// The steps that the controller has skipped, for the recording thread to read.
    pub skipped_steps: Arc<AtomicU64>,
    /// The time of the first active cycle.
    sea_start_ns: Option<u64>,
    /// Prototype seconds since then.
    sea_time_s: f64,
    /// The time that the plant has been stepped to.
    plant_time_s: f64,
}

impl Emulation {
    pub fn new(test: &Test, controller: Option<ControllerLink>) -> Result<Self> {
        let period_s = controller.as_ref().map(ControllerLink::period_s);
        let plant = test.plant()?;
        let of_controller = controller.as_ref().map_or(&[][..], |link| &link.channels);
        Ok(Self {
            published: Published::new(test, &*plant, of_controller)?,
            plant,
            controller,
            signals: ControllerSignals::new(test, period_s),
            scale: test.similitude,
            needs: Needs {
                start_speed: test.similitude.speed_down(test.start_speed_rad_s()),
                reverses: test.settings.plant.reverses(),
                if_turning: IfTurning::Wait,
                longest_swing_s: test.longest_swing_s(),
            },
            duration_s: test.sea.duration_s,
            allow_saturation: test.settings.run.allow_saturation,
            skipped_steps: Arc::default(),
            sea_start_ns: None,
            sea_time_s: 0.0,
            plant_time_s: 0.0,
        })
    }

    /// The plant advances by the time that has really passed, to the speed that was measured.
    fn step_plant(&mut self, speed_rad_s: f64) -> Result<Output, Alarm> {
        let time_s = self.sea_time_s.min(self.duration_s);
        let dt_s = time_s - self.plant_time_s;
        self.plant_time_s = time_s;
        let actuation = self.signals.actuation(speed_rad_s);
        self.plant
            .step_at_speed(dt_s, speed_rad_s, actuation)
            .map_err(Alarm::Plant)?;
        Ok(Output {
            time_s,
            speed_rad_s,
            ..self.plant.output()
        })
    }

    /// Takes the controller's answer if one has come, and asks again if a step is due. Returns how
    /// long that answer took, or 0.
    fn serve_controller(
        &mut self,
        plant: &Output,
        generator_nm: f64,
        rig: &Feedback,
        beat: Beat,
    ) -> Result<u64, Alarm> {
        let Some(link) = &mut self.controller else {
            // What a PLC demands shows only in the generator's torque and on its valve wire.
            let demand = Demand::torque(generator_nm).with_valve_open(rig.plc_valve_open);
            self.signals.offer(demand);
            self.signals.review(plant)?;
            return Ok(0);
        };
        let mut response_ns = 0;
        if let Some(answer) = link.answer().transpose()? {
            self.signals.offer(answer.demand);
            self.published.of_controller = answer.published;
            response_ns = answer.response_ns;
        }
        self.signals.review(plant)?;
        if let Some(measurement) = self.signals.measure(plant, generator_nm) {
            let until_next_s =
                (self.signals.next_step_s() - plant.time_s) / self.scale.factors.time;
            let next_due_ns = beat.woke_ns + (until_next_s * NS_PER_S) as u64;
            link.ask(measurement, beat.woke_ns, next_due_ns);
        }
        self.skipped_steps
            .store(self.signals.skipped_steps(), Ordering::Relaxed);
        Ok(response_ns)
    }

    fn generator_torque(&self, speed_rad_s: f64) -> RigTorque {
        if self.controller.is_none() {
            return RigTorque::default();
        }
        let torque_nm = self.signals.actuation(speed_rad_s).generator_torque_nm;
        self.scale.generator_down(torque_nm)
    }

    fn inject_faults(&mut self, bus: &mut Connection, notes: &mut Notes) {
        let mut changed = false;
        self.signals.faults.advance(self.sea_time_s, |fault, edge| {
            changed = true;
            notes.send(Note::Injected(*fault, edge));
            if edge == Edge::Ends
                && let Some(fault) = fault.of_segment()
            {
                bus.inject(fault, false);
            }
        });
        // All that still act are applied again. Of two faults of one kind that overlap, the second
        // then outlasts the first.
        if changed {
            for fault in self.signals.faults.active_in_segment() {
                bus.inject(fault, true);
            }
        }
    }
}

impl Activity for Emulation {
    fn needs(&self) -> Needs {
        self.needs
    }

    fn keep_time(&mut self, state: State, beat: Beat, bus: &mut Connection, notes: &mut Notes) {
        if state == State::Active {
            self.sea_start_ns.get_or_insert(beat.woke_ns);
        }
        let Some(start_ns) = self.sea_start_ns else {
            return;
        };
        // The time runs on after the sea, so that faults can also strike while the shaft slows.
        self.sea_time_s = (beat.woke_ns - start_ns) as f64 / NS_PER_S * self.scale.factors.time;
        self.inject_faults(bus, notes);
    }

    fn step(
        &mut self,
        rig: &Feedback,
        beat: Beat,
        sample: &mut Sample,
        _: &mut Notes,
    ) -> Result<Request, Alarm> {
        let speed_rad_s = self.scale.speed_up(rig.speed);
        let generator_nm = self.scale.generator_up(rig.generator);
        let plant = self.step_plant(speed_rad_s)?;
        let response_ns = self.serve_controller(&plant, generator_nm, rig, beat)?;

        *sample = self.signals.sample(&plant, generator_nm);
        sample.controller_response_us = response_ns as f64 / NS_PER_US;
        if self.sea_time_s >= self.duration_s {
            return Ok(Request::Finished);
        }
        let motor = self
            .scale
            .motor(plant.turbine_torque_nm, rig.generator, rig.speed);
        let generator = self.generator_torque(speed_rad_s);
        let faults = &self.signals.faults;
        Ok(Request::Apply(Wanted {
            torques: Torques { motor, generator },
            expected: Expected {
                saturation: self.allow_saturation || faults.changes_torques(),
                swings: faults.holds(FaultKind::SensorNoise),
            },
        }))
    }

    fn added_count(&self) -> usize {
        self.published.channels.len()
    }

    fn publish(&self, sample: &Sample, values: &mut [f32]) {
        self.published
            .write(&*self.plant, sample.electrical_power_w, values);
    }

    /// Outside the sea the valve counts as shut, and the plant gives nothing.
    fn idle(&self, rig: &Feedback, sample: &mut Sample) {
        sample.time_s = self.sea_time_s;
        sample.speed_rad_s = self.scale.speed_up(rig.speed);
        sample.generator_torque_nm = self.scale.generator_up(rig.generator);
    }

    fn leave(&self, bus: &mut Connection) {
        for fault in self.signals.faults.active_in_segment() {
            bus.inject(fault, false);
        }
    }
}
