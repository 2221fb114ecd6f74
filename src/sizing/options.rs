//! The options of `size`. Some apply to point absorbers only, and some to turbines only.

use std::path::PathBuf;

use crate::bounds::{Checked, Validate, require, within};
use crate::sea::{ScatterCell, SeaSettings};

/// The most values on one axis of a sweep.
const MOST_STEPS: usize = 40;

/// What to size for.
#[derive(Debug, Clone, clap::Args)]
pub struct SizingOptions {
    /// Use this table of the site's Hs, period and occurrence. It gives a point absorber its nominal
    /// velocity and its yearly power, and a turbine's sweep its seas. Keys may follow, as in FILE:sheet=2
    #[arg(long, value_name = "FILE")]
    pub scatter: Option<PathBuf>,
    /// Set the JONSWAP peak factor of the scatter table's seas
    #[arg(long, default_value_t = 3.3)]
    pub gamma: f64,
    /// Choose the phases of the waves
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub seed: u64,
    /// Set the share of the site's wave energy that the nominal velocity must cover
    #[arg(
        long,
        default_value_t = 99.0,
        value_name = "PERCENT",
        help_heading = "Point absorbers"
    )]
    pub coverage: f64,
    /// Set the take-off's nominal velocity [default: by --coverage, or the uncontrolled expected
    /// maximum of the one sea]
    #[arg(long, value_name = "M_S", help_heading = "Point absorbers")]
    pub nominal_velocity: Option<f64>,
    /// Try these diameters [default: 0.6 to 2 times the plant's]
    #[arg(
        long,
        value_name = "M,..",
        value_delimiter = ',',
        help_heading = "Turbines"
    )]
    pub diameters: Vec<f64>,
    /// Try these fixed speeds [default: twelve, up to the plant's top speed]
    #[arg(
        long,
        value_name = "RAD_S,..",
        value_delimiter = ',',
        help_heading = "Turbines"
    )]
    pub speeds: Vec<f64>,
    /// Leave out rotors whose tips are faster than this
    #[arg(
        long,
        default_value_t = 180.0,
        value_name = "M_S",
        help_heading = "Turbines"
    )]
    pub tip_speed: f64,
}

impl SizingOptions {
    pub(super) fn sea_of(&self, cell: &ScatterCell) -> SeaSettings {
        SeaSettings::Jonswap {
            hs: cell.hs_m,
            tp: Some(cell.tp_s),
            te: None,
            gamma: self.gamma,
        }
    }
}

impl Validate for SizingOptions {
    fn validate(&self) -> Checked {
        within("--gamma", self.gamma, 1.0..=10.0)?;
        within("--coverage", self.coverage, 1.0..=100.0)?;
        within(
            "--nominal-velocity",
            self.nominal_velocity.unwrap_or(1.0),
            1e-3..=100.0,
        )?;
        within("--tip-speed", self.tip_speed, 1.0..=1000.0)?;
        for (flag, values, most) in [
            ("--diameters", &self.diameters, 20.0),
            ("--speeds", &self.speeds, 1e5),
        ] {
            let valid = values.len() <= MOST_STEPS && values.is_sorted_by(|a, b| a < b);
            require(
                valid,
                flag,
                format!("must be up to {MOST_STEPS} values, rising"),
            )?;
            for &value in values {
                within(flag, value, 1e-3..=most)?;
            }
        }
        Ok(())
    }
}
