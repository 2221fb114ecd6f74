//! Plays a sea on the rig. The motor gives the torque of the plant's turbine, and the generator
//! gives the torque that the controller under test demands.
//!
//! The plant and the controller work at prototype scale, so each cycle scales the measurements up
//! and the torques down. On a slow rig, and in the motion coupling, they play ahead of the rig by a
//! [`Lead`]. Everything but `new` is real-time safe.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::interface::{Activity, Request};
use super::lead::{Lead, Moment};
use crate::bench::cycle::controller_link::ControllerLink;
use crate::bench::cycle::controller_signals::ControllerSignals;
use crate::bench::cycle::metronome::{Beat, NS_PER_US};
use crate::bench::cycle::published::{MOST_MODELLED, Published};
use crate::bench::cycle::queues::Notes;
use crate::bench::faults::injector::Injector;
use crate::bench::faults::segment;
use crate::bench::faults::settings::FaultKind;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::rig_model::Torques;
use crate::bench::safety::stability::Expected;
use crate::bench::safety::starting::{IfTurning, Needs};
use crate::bench::safety::supervisor::Wanted;
use crate::bench::setup::prepared::Test;
use crate::bench::setup::sea_supply::SeaSupply;
use crate::control::Demand;
use crate::error::Result;
use crate::plant::{Actuation, Health, Output, Plant};
use crate::realtime::{Clock, NS_PER_S};
use crate::record::{Sample, State};
use crate::rig::{Connection, Feedback};
use crate::scaling::{RigCoupling, Similitude};
use crate::units::{RigSpeed, RigTorque};

pub struct Emulation {
    plant: Box<dyn Plant>,
    /// Present in a live sea.
    supply: Option<SeaSupply>,
    /// Absent when a wired PLC is the controller.
    controller: Option<ControllerLink>,
    signals: ControllerSignals,
    pub published: Published,
    /// How many of those channels the plant and the controller fill in.
    modelled_count: usize,
    /// The faults by the rig's time in the sea. Those of `signals` go by the plant's.
    rig_faults: Injector,
    scale: Similitude,
    coupling: RigCoupling,
    /// Present if the plant plays ahead of the rig.
    lead: Option<Lead>,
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
    /// In the motion coupling, the mean acceleration of the plant's shaft in that step.
    acceleration_rad_s2: f64,
}

impl Emulation {
    pub fn new(test: &Test, controller: Option<ControllerLink>, clock: &Clock) -> Result<Self> {
        let period_s = controller.as_ref().map(ControllerLink::period_s);
        let plant = test.plant_for_rig(clock)?;
        let of_controller = controller.as_ref().map_or(&[][..], |link| &link.channels);
        let settings = &test.settings;
        let coupling = settings.scaling.coupling;
        let mut published = Published::new(test, &*plant, of_controller)?;
        let modelled_count = published.channels.len();
        let mut lead = None;
        if settings.scaling.plays_ahead(&settings.rig.shaft) {
            published.add_following_error(test)?;
            let mut ahead = Lead::new(test, plant.output());
            published.write(&*plant, 0.0, &mut ahead.reached.published[..modelled_count]);
            lead = Some(ahead);
        }
        let signals = ControllerSignals::new(test, &*plant, period_s);
        Ok(Self {
            published,
            modelled_count,
            plant,
            supply: test.supply.clone(),
            controller,
            rig_faults: Injector::new(&settings.faults, settings.run.seed, signals.period_s()),
            signals,
            scale: test.similitude,
            coupling,
            lead,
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
            acceleration_rad_s2: 0.0,
        })
    }

    /// For the recording thread to read. It is not real-time safe.
    pub fn plant_health(&self) -> Option<Arc<Health>> {
        self.plant.health()
    }

    /// The time in the sea that the plant is to reach in this cycle.
    fn played_time_s(&self) -> f64 {
        self.sea_time_s + self.lead.as_ref().map_or(0.0, |lead| lead.ahead_s)
    }

    /// The plant advances by the time that has really passed. It takes the rig's speed or, in the
    /// motion coupling, the generator's torque.
    fn step_plant(&mut self, speed_rad_s: f64, generator_nm: f64) -> Result<Output, Alarm> {
        let time_s = self.played_time_s().min(self.duration_s);
        if let Some(supply) = &self.supply {
            supply.reach(time_s)?;
        }
        let dt_s = time_s - self.plant_time_s;
        self.plant_time_s = time_s;
        self.signals.command_members(&mut *self.plant);
        let actuation = self.signals.actuation(speed_rad_s);
        match self.coupling {
            RigCoupling::Torque => {
                self.plant
                    .step_at_speed(dt_s, speed_rad_s, actuation)
                    .map_err(Alarm::Plant)?;
                Ok(Output {
                    time_s,
                    speed_rad_s,
                    ..self.plant.output()
                })
            }
            RigCoupling::Motion => {
                let before_rad_s = self.plant.output().speed_rad_s;
                let actuation = Actuation {
                    generator_torque_nm: generator_nm,
                    ..actuation
                };
                self.plant.step(dt_s, actuation).map_err(Alarm::Plant)?;
                let output = self.plant.output();
                self.acceleration_rad_s2 = if dt_s > 0.0 {
                    (output.speed_rad_s - before_rad_s) / dt_s
                } else {
                    0.0
                };
                Ok(Output { time_s, ..output })
            }
        }
    }

