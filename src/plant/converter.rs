//! The converter and the filter between the generator's terminals and the grid.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, non_negative, within};

/// What is lost between the generator and the grid.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Converter {
    /// Lost all the time, at any power.
    pub standing_loss_w: f64,
    /// The share that is lost of the power that passes, in either direction.
    pub loss_share: f64,
}

impl Converter {
    /// It is negative while the plant draws from the grid.
    #[inline]
    pub fn grid_power_w(&self, electrical_power_w: f64) -> f64 {
        electrical_power_w - self.loss_share * electrical_power_w.abs() - self.standing_loss_w
    }
}

impl Validate for Converter {
    fn validate(&self) -> Checked {
        non_negative("standing_loss_w", self.standing_loss_w)?;
        within("loss_share", self.loss_share, 0.0..=0.5)
    }
}
