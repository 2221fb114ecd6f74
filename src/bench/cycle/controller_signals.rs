//! What lies between the plant and its controller. It decides when the controller is asked, applies
//! the injected faults to what it measures, and checks and limits what it demands.
//!
//! The rig and the twin each have one of these, so both treat a controller alike. Everything but
//! `new` is real-time safe.

use crate::bench::faults::injector::{INSTANT_S, Injector};
use crate::bench::faults::settings::FaultKind;
use crate::bench::safety::alarm::Alarm;
use crate::bench::setup::prepared::Test;
use crate::control::{Demand, Measurement, PlantChannels};
use crate::plant::{Actuation, Generator, Output, Plant};
use crate::record::{Sample, State};

/// A generator's torque fades near standstill, so that the shaft comes to rest in about this
/// time instead of turning backwards.
const FADE_S: f64 = 0.04;
/// With a light shaft that would weaken the generator at its working speeds, so it never fades above
/// this share of the top speed.
const MOST_FADE_SHARE: f64 = 0.025;
/// By default an answer may take this many of the controller's periods.
const TIMEOUT_PERIODS: f64 = 3.0;
/// A step counts as due this share of a period early, for the rounding of a long sum of steps.
const EARLY_SHARE: f64 = 1e-3;
/// Stands for the period where there is no controller to ask.
const NO_PERIOD_S: f64 = 1.0;

pub struct ControllerSignals {
    pub faults: Injector,
    /// In the twin of a rig, what the rig measured in this cycle.
    pub on_rig: Option<Measurement>,
    /// The latest one. It has room for a whole array, so it is filled in where it lies.
    measurement: Measurement,
    is_array: bool,
    period_s: f64,
    timeout_s: f64,
    next_step_s: f64,
    /// When the controller was asked for the answer that is still due.
    asked_at_s: Option<f64>,
    /// Whether a step has come due while that answer was awaited.
    is_behind: bool,
    skipped_steps: u64,
    /// An answer that has not been reviewed yet.
    offered: Option<Demand>,
    /// The demand in force.
    demand: Demand,
    generator: Generator,
    top_speed_rad_s: f64,
    /// Below this speed the generator's torque fades. Absent if the shaft turns both ways.
    fade_rad_s: Option<f64>,
}

impl ControllerSignals {
    /// `period_s` is the controller's, if there is one to ask.
    pub fn new(test: &Test, plant: &dyn Plant, period_s: Option<f64>) -> Self {
        let measurement = Measurement {
            plant_channels: PlantChannels::of(plant),
            ..Measurement::default()
        };
        let period_s = period_s.unwrap_or(NO_PERIOD_S);
        let settings = &test.settings;
        let plant = &settings.plant;
        // A stall that the rig tolerates must not count against the controller.
        let longest_gap_s = settings.rig.safety.max_gap_s * test.similitude.factors.time;
        let default_timeout_s = longest_gap_s.max(TIMEOUT_PERIODS * period_s);
        let fade_rad_s = FADE_S * test.generator.limit_nm(0.0) / plant.inertia_kg_m2();
        let fade_rad_s = fade_rad_s.min(MOST_FADE_SHARE * plant.top_speed_rad_s());
        Self {
            faults: Injector::new(&settings.faults, settings.run.seed, period_s),
            on_rig: None,
            measurement,
            is_array: plant.array.is_some(),
            period_s,
            timeout_s: settings
                .run
                .controller_timeout_s
                .unwrap_or(default_timeout_s),
            next_step_s: 0.0,
            asked_at_s: None,
            is_behind: false,
            skipped_steps: 0,
            offered: None,
            demand: Demand::torque(0.0),
            generator: test.generator.clone(),
            top_speed_rad_s: plant.top_speed_rad_s(),
            fade_rad_s: (!plant.reverses()).then_some(fade_rad_s),
        }
    }

    pub fn period_s(&self) -> f64 {
        self.period_s
    }

    /// When the controller will next be asked.
    pub fn next_step_s(&self) -> f64 {
        self.next_step_s
    }

    /// The steps that were never asked, because the controller was still busy with an earlier one.
    pub fn skipped_steps(&self) -> u64 {
        self.skipped_steps
    }

