//! This file searches over named parameters within bounds. It scores points that are spread over
//! the ranges, and then searches locally from the best of them.

use std::str::FromStr;
use std::sync::OnceLock;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::Climate;
use crate::config::Node;
use crate::control::ControllerSettings;
use crate::error::{Error, Result};
use crate::number::to_digits;
use crate::search::maximise;

const MOST_PARAMETERS: usize = 12;
/// For each parameter: the points that are spread over the ranges, and the steps of each descent.
const SPREAD: usize = 9;
const STEPS: usize = 12;
/// Local searches, from the best of those points.
const DESCENTS: usize = 2;

/// The performance of settings that cannot be run. It is below that of any that can.
const IMPOSSIBLE_MERIT: f64 = -1e4;

/// The controller, and each parameter that was found with its value.
pub struct Found {
    pub controller: ControllerSettings,
    pub values: Vec<(String, f64)>,
}

/// `KEY=LOW..HIGH`: a parameter of the controller, and its bounds.
#[derive(Debug, Clone)]
pub struct Range {
    pub key: String,
    pub low: f64,
    pub high: f64,
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (key, bounds) = text.split_once('=')?;
            let (low, high) = bounds.split_once("..")?;
            let low: f64 = low.trim().parse().ok()?;
            let high: f64 = high.trim().parse().ok()?;
            let key = key.trim().trim_start_matches("controller.").to_owned();
            (low < high && (high - low).is_finite()).then_some(Self { key, low, high })
        };
        parse().ok_or("write KEY=LOW..HIGH with LOW below HIGH, such as a=1e-4..1e-2")
    }
}

impl Range {
    /// A range of multiples of the controller's present value.
    pub(super) fn around(controller: &Node, key: &str, low: f64, high: f64) -> Result<Self> {
        let value = present(controller, key).ok_or_else(|| {
            let error = Error::input(format!("the controller sets no `{key}` to start from"));
            error.remedy("Choose the controller that fits what is tuned, or use --vary.")
        })?;
        Ok(Self {
            key: key.to_owned(),
            low: low * value,
            high: high * value,
        })
    }

    /// A range of positive values is searched evenly in their logarithm.
    fn at(&self, share: f64) -> f64 {
        let value = if self.low > 0.0 {
            self.low * (self.high / self.low).powf(share)
        } else {
            self.low + share * (self.high - self.low)
        };
        rounded(value).clamp(self.low, self.high)
    }

    fn share_of(&self, value: f64) -> f64 {
        let value = value.clamp(self.low, self.high);
        if self.low > 0.0 {
            (value / self.low).ln() / (self.high / self.low).ln()
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }
}

/// To five digits, which is more than a search resolves.
pub(super) fn rounded(value: f64) -> f64 {
    to_digits(value, 5)
}

fn present(controller: &Node, key: &str) -> Option<f64> {
    controller.get(key)?.to_value().try_into().ok()
}

/// The most scores that a search takes.
pub(super) fn evaluations(parameters: usize) -> usize {
    1 + SPREAD * parameters + DESCENTS * (1 + STEPS * parameters)
}

/// The best values for some of the climate's seas. They do not depend on the number of cores.
pub(super) fn search(
    start: &Node,
    ranges: &[Range],
    climate: &Climate,
    seas: &[usize],
) -> Result<Found> {
    if !(1..=MOST_PARAMETERS).contains(&ranges.len()) {
        let error = Error::input(format!(
            "1 to {MOST_PARAMETERS} parameters can be tuned at once"
        ));
        return Err(error.remedy("Name each with --vary KEY=LOW..HIGH."));
    }
    let values = |x: &[f64]| -> Vec<(String, f64)> {
        ranges
            .iter()
            .zip(x)
            .map(|(range, &share)| (range.key.clone(), range.at(share)))
            .collect()
    };
    let controller = |x: &[f64]| -> Result<ControllerSettings> {
        let mut node = start.clone();
        for (key, value) in values(x) {
            node.set(&key, Node::from_flag(&format!("--vary {key}"), value))?;
        }
        node.parse()
    };
    let failure = OnceLock::new();
    let performance = |x: &[f64]| {
        // Some corners are impossible, such as a threshold for leaving above that for entering.
        let Some(controller) = controller(x).ok().filter(|_| failure.get().is_none()) else {
            return IMPOSSIBLE_MERIT;
        };
        let score = climate
            .score(&controller, seas)
            .map_err(|error| failure.get_or_init(|| error));
        score.map_or(IMPOSSIBLE_MERIT, |score| score.performance())
    };
    let mut starts: Vec<_> = spread(start, ranges)
        .into_par_iter()
        .map(|x| (performance(&x), x))
        .collect();
    starts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let descend = |(_, x): &(f64, Vec<f64>)| {
        maximise(
            std::slice::from_ref(x),
            (0.0, 1.0),
            STEPS * ranges.len(),
            performance,
        )
    };
    let ends: Vec<_> = starts[..DESCENTS].par_iter().map(descend).collect();
    let best = ends.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1));
    let best = best.map_or(&starts[0].1, |(x, _)| x);
    match failure.get() {
        Some(error) => Err(error.clone()),
        None => Ok(Found {
            controller: controller(best)?,
            values: values(best),
        }),
    }
}

/// The present values, and a Latin hypercube over the ranges.
fn spread(start: &Node, ranges: &[Range]) -> Vec<Vec<f64>> {
    let count = SPREAD * ranges.len();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut points = vec![Vec::new(); count];
    for _ in ranges {
        let mut levels: Vec<_> = (0..count).map(|i| i as f64 / (count - 1) as f64).collect();
        for point in &mut points {
            point.push(levels.swap_remove(random.random_range(0..levels.len())));
        }
    }
    let share = |range: &Range| present(start, &range.key).map_or(0.5, |v| range.share_of(v));
    points.insert(0, ranges.iter().map(share).collect());
    points
}
