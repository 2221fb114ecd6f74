//! These are the keys under `take_off` for an air turbine. The controllers for turbines and the
//! sweep of `size` read them too.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::turbine::TurbineSettings;
use super::valve::ValveSettings;
use crate::bounds::{Checked, Validate, positive, within};

/// A chamber with its turbine.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AirTurbine {
    /// The body that is the water column, counted from 0.
    #[serde(default)]
    pub body: usize,
    /// The floating body that carries the chamber. Without it, the chamber is fixed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub against_body: Option<usize>,
    /// Area of the water's surface in the chamber.
    pub area_m2: f64,
    /// Air volume at rest over that area. The tide changes it.
    pub air_height_m: f64,
    /// How the air is compressed.
    #[serde(default)]
    pub air: Air,
    /// The rotor.
    pub turbine: TurbineSettings,
    /// The safety valve. Without one, the turbine is always open to the chamber.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valve: Option<ValveSettings>,
}

/// The air's thermodynamics.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Air {
    /// No heat and no loss: the exponent is 1.4.
    #[default]
    Isentropic,
    /// The exponent follows the turbine's efficiency, from 1 to 1.4.
    Polytropic,
    /// All that the water displaces goes through the turbine at once.
    Incompressible,
}

impl Validate for AirTurbine {
    fn validate(&self) -> Checked {
        positive("area_m2", self.area_m2)?;
        within("air_height_m", self.air_height_m, 1e-3..=1e3)?;
        self.turbine.validate_as("turbine")?;
        self.valve.validate_as("valve")
    }
}
