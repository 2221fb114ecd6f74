//! This module finds a controller's parameters by simulation. A [`Recipe`] says what to vary, a
//! [`Climate`] scores each candidate in a set of seas, and `parameters.rs` and `speeds.rs` search.

mod climate;
mod parameters;
mod speeds;

use std::path::Path;

use serde::Serialize;

pub use climate::{Ceiling, Climate, Goal};
pub use parameters::Range;

use crate::config::{self, Node};
use crate::control::ControllerSettings;
use crate::error::{Error, Result};
use crate::text::printable;

/// What is tuned.
#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Recipe {
    /// The best fixed speed in each sea, as for cl1
    FixedSpeed,
    /// T = a W^b through those best speeds, as for cl2.2
    PowerLaw,
    /// The gain of cl3
    Cl3,
    /// The schedule and the safe mode's thresholds of bca
    Bca,
    /// The parameters that --vary names
    Parameters,
}

impl Recipe {
    /// The controller to start from, unless another is given.
    pub fn controller(self) -> Option<&'static str> {
        match self {
            Self::FixedSpeed | Self::PowerLaw => Some("cl1"),
            Self::Cl3 => Some("cl3"),
            Self::Bca => Some("bca"),
            Self::Parameters => None,
        }
    }

    /// The figure to maximise, unless another is given. The first is Faÿ's (2020) choice.
    pub fn objective(self) -> &'static str {
        match self {
            Self::FixedSpeed | Self::PowerLaw => "mean_turbine_power_w",
            Self::Cl3 | Self::Bca | Self::Parameters => "mean_electrical_power_w",
        }
    }

    /// The parameters that it varies, unless others are given.
    fn varied(self) -> Vec<Varied> {
        let varied = |key, low, high| Varied { key, low, high };
        match self {
            Self::Cl3 => vec![varied("gain_rad_s", 0.25, 4.0)],
            Self::Bca => vec![
                varied("slow_coefficient", 0.25, 4.0),
                varied("fast_coefficient", 0.25, 4.0),
                varied("safe_power_w", 0.5, 2.0),
                varied("safe_enter_rad_s", 0.8, 1.5),
                varied("safe_leave_rad_s", 0.5, 3.0),
            ],
            Self::FixedSpeed | Self::PowerLaw | Self::Parameters => Vec::new(),
        }
    }
}

/// A parameter, with the factors on its present value that bound it.
struct Varied {
    key: &'static str,
    low: f64,
    high: f64,
}

/// A tuned controller.
#[derive(Debug, Serialize)]
pub struct Tuned {
    pub objective: String,
    /// The objective, averaged over the seas by their occurrence, before and after. The first is
    /// absent if the starting controller trips or breaks a limit.
    pub before: Option<f64>,
    pub after: f64,
    /// What was found, by name.
    pub parameters: serde_json::Map<String, serde_json::Value>,
    pub simulations: u64,
    #[serde(skip)]
    controller: ControllerSettings,
}

/// About how many simulations [`tune`] takes.
pub fn effort(recipe: Recipe, ranges: &[Range], seas: usize) -> u64 {
    let dimensions = match (recipe, ranges.len()) {
        (Recipe::FixedSpeed | Recipe::PowerLaw, _) => 1,
        (_, 0) => recipe.varied().len(),
        (_, given) => given,
    };
    ((parameters::evaluations(dimensions) + 2) * seas) as u64
}

/// Tunes the controller `start`. `ranges`, if there are any, take the place of the recipe's own.
pub fn tune(recipe: Recipe, start: &Node, ranges: &[Range], climate: &Climate) -> Result<Tuned> {
    let seas = climate.all();
    let before = climate.score(&start.parse()?, &seas)?;
    let found = match recipe {
        Recipe::FixedSpeed => speeds::schedule(start, ranges, climate)?,
        Recipe::PowerLaw => speeds::power_law(start, ranges, climate)?,
        _ if !ranges.is_empty() => parameters::search(start, ranges, climate, &seas)?,
        _ => {
            let around = |&Varied { key, low, high }: &Varied| Range::around(start, key, low, high);
            let ranges: Vec<_> = recipe.varied().iter().map(around).collect::<Result<_>>()?;
            parameters::search(start, &ranges, climate, &seas)?
        }
    };
    let after = climate.score(&found.controller, &seas)?;
    if let Some(problem) = after.problem {
        let error = Error::input(format!(
            "no setting that was tried will do: at best, {problem}"
        ));
        return Err(error.remedy("Widen the ranges or the limits, or leave out the heaviest seas."));
    }
    Ok(Tuned {
        objective: climate.goal.objective.clone(),
        before: before.problem.is_none().then_some(before.objective),
        after: after.objective,
        parameters: found
            .values
            .into_iter()
            .map(|(key, value)| (key, value.into()))
            .collect(),
        simulations: climate.simulations(),
        controller: found.controller,
    })
}

impl Tuned {
    /// The controller file, to be written into `folder`.
    pub fn to_toml(&self, folder: &Path) -> Result<String> {
        let mut settings = toml::Value::try_from(&self.controller).map_err(Error::host)?;
        config::relocate(&mut settings, folder)?;
        let table = toml::to_string(&settings).map_err(Error::host)?;
        Ok(format!(
            "# Tuned in simulation for the best {}.\nformat_version = {}\n{table}",
            printable(&self.objective),
            config::FORMAT_VERSION
        ))
    }
}
