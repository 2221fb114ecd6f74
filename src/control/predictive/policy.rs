//! A policy is the law that applies between two plans. This file also has the search for a better
//! one, which the planner runs.

use super::latch::{Latch, Thresholds};
use super::settings::{Plans, Settings};
use crate::control::Demand;
use crate::control::torque_law::PowerLaw;
use crate::search::maximise;

/// Bounds on b. Many pairs of a and b give nearly the same torque, so without them b could drift
/// further with every plan.
const LEAST_EXPONENT: f64 = 1.0;
const MOST_EXPONENT: f64 = 4.0;

/// The cost of a plan: this many runs of the model, besides the starting points.
const EVALUATIONS: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Policy {
    pub law: PowerLaw,
    pub latch: Latch,
}

/// What the model says of a policy.
#[derive(Debug, Clone, Copy)]
pub struct Prediction {
    /// Higher is better.
    pub merit: f64,
    pub peak_pressure_pa: f64,
}

impl Policy {
    pub fn new(settings: &Settings) -> Self {
        Self {
            law: settings.law,
            latch: Latch::default(),
        }
    }

    pub fn demand(&mut self, speed_rad_s: f64, pressure_pa: f64) -> Demand {
        let demand = Demand::torque(self.law.torque_nm(speed_rad_s));
        demand.with_valve_open(self.latch.step(pressure_pa))
    }

    /// Takes a plan's parameters, and keeps its own place in the latching cycle.
    pub fn adopt(&mut self, planned: &Self) {
        self.law = planned.law;
        self.latch.thresholds = planned.latch.thresholds;
    }

    /// The best policy found within reach of this one.
    pub fn improved(self, plans: Plans, predict: impl Fn(Self) -> Prediction) -> Self {
        match plans {
            Plans::TorqueLaw { a_step, b_step } => self.with_best_law(a_step, b_step, predict),
            Plans::Latching {} => self.with_best_thresholds(predict),
        }
    }

    /// The search is over the changes in a and b, each from -1 to 1 times its largest step.
    fn with_best_law(self, a_step: f64, b_step: f64, predict: impl Fn(Self) -> Prediction) -> Self {
        let PowerLaw { a, b } = self.law;
        let least_b = LEAST_EXPONENT.min(b);
        let most_b = MOST_EXPONENT.max(b);
        let policy = |changes: &[f64]| Self {
            law: PowerLaw {
                a: a * (1.0 + a_step * changes[0]),
                b: (b * (1.0 + b_step * changes[1])).clamp(least_b, most_b),
            },
            ..self
        };
        let starts = [0.0, -1.0, 1.0].map(|change| vec![change, change]);
        let merit = |changes: &[f64]| predict(policy(changes)).merit;
        let (best, _) = maximise(&starts, (-1.0, 1.0), EVALUATIONS, merit);
        policy(&best)
    }

    /// The search is over two levels for each half cycle: where the valve shuts, and how much
    /// higher it opens. Their unit is the peak pressure without latching.
    fn with_best_thresholds(self, predict: impl Fn(Self) -> Prediction) -> Self {
        let mut open = self;
        open.latch.thresholds = None;
        let unlatched = predict(open);
        let thresholds = |shut: f64, rise: f64| Thresholds {
            shut_pa: shut * unlatched.peak_pressure_pa,
            open_pa: (shut + rise) * unlatched.peak_pressure_pa,
        };
        let policy = |levels: &[f64]| {
            let exhaling = thresholds(levels[0], levels[1]);
            let inhaling = thresholds(levels[2], levels[3]);
            let mut latched = self;
            latched.latch.thresholds = Some([exhaling, inhaling]);
            latched
        };
        let rises = |shut| [0.3, 0.6, 1.0, 1.5].map(|rise| vec![shut, rise, shut, rise]);
        let starts = [0.02, 0.3].map(rises).concat();
        let merit = |levels: &[f64]| predict(policy(levels)).merit;
        let (best, best_merit) = maximise(&starts, (0.01, 2.5), EVALUATIONS, merit);
        if best_merit > unlatched.merit {
            policy(&best)
        } else {
            open
        }
    }
}