    /// The sample of this cycle. Its speed and its generator's torque are always the rig's, and the
    /// rest is the plant at the same moment of the sea.
    fn sample(&mut self, plant: &Output, rig: &Feedback) -> Sample {
        let played_time_s = self.played_time_s();
        let Some(lead) = &mut self.lead else {
            let generator_nm = self.scale.generator_up(rig.generator);
            return self.signals.sample(plant, generator_nm);
        };
        let ahead = self.signals.sample(plant, 0.0);
        let mut newest = Moment {
            time_s: played_time_s,
            plant: *plant,
            generator_demand_nm: ahead.generator_demand_nm,
            safe_mode: ahead.safe_mode,
            published: [0.0; MOST_MODELLED],
        };
        let values = &mut newest.published[..self.modelled_count];
        self.published.write(&*self.plant, 0.0, values);
        lead.pass(newest, self.sea_time_s);

        let measured = Output {
            time_s: self.sea_time_s.min(self.duration_s),
            speed_rad_s: self.scale.speed_up(rig.speed),
            ..lead.reached.plant
        };
        let generator_nm = self.scale.generator_up(lead.generator_now(rig));
        let mut sample = self.signals.sample(&measured, generator_nm);
        sample.safe_mode = lead.reached.safe_mode;
        sample.generator_demand_nm = if self.controller.is_some() {
            lead.reached.generator_demand_nm
        } else {
            generator_nm
        };
        sample
    }

    /// `speed` is the rig's as the plant has taken it, and `generator` is what is wanted of that.
    fn motor_torque(
        &self,
        plant: &Output,
        rig: &Feedback,
        speed: RigSpeed,
        generator: RigTorque,
    ) -> RigTorque {
        let Some(lead) = &self.lead else {
            return self
                .scale
                .motor(plant.turbine_torque_nm, rig.generator, speed);
        };
        // Both commands have the same delay, so the motor meets the generator's coming torque.
        let coming = lead.generator_for(generator, speed);
        match self.coupling {
            RigCoupling::Torque => self.scale.motor(plant.turbine_torque_nm, coming, speed),
            RigCoupling::Motion => lead.predictor.motor_to_follow(
                self.scale.speed_down(plant.speed_rad_s),
                self.scale.acceleration_down(self.acceleration_rad_s2),
                coming,
            ),
        }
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
        if let Some(&measurement) = self.signals.measure(&*self.plant, plant, generator_nm) {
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
        let played_time_s = self.played_time_s();
        self.signals.faults.advance(played_time_s, |_, _| {});
        segment::inject(&mut self.rig_faults, self.sea_time_s, bus, notes);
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
        let mut speed = rig.speed;
        let mut generator = rig.generator;
        if let Some(lead) = &mut self.lead {
            speed = lead.predict(rig, beat.gap_s);
            generator = lead.generator_for(lead.sent.generator, speed);
        }
        let generator_nm = self.scale.generator_up(generator);
        let plant = self.step_plant(self.scale.speed_up(speed), generator_nm)?;
        let response_ns = self.serve_controller(&plant, generator_nm, rig, beat)?;

        *sample = self.sample(&plant, rig);
        sample.controller_response_us = response_ns as f64 / NS_PER_US;
        if self.sea_time_s >= self.duration_s {
            return Ok(Request::Finished);
        }
        let generator = self.generator_torque(plant.speed_rad_s);
        let motor = self.motor_torque(&plant, rig, speed, generator);
        let faults = &self.signals.faults;
        Ok(Request::Apply(Wanted {
            torques: Torques { motor, generator },
            motion: None,
            expected: Expected {
                saturation: self.allow_saturation || faults.changes_torques(),
                swings: faults.holds(FaultKind::SensorNoise),
                oscillation: false,
            },
        }))
    }

    fn see_command(&mut self, sent: Torques) {
        if let Some(lead) = &mut self.lead {
            lead.sent = sent;
        }
    }

    fn added_count(&self) -> usize {
        self.published.channels.len()
    }

    fn publish(&self, sample: &Sample, values: &mut [f32]) {
        let Some(lead) = &self.lead else {
            self.published
                .write(&*self.plant, sample.electrical_power_w, values);
            self.published.rewrite_real_member(sample, values);
            return;
        };
        let (modelled, rest) = values.split_at_mut(self.modelled_count);
        modelled.copy_from_slice(&lead.reached.published[..self.modelled_count]);
        self.published
            .rewrite_grid_power(sample.electrical_power_w, modelled);
        self.published.rewrite_real_member(sample, modelled);
        if let Some(following_error) = rest.first_mut() {
            *following_error = (sample.speed_rad_s - lead.reached.plant.speed_rad_s) as f32;
        }
    }

    /// Outside the sea the valve counts as shut, and the plant gives nothing.
    fn idle(&self, rig: &Feedback, sample: &mut Sample) {
        sample.time_s = self.sea_time_s;
        sample.speed_rad_s = self.scale.speed_up(rig.speed);
        sample.generator_torque_nm = self.scale.generator_up(rig.generator);
    }

    fn leave(&self, bus: &mut Connection) {
        segment::withdraw(&self.rig_faults, bus);
    }
}
