//! Froude similitude with a speed ratio, after Faÿ (2020), chapter 6.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Shaft;
use crate::bounds::{Checked, Validate, require, within};
use crate::units::{RigSpeed, RigTorque};

/// How the prototype is fitted to the rig.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScalingSettings {
    /// L: the prototype's size over the model's.
    pub length_ratio: f64,
    /// κ: the rig's speed over the Froude model's.
    pub speed_ratio: f64,
    /// How fast the plant's time runs.
    #[serde(default)]
    pub clock: PlantClock,
    /// How the rig's inertia is made to stand for the prototype's.
    #[serde(default)]
    pub inertia: InertiaMode,
    /// H, with emulated inertia: the rig generator's torque over the prototype's. By default
    /// 1/(κ L⁴), which keeps Froude power.
    pub generator_gain: Option<f64>,
    /// Whether the motor makes up for the rig's friction.
    #[serde(default = "yes")]
    pub friction_compensation: bool,
}

fn yes() -> bool {
    true
}

/// How fast the plant's time runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum PlantClock {
    /// √L times faster than the wall clock.
    #[default]
    Froude,
    /// With the wall clock, as a controller with its own time constants needs.
    Prototype,
}

/// How the rig's inertia is made to stand for the prototype's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum InertiaMode {
    /// Both torques share the one gain that suits the rig's inertia.
    #[default]
    Matched,
    /// The generator has a gain of its own, and the motor makes up the difference.
    Emulated,
}

impl Validate for ScalingSettings {
    fn validate(&self) -> Checked {
        within("length_ratio", self.length_ratio, 0.1..=200.0)?;
        within("speed_ratio", self.speed_ratio, 1e-4..=1e4)?;
        let Some(gain) = self.generator_gain else {
            return Ok(());
        };
        let emulated = self.inertia == InertiaMode::Emulated;
        require(emulated, "generator_gain", "needs `inertia = \"emulated\"`")?;
        within("generator_gain", gain, 1e-12..=1e6)
    }
}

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
    compensated: Option<Shaft>,
}

impl Similitude {
    pub fn new(settings: &ScalingSettings, prototype_inertia_kg_m2: f64, shaft: &Shaft) -> Self {
        let (l, kappa) = (settings.length_ratio, settings.speed_ratio);
        let k = kappa * l.sqrt();
        let s = match settings.clock {
            PlantClock::Froude => l.sqrt(),
            PlantClock::Prototype => 1.0,
        };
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
            compensated: settings.friction_compensation.then_some(*shaft),
        }
    }

    pub fn speed_up(&self, speed: RigSpeed) -> f64 {
        speed.rad_s / self.factors.speed
    }

    pub fn speed_down(&self, speed_rad_s: f64) -> RigSpeed {
        let rad_s = speed_rad_s * self.factors.speed;
        RigSpeed { rad_s }
    }

    pub fn generator_up(&self, torque: RigTorque) -> f64 {
        torque.nm / self.factors.generator_torque
    }

    pub fn generator_down(&self, torque_nm: f64) -> RigTorque {
        let nm = torque_nm * self.factors.generator_torque;
        RigTorque { nm }
    }

    /// T_motor = G T_t + (1 − G/H) T_gen,r + friction(W_r). With matched inertia G = H.
    pub fn motor(&self, turbine_nm: f64, generator: RigTorque, speed: RigSpeed) -> RigTorque {
        let (g, h) = (self.factors.turbine_torque, self.factors.generator_torque);
        let friction = self.compensated.map_or(0.0, |s| s.friction(speed).nm);
        let nm = g * turbine_nm + (1.0 - g / h) * generator.nm + friction;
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
            let (load, rig_speed) = (scale.generator_down(generator), scale.speed_down(speed));
            let net_nm = scale.motor(turbine, load, rig_speed).nm - load.nm - SHAFT.friction(rig_speed).nm;
            let seen = scale.speed_up(RigSpeed { rad_s: net_nm / 1.2 }) / scale.factors.time;
            prop_assert!((seen - (turbine - generator) / 5.01).abs() < 1e-6);
        }
    }
}
