//! A stretch of cycles, reduced to the extremes of each trace so that no peak is lost.
//!
//! A test has far more cycles than a chart has columns. The feed and the replay reduce samples to
//! slices, and all later steps work on those.

use serde::{Deserialize, Serialize};

use super::extent::{ABSENT, Extent, higher, lower};
use super::levels::Stretch;
use super::trace::Trace;
use crate::realtime::NS_PER_S;
use crate::record::{Sample, State};

/// The values of one cycle, in the order of [`Trace::ALL`].
fn values(sample: &Sample) -> [f32; Trace::COUNT] {
    let mut values = [ABSENT; Trace::COUNT];
    for trace in Trace::ALL {
        if let Some(value) = trace.value(sample)
            && (value as f32).is_finite()
        {
            values[trace as usize] = value as f32;
        }
    }
    values
}

/// Some cycles in a row. All but the extremes is of the last one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Slice {
    /// On the rig's clock, since the test's first cycle.
    pub at_s: f64,
    /// Prototype seconds since the start of the sea.
    pub time_s: f64,
    pub state: State,
    pub safe_mode: bool,
    low: [f32; Trace::COUNT],
    high: [f32; Trace::COUNT],
    last: [f32; Trace::COUNT],
}

impl Slice {
    pub fn of(sample: &Sample) -> Self {
        let last = values(sample);
        Self {
            at_s: sample.elapsed_ns as f64 / NS_PER_S,
            time_s: sample.time_s.max(0.0),
            state: sample.state,
            safe_mode: sample.safe_mode,
            low: last.map(|value| if value == ABSENT { f32::MAX } else { value }),
            high: last,
            last,
        }
    }

    pub fn extent(&self, trace: Trace) -> Extent {
        let last = self.last[trace as usize];
        Extent {
            low: self.low[trace as usize],
            high: self.high[trace as usize],
            last,
            // A trace lacks values only before and after the sea.
            has_gap: last == ABSENT,
        }
    }

    /// The least and the greatest value.
    pub fn range(&self, trace: Trace) -> Option<(f64, f64)> {
        self.extent(trace).range()
    }

    pub fn last(&self, trace: Trace) -> Option<f64> {
        self.extent(trace).last()
    }
}

impl Stretch for Slice {
    fn at_s(&self) -> f64 {
        self.at_s
    }

    #[inline]
    fn join(&mut self, next: &Self) {
        *self = Self {
            low: std::array::from_fn(|i| lower(self.low[i], next.low[i])),
            high: std::array::from_fn(|i| higher(self.high[i], next.high[i])),
            ..*next
        };
    }

    fn overwrite(&mut self, other: &Self) {
        *self = *other;
    }
}