    /// The controller's measurement, if a step is due and the last one was answered. `plant` is
    /// the output of `model`, with the time and the speed that the controller is to see.
    #[inline]
    pub fn measure(
        &mut self,
        model: &dyn Plant,
        plant: &Output,
        generator_torque_nm: f64,
    ) -> Option<&Measurement> {
        let time_s = plant.time_s;
        let now_s = time_s + EARLY_SHARE * self.period_s;
        if now_s < self.next_step_s {
            return None;
        }
        // A step is skipped when the one after it comes due first. That counts only if the
        // controller held it up, and not if the host did.
        if self.is_behind {
            let skipped = ((now_s - self.next_step_s) / self.period_s).floor();
            self.skipped_steps += skipped as u64;
            self.next_step_s += skipped * self.period_s;
        }
        self.is_behind = self.asked_at_s.is_some();
        if self.is_behind {
            return None;
        }
        self.next_step_s = ((now_s / self.period_s + INSTANT_S).floor() + 1.0) * self.period_s;
        self.asked_at_s = Some(time_s);
        let measurement = &mut self.measurement;
        measurement.time_s = time_s;
        measurement.speed_rad_s = plant.speed_rad_s;
        measurement.pressure_pa = plant.pressure_pa;
        measurement.generator_torque_nm = generator_torque_nm;
        measurement.valve_opening = plant.valve_opening;
        measurement.position_m = plant.position_m;
        measurement.velocity_m_s = plant.velocity_m_s;
        measurement.rig_choices = self.on_rig.as_ref().and_then(|on_rig| on_rig.rig_choices);
        if self.is_array {
            measurement.members = model.members();
        }
        measurement.plant_channels.update(model);
        if let Some(on_rig) = &mut self.on_rig {
            // A sample has no velocity.
            on_rig.velocity_m_s = plant.velocity_m_s;
        }
        self.faults.distort(measurement, self.on_rig.as_mut());
        let speed_is_true = measurement.speed_rad_s == plant.speed_rad_s;
        let on_rig = self.on_rig.as_ref().filter(|_| speed_is_true);
        measurement.rig_speed_rad_s = on_rig.map(|on_rig| on_rig.speed_rad_s);
        Some(measurement)
    }

    /// Hands in the controller's answer.
    pub fn offer(&mut self, demand: Demand) {
        self.offered = Some(demand);
    }

    /// Puts an offered demand in force if it is finite, and sees that the one in force is fresh.
    #[inline]
    pub fn review(&mut self, plant: &Output) -> Result<(), Alarm> {
        // A frozen controller's answer is withheld, as if it had not come.
        if self.offered.is_some()
            && !self.faults.holds(FaultKind::ControllerFreeze)
            && let Some(demand) = self.offered.take()
        {
            let demand_nm = demand.generator_torque_nm;
            if !demand_nm.is_finite() {
                return Err(Alarm::ControllerNotFinite { demand_nm });
            }
            self.demand = demand;
            self.asked_at_s = None;
        }
        if plant.speed_rad_s.abs() > self.top_speed_rad_s {
            return Err(Alarm::PrototypeOverspeed {
                speed_rad_s: plant.speed_rad_s,
                limit_rad_s: self.top_speed_rad_s,
            });
        }
        if let Some(asked_at_s) = self.asked_at_s {
            let waited_s = plant.time_s - asked_at_s;
            if waited_s > self.timeout_s {
                return Err(Alarm::ControllerLate { waited_s });
            }
        }
        Ok(())
    }

    /// What the prototype's generator and valve make of the demand.
    #[inline]
    pub fn actuation(&self, speed_rad_s: f64) -> Actuation {
        Actuation {
            generator_torque_nm: self.torque_for(self.demand.generator_torque_nm, speed_rad_s),
            valve_open: self.demand.valve_open,
            valve_stuck: self.faults.holds(FaultKind::StuckValve),
        }
    }

    /// Passes the demands for an array's simulated members on to it.
    #[inline]
    pub fn command_members(&self, plant: &mut dyn Plant) {
        if let Some(torques_nm) = &self.demand.members {
            plant.command_members(torques_nm);
        }
    }

    /// The torque that the prototype's generator gives for a demand.
    #[inline]
    pub fn torque_for(&self, demand_nm: f64, speed_rad_s: f64) -> f64 {
        if self.faults.holds(FaultKind::GeneratorDropOut) {
            return 0.0;
        }
        let limited_nm = self.generator.limited_nm(speed_rad_s, demand_nm);
        let is_braking = limited_nm > 0.0;
        match self.fade_rad_s {
            Some(fade_rad_s) if is_braking => {
                (speed_rad_s / fade_rad_s).clamp(0.0, 1.0) * limited_nm
            }
            _ => limited_nm,
        }
    }

    pub fn generator(&self) -> &Generator {
        &self.generator
    }

    /// The prototype's part of a sample.
    #[inline]
    pub fn sample(&self, plant: &Output, generator_torque_nm: f64) -> Sample {
        let speed_rad_s = plant.speed_rad_s;
        Sample {
            state: State::Active,
            time_s: plant.time_s,
            speed_rad_s,
            turbine_torque_nm: plant.turbine_torque_nm,
            generator_torque_nm,
            pressure_pa: plant.pressure_pa,
            pneumatic_power_w: plant.pneumatic_power_w,
            electrical_power_w: self
                .generator
                .electrical_power_w(speed_rad_s, generator_torque_nm),
            elevation_m: plant.elevation_m,
            position_m: plant.position_m,
            generator_demand_nm: self.demand.generator_torque_nm,
            valve_opening: plant.valve_opening,
            safe_mode: self.demand.safe_mode,
            ..Sample::default()
        }
    }
}
