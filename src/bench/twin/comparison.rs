//! Sets the rig beside its twin, sample by sample, on the recording thread.
//!
//! A speed loop hides a wrong torque from the speed, so the two are compared in power too. Ripple
//! in the torque shows only in the losses, so that is done at the shaft and at the terminals. This
//! is also where two signs of instability are seen, because both need the twin.

use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::oscillation::Oscillation;
use crate::bench::safety::rig_model::RigModel;
use crate::bench::safety::stability::Saturation;
use crate::bench::setup::prepared::Test;
use crate::record::Sample;
use crate::roles::{MachineRole, PerMachine};
use crate::scaling::{Machine, Similitude};
use crate::units::RigSpeed;

/// An error of power is taken over the twin's power, or over this share of the generator's rated
/// power if that is more. In a calm sea the least error would otherwise be a large share.
const POWER_FLOOR_SHARE: f64 = 0.01;
/// A shaft has run away when it is faster than its twin by this share of the highest speed.
const RUNAWAY_SHARE: f64 = 0.25;
/// The rig's own errors of torque must explain this share of that. A controller that merely takes
/// another path than its twin, or a torque that is clipped, is no runaway.
const EXPLAINED_SHARE: f64 = 0.5;
/// An injected fault explains a clipped torque if it takes the twin past this share of a limit.
const NEAR_LIMIT_SHARE: f64 = 0.8;

/// The least power that an error is taken over.
pub fn power_floor_w(test: &Test) -> f64 {
    POWER_FLOOR_SHARE * test.generator.rated_power_w()
}

/// What a generator has converted since the settling.
#[derive(Default)]
struct Energy {
    shaft_j: f64,
    electrical_j: f64,
}

impl Energy {
    #[inline]
    fn add(&mut self, sample: &Sample, dt_s: f64) {
        self.shaft_j += sample.generator_torque_nm * sample.speed_rad_s * dt_s;
        self.electrical_j += sample.electrical_power_w * dt_s;
    }
}

/// The differences of the generators' mean powers. They cover the same time as the summary's means.
#[derive(Debug, Clone, Copy)]
pub struct PowerErrors {
    pub shaft_percent: f64,
    pub electrical_percent: f64,
}

pub struct Comparison {
    scale: Similitude,
    settle_s: f64,
    floor_w: f64,
    inertia_kg_m2: f64,
    runaway_rad_s: f64,
    machines: PerMachine<Machine>,

    /// The time and the rig's speed in the last sample.
    last: Option<Instant>,
    /// The time since the settling.
    measured_s: f64,
    rig_energy: Energy,
    twin_energy: Energy,
    /// How much more speed the rig has gained than the prototype's torques account for.
    unexplained_rad_s: f64,
    twin_oscillation: Oscillation,
    /// Present if faults are injected. The supervisor excuses all clipping while one acts, since it
    /// cannot know how much the fault explains.
    saturation: Option<Saturation>,
}

#[derive(Clone, Copy)]
struct Instant {
    time_s: f64,
    speed_rad_s: f64,
}

impl Comparison {
    pub fn new(test: &Test) -> Self {
        let settings = &test.settings;
        let scale = test.similitude;
        let rig_top_rad_s = settings.rig.shaft.overspeed_rad_s / scale.factors.speed;
        let watches_saturation = !settings.faults.is_empty() && !settings.run.allow_saturation;
        Self {
            scale,
            settle_s: settings.run.settle_s,
            floor_w: power_floor_w(test),
            inertia_kg_m2: settings.plant.inertia_kg_m2(),
            runaway_rad_s: RUNAWAY_SHARE * rig_top_rad_s.min(settings.plant.top_speed_rad_s()),
            machines: settings.rig.machines(),
            last: None,
            measured_s: 0.0,
            rig_energy: Energy::default(),
            twin_energy: Energy::default(),
            unexplained_rad_s: 0.0,
            twin_oscillation: RigModel::new(&settings.rig).oscillation(test.longest_swing_s()),
            saturation: watches_saturation.then(Saturation::default),
        }
    }

