//! The rig file's table `motion`: how the bench follows a speed or a position. Every key is
//! optional, and its default follows from the rig.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, within};
use crate::scaling::Shaft;

/// How a machine follows a speed or a position.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MotionSettings {
    /// The time constant of the bench's own loop; by default 0.25. A shorter one is stiffer, and
    /// can excite a resonance of the shaft.
    pub response_s: Option<f64>,
    /// The bench trips if the speed stays further from its setpoint; by default 10 % of the
    /// overspeed.
    pub max_speed_error_rad_s: Option<f64>,
    /// It trips if the position is further from its setpoint; by default one turn.
    pub max_position_error_rad: Option<f64>,
}

impl MotionSettings {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }

    pub(super) fn validate_on(&self, shaft: &Shaft) -> Checked {
        if let Some(response_s) = self.response_s {
            within("response_s", response_s, 0.05..=10.0)?;
        }
        if let Some(rad_s) = self.max_speed_error_rad_s {
            within(
                "max_speed_error_rad_s",
                rad_s,
                1e-3..=0.5 * shaft.overspeed_rad_s,
            )?;
        }
        if let Some(rad) = self.max_position_error_rad {
            within("max_position_error_rad", rad, 1e-3..=100.0)?;
        }
        Ok(())
    }
}
