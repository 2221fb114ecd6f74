//! The measures of how well the bench itself did in one test. A test is invalid if one of them is
//! past what the plan allows, and the report shows the worst of each.

use super::settings::Validity;
use crate::bench::Summary;

pub struct Measure {
    pub name: &'static str,
    pub value: f64,
    /// What the plan allows.
    pub allowed: f64,
    /// The unit, with the space before it.
    pub unit: &'static str,
    /// Whether a fault that is injected into the bus raises it.
    pub of_the_bus: bool,
}

impl Measure {
    /// How far the value is above what is allowed. It is negative if there is room left.
    pub fn excess(&self) -> f64 {
        self.value - self.allowed
    }

    /// Always the same five for a test on a rig, and none for a simulation.
    pub fn all(summary: &Summary, validity: &Validity) -> Vec<Self> {
        let Some(run) = &summary.run else {
            return Vec::new();
        };
        let timing = &run.timing;
        let due_cycles = timing.cycles.saturating_add(timing.missed_cycles).max(1) as f64;
        let percent_of_cycles = |count: u64| 100.0 * count as f64 / due_cycles;
        vec![
            Self {
                name: "twin speed error",
                value: run.twin_speed_error_rms_percent.unwrap_or(0.0),
                allowed: validity.max_twin_speed_error_percent,
                unit: " % rms",
                of_the_bus: true,
            },
            Self {
                name: "missed cycles",
                value: percent_of_cycles(timing.missed_cycles),
                allowed: validity.max_missed_cycles_percent,
                unit: " %",
                of_the_bus: false,
            },
            Self {
                name: "lost frames",
                value: percent_of_cycles(timing.lost_frames),
                allowed: validity.max_lost_frames_percent,
                unit: " %",
                of_the_bus: true,
            },
            Self {
                name: "saturated cycles",
                value: run.saturated_cycles as f64,
                allowed: validity.max_saturated_cycles as f64,
                unit: "",
                of_the_bus: false,
            },
            Self {
                name: "dropped samples",
                value: run.dropped_samples as f64,
                allowed: validity.max_dropped_samples as f64,
                unit: "",
                of_the_bus: false,
            },
        ]
    }
}