    /// Takes both at one instant. Returns an alarm while the rig shows a sign of instability.
    #[inline]
    pub fn add(&mut self, rig: &Sample, twin: &Sample) -> Option<Alarm> {
        let last = self.last.replace(Instant {
            time_s: rig.time_s,
            speed_rad_s: rig.speed_rad_s,
        })?;
        let dt_s = rig.time_s - last.time_s;
        self.watch_twin(twin, dt_s);
        // The rig's values in a lost frame are old. Lost frames have a bound of their own.
        if rig.frame_lost {
            return None;
        }

        let settled_dt_s = (rig.time_s - self.settle_s).min(dt_s).max(0.0);
        self.measured_s += settled_dt_s;
        self.rig_energy.add(rig, settled_dt_s);
        self.twin_energy.add(twin, settled_dt_s);

        let saturated = self.watch_saturation(rig, twin, dt_s);
        if !rig.saturated {
            let due_rad_s =
                (rig.turbine_torque_nm - rig.generator_torque_nm) * dt_s / self.inertia_kg_m2;
            self.unexplained_rad_s += rig.speed_rad_s - last.speed_rad_s - due_rad_s;
        }
        let ahead_rad_s = rig.speed_rad_s.abs() - twin.speed_rad_s.abs();
        let unexplained_ahead_rad_s = self.unexplained_rad_s * rig.speed_rad_s.signum();
        let runs_away = ahead_rad_s > self.runaway_rad_s
            && unexplained_ahead_rad_s > EXPLAINED_SHARE * ahead_rad_s;
        let runaway = runs_away.then_some(Alarm::Runaway {
            speed_rad_s: rig.speed_rad_s,
            twin_rad_s: twin.speed_rad_s,
        });
        runaway.or(saturated)
    }

    /// The twin has the same faults as the rig, so it shows what torques they call for.
    fn watch_saturation(&mut self, rig: &Sample, twin: &Sample, dt_s: f64) -> Option<Alarm> {
        let saturation = self.saturation.as_mut()?;
        let shares = |motor_nm: f64, generator_nm: f64, speed: RigSpeed| PerMachine {
            motor: motor_nm.abs() / self.machines.motor.limit(speed).nm,
            generator: generator_nm.abs() / self.machines.generator.limit(speed).nm,
        };
        let speed = self.scale.speed_down(twin.speed_rad_s);
        let generator = self.scale.generator_down(twin.generator_torque_nm);
        let motor = self.scale.motor(twin.turbine_torque_nm, generator, speed);
        let of_twin = shares(motor.nm, generator.nm, speed);
        let is_explained = of_twin.motor.max(of_twin.generator) > NEAR_LIMIT_SHARE;

        let speed = RigSpeed {
            rad_s: rig.rig_speed_rad_s,
        };
        let of_rig = shares(
            rig.rig_motor_command_nm,
            rig.rig_generator_command_nm,
            speed,
        );
        let fuller = if of_rig.motor >= of_rig.generator {
            MachineRole::Motor
        } else {
            MachineRole::Generator
        };
        let clipped = rig.saturated.then_some(fuller);
        saturation
            .check(clipped, is_explained, dt_s / self.scale.factors.time)
            .err()
    }

    fn watch_twin(&mut self, twin: &Sample, dt_s: f64) {
        let factors = self.scale.factors;
        let net_nm = factors.turbine_torque * (twin.turbine_torque_nm - twin.generator_torque_nm);
        self.twin_oscillation.add(net_nm, dt_s / factors.time);
    }

    /// Whether the twin oscillates too. If so, an oscillation on the rig is not the rig's doing.
    pub fn twin_oscillates(&self) -> bool {
        self.twin_oscillation.is_swinging()
    }

    /// Absent if the means cover no time.
    pub fn power_errors(&self) -> Option<PowerErrors> {
        let rig = &self.rig_energy;
        let twin = &self.twin_energy;
        let shaft_j = twin.shaft_j.abs().max(self.floor_w * self.measured_s);
        // The losses can take all of the shaft's power, and leave nothing to take a share of.
        let electrical_j = twin.electrical_j.abs().max(shaft_j);
        (self.measured_s > 0.0).then(|| PowerErrors {
            shaft_percent: 100.0 * (rig.shaft_j - twin.shaft_j).abs() / shaft_j,
            electrical_percent: 100.0 * (rig.electrical_j - twin.electrical_j).abs() / electrical_j,
        })
    }
}
