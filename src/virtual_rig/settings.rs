//! The `virtual` table of a rig file. It gives the truth where that differs from what the bench
//! believes, so that a test can show what a wrong inertia or a reversed wire would do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, non_negative, positive, require, within};

/// How the virtual rig really behaves. It has no effect on hardware.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct VirtualSettings {
    /// True inertia; by default that of `shaft`.
    pub inertia_kg_m2: Option<f64>,
    /// True friction that does not depend on speed; by default that of `shaft`.
    pub coulomb_friction_nm: Option<f64>,
    /// True friction per rad/s; by default that of `shaft`.
    pub viscous_friction_nm_s: Option<f64>,
    /// True friction per (rad/s)²; by default that of `shaft`.
    pub windage_nm_s2: Option<f64>,
    /// Time constant of the machines' torque; by default that of `shaft`.
    pub torque_delay_s: Option<f64>,
    /// Standard deviation of the drives' and the tachometer's speed.
    pub speed_noise_rad_s: f64,
    /// Standard deviation of the measured torques.
    pub torque_noise_nm: f64,
    /// Seed of the noise.
    pub seed: u32,
    /// Whether the motor is connected the other way round than `bus` says.
    pub motor_reversed: bool,
    /// Whether the generator is connected the other way round than `bus` says.
    pub generator_reversed: bool,
    /// Whether the speed signal that the bench uses first counts the other way round.
    pub encoder_reversed: bool,
    /// Every speed signal reads this many times the true speed, as a wrong unit would make it.
    pub speed_gain: f64,
    /// The motor gives, and measures, this many times the torque that it is asked for.
    pub motor_torque_gain: f64,
    /// The same for the generator.
    pub generator_torque_gain: f64,
    /// The PLC that commands a generator of kind `plc`.
    pub plc: PlcSettings,
}

/// A PLC that asks for the rig torque T = a W^b, where W is the speed that the bench gives it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct PlcSettings {
    /// Its cycle time.
    pub cycle_s: f64,
    /// The law's coefficient, which includes the scale from prototype torque to rig torque.
    pub a: f64,
    /// The law's exponent.
    pub b: f64,
    /// It shuts the valve above this speed, at prototype scale.
    pub valve_shut_rad_s: f64,
    /// It opens the valve again below this speed, at prototype scale.
    pub valve_open_rad_s: f64,
}

impl Default for VirtualSettings {
    fn default() -> Self {
        Self {
            inertia_kg_m2: None,
            coulomb_friction_nm: None,
            viscous_friction_nm_s: None,
            windage_nm_s2: None,
            torque_delay_s: None,
            speed_noise_rad_s: 0.01,
            torque_noise_nm: 0.05,
            seed: 1,
            motor_reversed: false,
            generator_reversed: false,
            encoder_reversed: false,
            speed_gain: 1.0,
            motor_torque_gain: 1.0,
            generator_torque_gain: 1.0,
            plc: PlcSettings::default(),
        }
    }
}

impl Default for PlcSettings {
    /// The law `cl2.2` and Mutriku's safety valve, on the rig of the preset `virtual-plc`.
    fn default() -> Self {
        Self {
            cycle_s: 0.1,
            a: 8.58e-5,
            b: 2.1731,
            valve_shut_rad_s: 250.0,
            valve_open_rad_s: 190.0,
        }
    }
}

impl Validate for VirtualSettings {
    fn validate(&self) -> Checked {
        positive("inertia_kg_m2", self.inertia_kg_m2.unwrap_or(1.0))?;
        for (key, value) in [
            ("coulomb_friction_nm", self.coulomb_friction_nm),
            ("viscous_friction_nm_s", self.viscous_friction_nm_s),
            ("windage_nm_s2", self.windage_nm_s2),
            ("speed_noise_rad_s", Some(self.speed_noise_rad_s)),
            ("torque_noise_nm", Some(self.torque_noise_nm)),
        ] {
            non_negative(key, value.unwrap_or(0.0))?;
        }
        let delay_s = self.torque_delay_s.unwrap_or(0.0);
        within("torque_delay_s", delay_s, 0.0..=0.5)?;
        within("speed_gain", self.speed_gain, 0.0..=1000.0)?;
        within("motor_torque_gain", self.motor_torque_gain, 0.0..=100.0)?;
        within(
            "generator_torque_gain",
            self.generator_torque_gain,
            0.0..=100.0,
        )?;
        self.plc.validate_as("plc")
    }
}

impl Validate for PlcSettings {
    fn validate(&self) -> Checked {
        within("cycle_s", self.cycle_s, 0.001..=10.0)?;
        non_negative("a", self.a)?;
        within("b", self.b, 0.0..=5.0)?;
        positive("valve_shut_rad_s", self.valve_shut_rad_s)?;
        positive("valve_open_rad_s", self.valve_open_rad_s)?;
        let ordered = self.valve_open_rad_s <= self.valve_shut_rad_s;
        let problem = "must not be above `valve_shut_rad_s`";
        require(ordered, "valve_open_rad_s", problem)
    }
}
