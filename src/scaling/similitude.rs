//! Froude similitude with a speed ratio, after Faÿ (2020), chapter 6.
//!
//! The rig's shaft must turn as the prototype's would, at k times the speed and s times the pace.
//! "Up" is from the rig to the prototype, and "down" is from the prototype to the rig. In each
//! cycle the measured speed goes up to the plant, and the turbine's and the generator's torques
//! come down.

use serde::{Deserialize, Serialize};

use super::machines::Shaft;
use super::settings::{InertiaMode, PlantClock, ScalingSettings};
use crate::units::{RigSpeed, RigTorque};

/// The ratios that follow from a scaling profile, a plant and a rig.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Factors {
    /// k: rig speed over prototype speed.
    pub speed: f64,
    /// s: prototype seconds per wall second.
    pub time: f64,
    /// G: rig torque over the prototype turbine's.
    pub turbine_torque: f64,
    /// H: the rig generator's torque over the prototype's.
    pub generator_torque: f64,
}

/// Turns quantities of one scale into the other. Every method is real-time safe.
#[derive(Debug, Clone, Copy)]
pub struct Similitude {
    pub factors: Factors,
    /// The shaft whose friction the motor makes up for. Absent if the profile does not want that.
    compensated_shaft: Option<Shaft>,
}

impl Similitude {
    /// The letters are those of [`ScalingSettings`] and [`Factors`].
    pub fn new(settings: &ScalingSettings, prototype_inertia_kg_m2: f64, shaft: &Shaft) -> Self {
        let l = settings.length_ratio;
        let kappa = settings.speed_ratio;
        let k = kappa * l.sqrt();
        let s = match settings.clock {
            PlantClock::Froude => l.sqrt(),
            PlantClock::Prototype => 1.0,
        };
        // The rig must accelerate k s times as fast as the prototype: G = k s I_r / I_p.
        let g = k * s * shaft.inertia_kg_m2 / prototype_inertia_kg_m2;
        let h = match settings.inertia {
            InertiaMode::Matched => g,
            InertiaMode::Emulated => settings.generator_gain.unwrap_or(1.0 / (kappa * l.powi(4))),
        };
        Self {
            factors: Factors {
                speed: k,
                time: s,
                turbine_torque: g,
                generator_torque: h,
            },
            compensated_shaft: settings.friction_compensation.then_some(*shaft),
        }
    }

    /// The prototype's speed, in rad/s, for a speed of the rig.
    pub fn speed_up(&self, speed: RigSpeed) -> f64 {
        speed.rad_s / self.factors.speed
    }

    /// The rig's speed for a speed of the prototype.
    pub fn speed_down(&self, speed_rad_s: f64) -> RigSpeed {
        let rad_s = speed_rad_s * self.factors.speed;
        RigSpeed { rad_s }
    }

    /// The rig's acceleration, in rad/s², for an acceleration of the prototype.
    pub fn acceleration_down(&self, acceleration_rad_s2: f64) -> f64 {
        acceleration_rad_s2 * self.factors.speed * self.factors.time
    }

    /// The prototype generator's torque, in N m, for a torque of the rig's generator.
    pub fn generator_up(&self, torque: RigTorque) -> f64 {
        torque.nm / self.factors.generator_torque
    }

    /// The rig generator's torque for a torque of the prototype's generator.
    pub fn generator_down(&self, torque_nm: f64) -> RigTorque {
        let nm = torque_nm * self.factors.generator_torque;
        RigTorque { nm }
    }

    /// The torque with which the rig's motor plays the prototype's turbine:
    /// T_motor = G T_t + (1 − G/H) T_gen,r + friction(W_r). With matched inertia G = H.
    pub fn motor(&self, turbine_nm: f64, generator: RigTorque, speed: RigSpeed) -> RigTorque {
        let g = self.factors.turbine_torque;
        let h = self.factors.generator_torque;
        let friction_nm = match &self.compensated_shaft {
            Some(shaft) => shaft.friction(speed).nm,
            None => 0.0,
        };
        let nm = g * turbine_nm + (1.0 - g / h) * generator.nm + friction_nm;
        RigTorque { nm }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::config;
    use crate::test_support::{assert_within_percent, seeded};

    pub const SHAFT: Shaft = Shaft {
        inertia_kg_m2: 1.2,
        coulomb_friction_nm: 0.8,
        viscous_friction_nm_s: 0.01,
        windage_nm_s2: 0.0,
        torque_delay_s: 0.003,
        dead_time_s: 0.0,
        overspeed_rad_s: 209.4,
    };

    pub fn tecnalia() -> ScalingSettings {
        config::load("scaling", "mutriku-tecnalia", &[]).unwrap()
    }

    #[test]
    fn the_gain_is_fays_on_the_froude_clock() {
        // Faÿ: κ (I_r / I_m) / L⁴, with the model's inertia I_m = I_p / L⁵.
        let fay = 0.362 * (1.2 / (5.01 / 32.0)) / 16.0;
        let factors = Similitude::new(&tecnalia(), 5.01, &SHAFT).factors;
        assert_within_percent(factors.turbine_torque, fay, 1e-9);
        assert_within_percent(factors.speed, 0.512, 0.02);
    }

    #[test]
    fn emulated_inertia_keeps_froude_power_by_default() {
        let mut settings = tecnalia();
        settings.inertia = InertiaMode::Emulated;
        let scale = Similitude::new(&settings, 5.01, &SHAFT);
        let rig_w = scale.generator_down(100.0).nm * scale.speed_down(150.0).rad_s;
        assert_within_percent(rig_w, 15_000.0 / 2.0_f64.powf(3.5), 1e-9);
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_rig_accelerates_as_the_prototype_does_in_all_four_quadrants(
            (turbine, generator, speed) in (-500.0..500.0, -400.0..400.0, -300.0..300.0),
            length_ratio in 1.0..20.0,
            gain in proptest::option::of(0.01..2.0),
            froude: bool,
        ) {
            let settings = ScalingSettings {
                length_ratio,
                clock: if froude { PlantClock::Froude } else { PlantClock::Prototype },
                inertia: if gain.is_some() { InertiaMode::Emulated } else { InertiaMode::Matched },
                generator_gain: gain,
                ..tecnalia()
            };
            let scale = Similitude::new(&settings, 5.01, &SHAFT);
            let load = scale.generator_down(generator);
            let rig_speed = scale.speed_down(speed);
            let net_nm = scale.motor(turbine, load, rig_speed).nm - load.nm - SHAFT.friction(rig_speed).nm;
            let seen = scale.speed_up(RigSpeed { rad_s: net_nm / 1.2 }) / scale.factors.time;
            prop_assert!((seen - (turbine - generator) / 5.01).abs() < 1e-6);
        }
    }
}
