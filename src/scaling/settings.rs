//! A scaling profile: the choices that fit a prototype to a rig. `similitude` turns them into
//! factors, together with the inertias of the two shafts.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, require, within};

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
    #[serde(default = "default_friction_compensation")]
    pub friction_compensation: bool,
    /// What the plant imposes on the rig's shaft.
    #[serde(default, skip_serializing_if = "RigCoupling::is_torque")]
    pub coupling: RigCoupling,
}

impl ScalingSettings {
    pub(super) const SPEED_RATIOS: RangeInclusive<f64> = 1e-4..=1e4;
}

/// What the plant imposes on the rig's shaft.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RigCoupling {
    /// The motor gives the plant's torque, and the plant takes the shaft's speed.
    #[default]
    Torque,
    /// The plant turns its own shaft under the generator's measured torque, and the motor follows.
    Motion,
}

impl RigCoupling {
    fn is_torque(&self) -> bool {
        *self == Self::Torque
    }
}

fn default_friction_compensation() -> bool {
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
        within("speed_ratio", self.speed_ratio, Self::SPEED_RATIOS)?;
        let Some(gain) = self.generator_gain else {
            return Ok(());
        };
        let emulated = self.inertia == InertiaMode::Emulated;
        require(emulated, "generator_gain", "needs `inertia = \"emulated\"`")?;
        within("generator_gain", gain, 1e-12..=1e6)
    }
}
