//! A generator's measured efficiency over speed and torque.

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{bracket, interpolate};
use crate::bounds::{Checked, Validate, non_negative, require, within};
use crate::error::{Error, Result};

/// Efficiency on a grid, interpolated linearly and held beyond its edges. In every quadrant, the
/// loss is (1 - efficiency) times the shaft's power.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EfficiencyMap {
    /// Rising speeds.
    pub speed_rad_s: Vec<f64>,
    /// Rising shaft torques.
    pub torque_nm: Vec<f64>,
    /// From 0 to 1: one list per speed, with one value per torque.
    pub efficiency: Vec<Vec<f64>>,
}

impl EfficiencyMap {
    pub(super) fn read(path: &Path) -> Result<Self> {
        Err(Error::input("TODO").in_file(path))
    }

    pub(super) fn at(&self, speed_rad_s: f64, torque_nm: f64) -> f64 {
        let (below, share) = bracket(&self.speed_rad_s, speed_rad_s);
        let row = |index: usize| interpolate(&self.torque_nm, &self.efficiency[index], torque_nm);
        (1.0 - share) * row(below) + share * row(below + 1)
    }
}

impl Validate for EfficiencyMap {
    fn validate(&self) -> Checked {
        for (key, axis) in [
            ("speed_rad_s", &self.speed_rad_s),
            ("torque_nm", &self.torque_nm),
        ] {
            let rising = axis.len() >= 2 && axis.is_sorted_by(|a, b| a < b);
            require(rising, key, "must hold two or more values, rising")?;
            axis.iter()
                .try_for_each(|&value| non_negative(key, value))?;
        }
        let rows = &self.efficiency;
        let whole = rows.len() == self.speed_rad_s.len()
            && rows.iter().all(|row| row.len() == self.torque_nm.len());
        let problem = "must hold one list per speed, each with one value per torque";
        require(whole, "efficiency", problem)?;
        let mut values = rows.iter().flatten();
        values.try_for_each(|&value| within("efficiency", value, 0.0..=1.0))
    }
}
