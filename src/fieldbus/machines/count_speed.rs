//! The speed from a count that wraps: that of an encoder, or the position of a drive that sends no
//! velocity. It is the change of the count over a short window of recent frames.

use std::collections::VecDeque;

use crate::fieldbus::plan::BusPlan;
use crate::realtime::NS_PER_S;

/// The shaft may run this many times the overspeed before counts are misread.
const SPEED_MARGIN: f64 = 1.5;
/// The count must stay readable over this many cycles, so that one lost frame does no harm.
const FEWEST_CYCLES_TO_WRAP: f64 = 2.0;

/// The count in one frame.
#[derive(Debug, Clone, Copy)]
struct Sample {
    /// On the bus's clock.
    time_ns: i64,
    /// This does not wrap.
    count: i64,
}

/// Differentiates a count.
#[derive(Debug)]
pub struct CountSpeed {
    bits: u8,
    /// Negative if the count falls when the shaft turns forwards.
    rad_per_count: f64,
    /// Over a longer gap between frames the count may have wrapped unseen.
    longest_gap_ns: i64,
    window_cycles: usize,
    last_raw_count: u32,
    /// The angle since the last count. Absent if the last frame gave no count, or one after a gap.
    pub turned_rad: Option<f64>,
    /// Oldest first.
    samples: VecDeque<Sample>,
}

impl CountSpeed {
    /// `None` if a count of so few bits can wrap between two frames.
    pub fn new(plan: &BusPlan, bits: u8, rad_per_count: f64, window_s: f64) -> Option<Self> {
        let period_ns = plan.period_ns as f64;
        let half_range_rad = rad_per_count.abs() * f64::from(1u32 << (bits - 1));
        let fastest_rad_s = SPEED_MARGIN * plan.shaft.overspeed_rad_s;
        let longest_gap_ns = NS_PER_S * half_range_rad / fastest_rad_s;
        if longest_gap_ns < FEWEST_CYCLES_TO_WRAP * period_ns {
            return None;
        }
        let window_cycles = (NS_PER_S * window_s / period_ns).round().max(1.0) as usize;
        Some(Self {
            bits,
            rad_per_count,
            longest_gap_ns: longest_gap_ns as i64,
            window_cycles,
            last_raw_count: 0,
            turned_rad: None,
            samples: VecDeque::with_capacity(window_cycles + 1),
        })
    }

    /// The speed in rad/s. Absent without a count, and in the first frame after a long gap.
    pub fn observe(&mut self, raw_count: Option<u32>, time_ns: i64) -> Option<f64> {
        self.turned_rad = None;
        let newest = self.add_sample(raw_count?, time_ns);
        let oldest = self.samples.front()?;
        let span_s = (newest.time_ns - oldest.time_ns) as f64 * 1e-9;
        if span_s > 0.0 {
            Some((newest.count - oldest.count) as f64 * self.rad_per_count / span_s)
        } else {
            None
        }
    }

    fn add_sample(&mut self, raw_count: u32, time_ns: i64) -> Sample {
        // The shift up and down again gives the difference of a shorter count its sign.
        let unused_bits = 32 - self.bits;
        let difference = raw_count.wrapping_sub(self.last_raw_count);
        let step = ((difference << unused_bits) as i32) >> unused_bits;
        self.last_raw_count = raw_count;

        let count = if let Some(last) = self.samples.back()
            && time_ns - last.time_ns <= self.longest_gap_ns
        {
            self.turned_rad = Some(f64::from(step) * self.rad_per_count);
            last.count + i64::from(step)
        } else {
            self.samples.clear();
            0
        };
        // Room is made first, so that the queue never grows past its capacity and allocates.
        if self.samples.len() > self.window_cycles {
            self.samples.pop_front();
        }
        let sample = Sample { time_ns, count };
        self.samples.push_back(sample);
        sample
    }
}
