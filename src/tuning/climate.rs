//! A climate is the set of seas that a controller is tuned in. It simulates a candidate in each of
//! them, and sums the results into one score for the search.

use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::bench::{Operator, Outcome, Performance, Test, simulate};
use crate::config::Node;
use crate::control::ControllerSettings;
use crate::error::{Error, Result};
use crate::text::choose_from;

/// The performance of a controller that only just breaks a limit. The asinh of any real objective
/// is above it.
const UNACCEPTABLE_MERIT: f64 = -100.0;

/// `FIGURE=MOST`: a figure that no sea may take above a value.
#[derive(Debug, Clone)]
pub struct Ceiling {
    figure: String,
    most: f64,
}

impl FromStr for Ceiling {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let usage = "write FIGURE=MOST, such as valve_closed_s=60";
        let (figure, most) = text.split_once('=').ok_or(usage)?;
        let most: f64 = most.trim().parse().map_err(|_| usage)?;
        if !most.is_finite() {
            return Err(usage);
        }
        let figure = figure.trim().to_owned();
        Ok(Self { figure, most })
    }
}

/// What makes a controller good.
pub struct Goal {
    pub objective: String,
    pub ceilings: Vec<Ceiling>,
}

/// How a controller did.
pub struct Score {
    /// Averaged over the seas by their occurrence.
    pub objective: f64,
    /// The first trip or broken limit.
    pub problem: Option<String>,
    /// How far from acceptable it is; 0 if it is acceptable.
    excess: f64,
    pub performances: Vec<Performance>,
}

impl Score {
    /// One number to maximise. Any acceptable score is above any other.
    pub fn performance(&self) -> f64 {
        match self.problem {
            None => self.objective.asinh(),
            Some(_) => UNACCEPTABLE_MERIT - self.excess,
        }
    }
}

pub struct Climate<'a> {
    pub goal: Goal,
    /// Each with its weight.
    pub seas: Vec<(Test, f64)>,
    operator: &'a Operator,
    /// Called after each simulation.
    progress: &'a (dyn Fn() + Sync),
    simulations: AtomicU64,
}

impl<'a> Climate<'a> {
    /// Each of `benches` is a whole test, with its weight.
    pub fn new(
        benches: &[(Node, f64)],
        goal: Goal,
        operator: &'a Operator,
        progress: &'a (dyn Fn() + Sync),
    ) -> Result<Self> {
        let known = serde_json::to_value(Performance::default()).map_err(Error::host)?;
        let known: Vec<&str> = known
            .as_object()
            .into_iter()
            .flatten()
            .map(|(k, _)| &**k)
            .collect();
        let ceilings = goal.ceilings.iter().map(|ceiling| &ceiling.figure);
        if let Some(unknown) = ceilings
            .chain([&goal.objective])
            .find(|name| !known.contains(&name.as_str()))
        {
            let error = Error::input(format!("`{unknown}` is not a figure of merit"));
            return Err(error.remedy(choose_from(unknown, &known)));
        }
        let prepare = |(bench, weight): &(Node, f64)| Ok((Test::prepare(bench)?, *weight));
        let seas: Vec<_> = benches.par_iter().map(prepare).collect::<Result<_>>()?;
        if seas
            .iter()
            .any(|(test, _)| test.settings.controller.is_singular())
        {
            let error = Error::input("an outside controller has no parameters that can be tuned");
            return Err(error.remedy("Tune the same law as a built-in controller or an FMU."));
        }
        Ok(Self {
            goal,
            seas,
            operator,
            progress,
            simulations: AtomicU64::new(0),
        })
    }

    /// The indices of all the seas.
    pub fn all(&self) -> Vec<usize> {
        (0..self.seas.len()).collect()
    }

    pub fn simulations(&self) -> u64 {
        self.simulations.load(Ordering::Relaxed)
    }

    /// Simulates a controller in some of the seas, on all cores.
    pub fn score(&self, controller: &ControllerSettings, seas: &[usize]) -> Result<Score> {
        let run = |&index: &usize| {
            let mut test = self.seas[index].0.clone();
            test.settings.controller = controller.clone();
            let summary = simulate(&test, None, self.operator, &mut ())?;
            self.simulations.fetch_add(1, Ordering::Relaxed);
            (self.progress)();
            match summary.outcome {
                Outcome::Aborted => Err(Error::host("the tuning was interrupted")),
                _ => Ok(summary),
            }
        };
        let summaries: Vec<_> = seas.par_iter().map(run).collect::<Result<_>>()?;
        let total: f64 = seas.iter().map(|&index| self.seas[index].1).sum();
        let mut objective = 0.0;
        let mut problem = None;
        let mut excess = 0.0;
        for (&index, summary) in seas.iter().zip(&summaries) {
            let (test, weight) = &self.seas[index];
            let figures = serde_json::to_value(&summary.performance).map_err(Error::host)?;
            let figure = |name: &str| figures[name].as_f64();
            let share = if total > 0.0 {
                weight / total
            } else {
                1.0 / seas.len() as f64
            };
            objective += share * figure(&self.goal.objective).unwrap_or(0.0);
            if let Some(reason) = &summary.reason {
                excess += 2.0 - summary.performance.duration_s / test.sea.duration_s;
                problem.get_or_insert(format!("{} trips ({reason})", summary.sea));
            }
            for Ceiling { figure: name, most } in &self.goal.ceilings {
                // A ratio over a power that is not positive has no value, and so meets no ceiling.
                let Some(value) = figure(name) else {
                    excess += 1.0;
                    problem.get_or_insert(format!("{} gives no {name}", summary.sea));
                    continue;
                };
                if value > *most {
                    excess += (value - most).ln_1p() / 10.0;
                    problem.get_or_insert(format!("{} gives a {name} of {value:.4}", summary.sea));
                }
            }
        }
        Ok(Score {
            objective,
            problem,
            excess,
            performances: summaries
                .into_iter()
                .map(|summary| summary.performance)
                .collect(),
        })
    }
}
