//! First estimates of a take-off's size: a point absorber's generator rating after Olaya et al.
//! (2015), and a turbine's diameter and speed after Faÿ (2020).

mod absorber;
mod components;
mod plot;
mod rating;
#[cfg(test)]
mod tests;
mod turbine;

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::bounds::{Checked, Validate, require, within};
use crate::error::{Error, Result};
use crate::files;
use crate::plant::{PlantSettings, TakeOff};
use crate::sea::{self, ScatterCell, SeaSettings};

/// The most values on one axis of a sweep.
const MOST_STEPS: usize = 40;

/// What to size for.
#[derive(Debug, Clone, clap::Args)]
pub struct SizingOptions {
    /// The site's table of Hs, period and occurrence. It gives a point absorber its nominal
    /// velocity, and a turbine's sweep its seas
    #[arg(long, value_name = "FILE")]
    pub scatter: Option<PathBuf>,
    /// The JONSWAP peak factor of the scatter table's seas
    #[arg(long, default_value_t = 3.3)]
    pub gamma: f64,
    /// The seed of the waves' phases
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub seed: u64,
    /// The share of the site's wave energy that the nominal velocity must cover
    #[arg(
        long,
        default_value_t = 99.0,
        value_name = "PERCENT",
        help_heading = "Point absorbers"
    )]
    pub coverage: f64,
    /// The take-off's nominal velocity [default: the uncontrolled expected maximum]
    #[arg(
        long,
        value_name = "M_S",
        conflicts_with = "scatter",
        help_heading = "Point absorbers"
    )]
    pub nominal_velocity: Option<f64>,
    /// The diameters to try [default: 0.6 to 2 times the plant's]
    #[arg(
        long,
        value_name = "M,..",
        value_delimiter = ',',
        help_heading = "Turbines"
    )]
    pub diameters: Vec<f64>,
    /// The fixed speeds to try [default: twelve, up to the plant's top speed]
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

/// The outcome, which depends on the take-off.
#[derive(Debug, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Sizing {
    Absorber(absorber::AbsorberSizing),
    Turbine(turbine::TurbineSizing),
}

/// Sizes a plant's take-off in `sea`, or at the site of the scatter table.
pub fn size(plant: &PlantSettings, sea: &SeaSettings, options: &SizingOptions) -> Result<Sizing> {
    options.validate().map_err(|invalid| {
        Error::input(format!("{} {}", invalid.key, invalid.problem)).remedy("Correct the value.")
    })?;
    let mut site = options
        .scatter
        .as_deref()
        .map(sea::read_scatter)
        .transpose()?;
    if let Some(cells) = &mut site {
        cells.retain(|cell| cell.occurrence_percent > 0.0 && cell.hs_m > 0.0);
    }
    let misplaced = |flag: &str, what: &str| {
        Err(Error::input(format!("{flag} is for a plant with {what}")).remedy("Leave it out."))
    };
    match &plant.take_off {
        TakeOff::AirTurbine(_) if options.nominal_velocity.is_some() => {
            misplaced("--nominal-velocity", "a rack or a line")
        }
        TakeOff::AirTurbine(air) => {
            turbine::sweep(plant, air, sea, site.as_deref(), options).map(Sizing::Turbine)
        }
        _ if !(options.diameters.is_empty() && options.speeds.is_empty()) => {
            misplaced("a sweep of diameter or speed", "a turbine")
        }
        _ => absorber::size(plant, sea, site.as_deref(), options).map(Sizing::Absorber),
    }
}

impl SizingOptions {
    fn sea_of(&self, cell: &ScatterCell) -> SeaSettings {
        SeaSettings::Jonswap {
            hs: cell.hs_m,
            tp: Some(cell.tp_s),
            te: None,
            gamma: self.gamma,
        }
    }
}

impl Sizing {
    /// The files that [`Self::save`] writes.
    pub const FILES: [&str; 2] = ["size.csv", "size.svg"];

    /// Warnings for the user.
    pub fn notes(&self) -> &[String] {
        match self {
            Self::Absorber(sizing) => &sizing.notes,
            Self::Turbine(sizing) => &sizing.notes,
        }
    }

    /// Writes the sweep as a table and a plot.
    pub fn save(&self, folder: &Path) -> Result<()> {
        let (table, chart) = match self {
            Self::Absorber(sizing) => (sizing.csv(), sizing.chart()),
            Self::Turbine(sizing) => (sizing.csv(), sizing.chart()),
        };
        std::fs::create_dir_all(folder).map_err(|cause| {
            let error = Error::input(format!("cannot be created: {cause}")).in_file(folder);
            error.remedy("Choose a folder that you may write to.")
        })?;
        for (name, text) in Self::FILES.into_iter().zip([table, chart.svg()?]) {
            files::write_new(&folder.join(name), text.as_bytes())?;
        }
        Ok(())
    }
}

impl fmt::Display for Sizing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absorber(sizing) => sizing.fmt(f),
            Self::Turbine(sizing) => sizing.fmt(f),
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
            let sound = values.len() <= MOST_STEPS && values.is_sorted_by(|a, b| a < b);
            require(
                sound,
                flag,
                format!("must be up to {MOST_STEPS} values, rising"),
            )?;
            values
                .iter()
                .try_for_each(|&value| within(flag, value, 1e-3..=most))?;
        }
        Ok(())
    }
}
