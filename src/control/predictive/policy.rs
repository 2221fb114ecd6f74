//! The law that is in force between two plans, and the search for a better one.

use super::super::Demand;
use super::super::torque_law::PowerLaw;
use super::latch::{Latch, Thresholds};
use super::settings::{Plans, Settings};
use crate::search::maximise;

/// Plans that follow each other could walk along the valley of equal torques for ever.
const EXPONENTS: [f64; 2] = [1.0, 4.0];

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
            Plans::TorqueLaw { a_step, b_step } => {
                let PowerLaw { a, b } = self.law;
                let exponents = [EXPONENTS[0].min(b), EXPONENTS[1].max(b)];
                let policy = |x: &[f64]| Self {
                    law: PowerLaw {
                        a: a * (1.0 + a_step * x[0]),
                        b: (b * (1.0 + b_step * x[1])).clamp(exponents[0], exponents[1]),
                    },
                    ..self
                };
                let starts = [0.0, -1.0, 1.0].map(|x| vec![x, x]);
                policy(
                    &maximise(&starts, (-1.0, 1.0), EVALUATIONS, |x| {
                        predict(policy(x)).merit
                    })
                    .0,
                )
            }
            Plans::Latching {} => {
                let mut open = self;
                open.latch.thresholds = None;
                let unlatched = predict(open);
                // Each half cycle: where it shuts, and how much higher it opens, in units of the
                // peak pressure without latching.
                let policy = |x: &[f64]| {
                    let mut latched = self;
                    latched.latch.thresholds = Some([0, 2].map(|i| Thresholds {
                        shut_pa: x[i] * unlatched.peak_pressure_pa,
                        open_pa: (x[i] + x[i + 1]) * unlatched.peak_pressure_pa,
                    }));
                    latched
                };
                let rises = |shut| [0.3, 0.6, 1.0, 1.5].map(|rise| vec![shut, rise, shut, rise]);
                let starts = [0.02, 0.3].map(rises).concat();
                let (x, merit) = maximise(&starts, (0.01, 2.5), EVALUATIONS, |x| {
                    predict(policy(x)).merit
                });
                if merit > unlatched.merit {
                    policy(&x)
                } else {
                    open
                }
            }
        }
    }
}
