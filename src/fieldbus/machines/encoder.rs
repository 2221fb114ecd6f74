//! Speed from a counter terminal.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use super::channels::{Layout, Signal};
use crate::error::{Error, Result};
use crate::fieldbus::cycle::Cycle;
use crate::fieldbus::master::Plan;
use crate::fieldbus::settings::Encoder;

/// The shaft may run this many times the overspeed before counts are misread.
const SPEED_MARGIN: f64 = 1.5;

/// Differentiates the count over a window of recent frames.
#[derive(Debug)]
pub struct Counter {
    signal: Signal,
    rad_per_count: f64,
    /// Over a longer gap between frames the count may have wrapped unseen.
    longest_gap_ns: i64,
    window_cycles: usize,
    last_raw: u32,
    /// Bus time and unwrapped count, oldest first.
    samples: VecDeque<(i64, i64)>,
}

impl Counter {
    pub fn new(layout: &Layout<'_>, plan: &Plan, encoder: &Encoder) -> Result<Self> {
        let signal = layout.counter(encoder.position)?;
        let rad_per_count = TAU / encoder.counts_per_rev;
        let half_range_rad = rad_per_count * f64::from(1u32 << (signal.place.bits - 1));
        let longest_gap_ns = 1e9 * half_range_rad / (SPEED_MARGIN * plan.shaft.overspeed_rad_s);
        if longest_gap_ns < 2.0 * plan.period_ns as f64 {
            let label = layout.bus.label(encoder.position.into());
            let error = Error::host(format!("the count of {label} can wrap between two frames"));
            return Err(error.remedy("Raise `cycle_hz`, or assign its 32-bit PDOs in `startup`."));
        }
        let window_cycles = (1e9 * encoder.window_s / plan.period_ns as f64)
            .round()
            .max(1.0) as usize;
        Ok(Self {
            signal,
            rad_per_count: if encoder.reversed {
                -rad_per_count
            } else {
                rad_per_count
            },
            longest_gap_ns: longest_gap_ns as i64,
            window_cycles,
            last_raw: 0,
            samples: VecDeque::with_capacity(window_cycles + 1),
        })
    }

    /// The speed, unless the terminal has gone or the count has just been picked up afresh.
    pub fn observe(&mut self, cycle: &Cycle) -> Option<f64> {
        let raw = self.signal.read(cycle)?;
        let unused_bits = 32 - self.signal.place.bits;
        let step = (raw.wrapping_sub(self.last_raw) << unused_bits) as i32 >> unused_bits;
        self.last_raw = raw;
        let count = match self.samples.back() {
            Some((time_ns, count)) if cycle.time_ns - time_ns <= self.longest_gap_ns => {
                count + i64::from(step)
            }
            _ => {
                self.samples.clear();
                0
            }
        };
        if self.samples.len() > self.window_cycles {
            self.samples.pop_front();
        }
        self.samples.push_back((cycle.time_ns, count));
        let (first_ns, first_count) = *self.samples.front()?;
        let span_s = (cycle.time_ns - first_ns) as f64 * 1e-9;
        (span_s > 0.0).then(|| (count - first_count) as f64 * self.rad_per_count / span_s)
    }
}
