//! Sets the rig beside its twin, sample by sample, on the recording thread.
//!
//! A speed loop hides a wrong torque from the speed, so the two are compared in power too. This is
//! also where a shaft is seen to run away from its twin.

use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::oscillation::Oscillation;
use crate::bench::safety::rig_model::RigModel;
use crate::bench::setup::prepared::Test;
use crate::record::Sample;
use crate::scaling::Similitude;

/// An error of power is taken over the twin's power, or over this share of the generator's rated
/// power if that is more. In a calm sea the least error would otherwise be a large share.
const POWER_FLOOR_SHARE: f64 = 0.01;
/// A shaft has run away when it is faster than its twin by this share of the highest speed.
const RUNAWAY_SHARE: f64 = 0.25;
/// The rig's own errors of torque must explain this share of that. A controller that merely takes
/// another path than its twin, or a torque that is clipped, is no runaway.
const EXPLAINED_SHARE: f64 = 0.5;

pub struct Comparison {
    scale: Similitude,
    settle_s: f64,
    floor_w: f64,
    inertia_kg_m2: f64,
    runaway_rad_s: f64,

    /// The time and the rig's speed in the last sample.
    last: Option<Instant>,
    /// After the settling: the time, and the energy that each generator took from its shaft.
    measured_s: f64,
    rig_energy_j: f64,
    twin_energy_j: f64,
    /// How much more speed the rig has gained than the prototype's torques account for.
    unexplained_rad_s: f64,
    twin_oscillation: Oscillation,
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
        Self {
            scale,
            settle_s: settings.run.settle_s,
            floor_w: POWER_FLOOR_SHARE * test.generator.rated_power_w(),
            inertia_kg_m2: settings.plant.inertia_kg_m2(),
            runaway_rad_s: RUNAWAY_SHARE * rig_top_rad_s.min(settings.plant.top_speed_rad_s()),
            last: None,
            measured_s: 0.0,
            rig_energy_j: 0.0,
            twin_energy_j: 0.0,
            unexplained_rad_s: 0.0,
            twin_oscillation: RigModel::new(&settings.rig).oscillation(test.longest_swing_s()),
        }
    }

    /// Takes both at one instant. Returns an alarm while the shaft is running away.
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
        self.rig_energy_j += rig.generator_torque_nm * rig.speed_rad_s * settled_dt_s;
        self.twin_energy_j += twin.generator_torque_nm * twin.speed_rad_s * settled_dt_s;

        if !rig.saturated {
            let due_rad_s =
                (rig.turbine_torque_nm - rig.generator_torque_nm) * dt_s / self.inertia_kg_m2;
            self.unexplained_rad_s += rig.speed_rad_s - last.speed_rad_s - due_rad_s;
        }
        let ahead_rad_s = rig.speed_rad_s.abs() - twin.speed_rad_s.abs();
        let unexplained_ahead_rad_s = self.unexplained_rad_s * rig.speed_rad_s.signum();
        let runs_away = ahead_rad_s > self.runaway_rad_s
            && unexplained_ahead_rad_s > EXPLAINED_SHARE * ahead_rad_s;
        runs_away.then_some(Alarm::Runaway {
            speed_rad_s: rig.speed_rad_s,
            twin_rad_s: twin.speed_rad_s,
        })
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

    /// The difference of the generators' mean shaft powers, over the twin's. It covers the same
    /// time as the summary's means, and is absent if they cover none.
    pub fn power_error_percent(&self) -> Option<f64> {
        let reference_j = self.twin_energy_j.abs().max(self.floor_w * self.measured_s);
        let error_j = (self.rig_energy_j - self.twin_energy_j).abs();
        (self.measured_s > 0.0).then(|| 100.0 * error_j / reference_j)
    }
}
