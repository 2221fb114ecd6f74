//! The measures of how well the bench itself did in one test.

use super::settings::Validity;
use crate::bench::Summary;

pub struct Measure {
    pub name: &'static str,
    pub value: f64,
    /// What the plan allows.
    pub most: f64,
    /// With the space before it.
    pub unit: &'static str,
    /// Whether a fault that is injected into the bus raises it.
    pub of_the_bus: bool,
}

impl Measure {
    /// Always the same five for a test on a rig, and none for a simulation.
    pub fn all(summary: &Summary, allowed: &Validity) -> Vec<Self> {
        let Some(run) = &summary.run else {
            return Vec::new();
        };
        let t = &run.timing;
        let due = t.cycles.saturating_add(t.missed_cycles).max(1) as f64;
        let share = |name, count: u64, most, of_the_bus| Self {
            name,
            value: 100.0 * count as f64 / due,
            most,
            unit: " %",
            of_the_bus,
        };
        let count = |name, count: u64, most: u64| Self {
            name,
            value: count as f64,
            most: most as f64,
            unit: "",
            of_the_bus: false,
        };
        let twin = Self {
            name: "twin speed error",
            value: run.twin_speed_error_rms_percent.unwrap_or(0.0),
            most: allowed.max_twin_speed_error_percent,
            unit: " % rms",
            of_the_bus: true,
        };
        vec![
            twin,
            share(
                "missed cycles",
                t.missed_cycles,
                allowed.max_missed_cycles_percent,
                false,
            ),
            share(
                "lost frames",
                t.lost_frames,
                allowed.max_lost_frames_percent,
                true,
            ),
            count(
                "saturated cycles",
                run.saturated_cycles,
                allowed.max_saturated_cycles,
            ),
            count(
                "dropped samples",
                run.dropped_samples,
                allowed.max_dropped_samples,
            ),
        ]
    }
}
