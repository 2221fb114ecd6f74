//! A kind of plant owns only the settings under `take_off`. It gets the rest of the plant as
//! [`Parts`], and so need not know the type that holds all the kinds.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::generator::{Generator, GeneratorSettings};
use crate::bounds::{Checked, Validate, non_negative, within};
use crate::error::Result;
use crate::hydro::Hydrodynamics;

/// All of a plant except its take-off.
#[derive(Debug, Clone, Copy)]
pub struct Parts<'a> {
    pub hydrodynamics: &'a Hydrodynamics,
    pub bodies: &'a [Body],
    /// Of the shaft, with what the take-off adds to it.
    pub inertia_kg_m2: f64,
    pub top_speed_rad_s: f64,
    /// Whether the shaft turns both ways.
    pub reverses: bool,
    pub generator: &'a GeneratorSettings,
    /// Whether the generator's torque may be negative.
    pub may_motor: bool,
}

impl Parts<'_> {
    /// The generator, ready to run.
    pub fn generator(&self) -> Result<Generator> {
        Generator::from_settings(self.generator, self.may_motor)
    }
}

/// One body's mass, drag and mooring.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Body {
    /// The body's own mass, in place of that in the hydrodynamics.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass_kg: Option<f64>,
    /// Drag force per velocity.
    pub linear_drag_n_s_per_m: f64,
    /// Drag force per velocity squared: half of density × area × drag coefficient.
    pub quadratic_drag_n_s2_per_m2: f64,
    /// Vertical stiffness of a mooring.
    pub mooring_stiffness_n_per_m: f64,
    /// Height above rest at time 0, for a decay test.
    pub start_position_m: f64,
}

impl Validate for Body {
    fn validate(&self) -> Checked {
        non_negative("mass_kg", self.mass_kg.unwrap_or_default())?;
        non_negative("linear_drag_n_s_per_m", self.linear_drag_n_s_per_m)?;
        let drag = self.quadratic_drag_n_s2_per_m2;
        non_negative("quadratic_drag_n_s2_per_m2", drag)?;
        non_negative("mooring_stiffness_n_per_m", self.mooring_stiffness_n_per_m)?;
        within("start_position_m", self.start_position_m, -100.0..=100.0)
    }
}
