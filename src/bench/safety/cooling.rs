//! Carries the machines' heat from one test to the next.
//!
//! `check` predicts a test for cold machines, so the bench lets them cool before it starts one.
//! Between tests the drives are off, and the heat falls with the clock.

use crate::realtime::{Clock, NS_PER_S};
use crate::roles::PerMachine;
use crate::scaling::Heat;

/// The heat at one instant.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cooling {
    heat: PerMachine<Heat>,
    since_ns: u64,
}

impl Cooling {
    pub fn begin(heat: PerMachine<Heat>, clock: &Clock) -> Self {
        Self {
            heat,
            since_ns: clock.now_ns(),
        }
    }

    pub fn heat(&self, clock: &Clock) -> PerMachine<Heat> {
        let rest_s = (clock.now_ns() - self.since_ns) as f64 / NS_PER_S;
        PerMachine::from_fn(|role| self.heat[role].after_rest(rest_s))
    }

    /// How long it takes until both machines are cold.
    pub fn left_s(&self, clock: &Clock) -> f64 {
        let heat = self.heat(clock);
        heat.motor.cooling_s.max(heat.generator.cooling_s)
    }
}
