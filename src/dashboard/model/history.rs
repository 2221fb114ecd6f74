//! A test's slices at several resolutions, in bounded memory.
//!
//! Every slice goes into every level. A chart reads the finest level that covers its window.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::slice::{FINEST_S, Slice};
use crate::record::Sample;

/// Each level is four times as coarse as the one before it. The last holds days.
const LEVELS: i32 = 8;
/// The most slices that a window is made from, and that a live test keeps of each level.
const WINDOW_SLICES: usize = 2048;
/// A level of a recording may hold this many, which is about 50 MB.
const RECORDING_SLICES: usize = 250_000;

/// The part of a test that the charts show, on the rig's clock.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Window {
    /// Absent when it follows the test.
    pub end_s: Option<f64>,
    pub span_s: f64,
    /// How many slices it is cut into.
    pub columns: u16,
}

#[derive(Debug)]
struct Level {
    width_s: f64,
    slices: VecDeque<Slice>,
    /// Its oldest slices have been dropped.
    cut: bool,
}

/// What a history gives up to stay within its memory.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Keeping {
    /// The oldest slices of each level.
    Recent,
    /// Its finest level, once that is full.
    Whole,
}

#[derive(Debug)]
pub struct History {
    levels: Vec<Level>,
    keeping: Keeping,
}

impl History {
    /// For a live test: the older a moment, the coarser it is kept.
    pub fn recent() -> Self {
        Self::new(Keeping::Recent)
    }

    /// For a recording: the longer it is, the coarser all of it is kept.
    pub fn whole() -> Self {
        Self::new(Keeping::Whole)
    }

    fn new(keeping: Keeping) -> Self {
        let level = |i| {
            // Written once, so that a live test has from its start all the memory that it will use.
            let mut slices = VecDeque::from(vec![Slice::of(&Sample::default()); WINDOW_SLICES]);
            slices.clear();
            Level {
                width_s: FINEST_S * 4_f64.powi(i),
                slices,
                cut: false,
            }
        };
        let levels = (0..LEVELS).map(level).collect();
        Self { levels, keeping }
    }

    pub fn push(&mut self, slice: &Slice) {
        let most = match self.keeping {
            Keeping::Whole => RECORDING_SLICES,
            Keeping::Recent => WINDOW_SLICES,
        };
        for level in &mut self.levels {
            let open = level.slices.back_mut();
            if open.is_some_and(|open| open.absorb(slice, level.width_s)) {
                continue;
            }
            if level.slices.len() == most {
                level.slices.pop_front();
                level.cut = true;
            }
            level.slices.push_back(*slice);
        }
        if self.keeping == Keeping::Whole && self.levels.len() > 1 && self.levels[0].cut {
            self.levels.remove(0);
        }
    }

    pub fn latest(&self) -> Option<Slice> {
        self.levels[0].slices.back().copied()
    }

    /// The finest slice that holds `at_s`.
    pub fn at(&self, at_s: f64) -> Option<Slice> {
        let slices = &self.levels[0].slices;
        let index = slices.partition_point(|slice| slice.at_s < at_s);
        slices.get(index).or(slices.back()).copied()
    }

    /// At most one slice for each of the window's columns, up to `end_s`.
    pub fn strip(&self, end_s: f64, window: Window) -> Vec<Slice> {
        let start_s = end_s - window.span_s;
        let suits = |level: &&Level| {
            let reaches = !level.cut || level.slices.front().is_some_and(|s| s.at_s <= start_s);
            reaches && window.span_s <= level.width_s * WINDOW_SLICES as f64
        };
        let level = self.levels.iter().find(suits).or(self.levels.last());
        let Some(Level { slices, .. }) = level.filter(|_| window.columns > 0) else {
            return Vec::new();
        };
        let first = slices.partition_point(|slice| slice.at_s < start_s);
        let column_s = window.span_s / f64::from(window.columns);
        let mut strip: Vec<Slice> = Vec::with_capacity(usize::from(window.columns) + 1);
        for slice in slices.range(first..).take_while(|s| s.at_s <= end_s) {
            if !strip.last_mut().is_some_and(|s| s.absorb(slice, column_s)) {
                strip.push(*slice);
            }
        }
        strip
    }
}

#[cfg(test)]
mod tests {
    use super::super::Trace;
    use super::*;

    /// Ten hours at 20 Hz, at rest but for one cycle each way after an hour.
    fn ten_hours(mut history: History) -> History {
        for step in 0..720_000 {
            let speed_rad_s = match step {
                72_003 => 300.0,
                72_004 => -7.0,
                _ => 0.0,
            };
            history.push(&Slice::of(&Sample {
                elapsed_ns: step * 50_000_000,
                speed_rad_s,
                ..Sample::default()
            }));
        }
        history
    }

    fn extremes(history: &History, end_s: f64, span_s: f64) -> (f64, f64) {
        let window = Window {
            end_s: None,
            span_s,
            columns: 100,
        };
        let strip = history.strip(end_s, window);
        assert!(strip.len() <= 101);
        let ranges = strip.iter().filter_map(|slice| slice.range(Trace::Speed));
        ranges.fold((0.0, 0.0), |a, b| (b.0.min(a.0), b.1.max(a.1)))
    }

    fn slices(history: &History) -> usize {
        history.levels.iter().map(|level| level.slices.len()).sum()
    }

    #[test]
    fn a_peak_of_one_cycle_survives_nine_hours_in_bounded_memory() {
        let history = ten_hours(History::recent());
        assert_eq!(extremes(&history, 36_000.0, 36_000.0), (-7.0, 300.0));
        assert_eq!(extremes(&history, 36_000.0, 3600.0), (0.0, 0.0));
        assert!(slices(&history) <= 8 * 2048);
    }

    #[test]
    fn a_ten_hour_recording_keeps_every_moment_to_a_fifth_of_a_second() {
        let history = ten_hours(History::whole());
        assert_eq!(extremes(&history, 3600.5, 0.5), (-7.0, 300.0));
        assert_eq!(extremes(&history, 3601.0, 0.5), (0.0, 0.0));
        assert!((history.at(20_000.0).unwrap().at_s - 20_000.0).abs() < 0.2);
        assert!(slices(&history) < 350_000);
    }
}
