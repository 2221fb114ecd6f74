//! A stretch of cycles, reduced to the extremes of each trace so that no peak is lost.
//!
//! A test has far more cycles than a chart has columns. The feed and the replay reduce samples to
//! slices, and all later steps work on those.

use serde::{Deserialize, Serialize};

use super::trace::Trace;
use crate::realtime::NS_PER_S;
use crate::record::{Sample, State};

/// The finest slices cover this much of the rig's time.
pub const FINEST_S: f64 = 0.01;

/// Stands for a value that does not exist. Unlike NaN, it has a JSON form.
const ABSENT: f32 = f32::MIN;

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

    /// Takes in the `next` slice if both end in the same bin of `width_s`. Bins are fixed in
    /// time, so that a chart does not shimmer as it scrolls.
    pub fn absorb(&mut self, next: &Self, width_s: f64) -> bool {
        if (self.at_s / width_s) as u64 != (next.at_s / width_s) as u64 {
            return false;
        }
        *self = Self {
            low: std::array::from_fn(|i| self.low[i].min(next.low[i])),
            high: std::array::from_fn(|i| self.high[i].max(next.high[i])),
            ..*next
        };
        true
    }

    /// The least and the greatest value.
    pub fn range(&self, trace: Trace) -> Option<(f64, f64)> {
        let low = self.low[trace as usize];
        let high = self.high[trace as usize];
        (low <= high).then(|| (low.into(), high.into()))
    }

    pub fn last(&self, trace: Trace) -> Option<f64> {
        let value = self.last[trace as usize];
        (value != ABSENT).then(|| value.into())
    }
}

/// Gathers cycles into the finest slices.
#[derive(Debug, Default)]
pub struct Slicer {
    slices: Vec<Slice>,
}

impl Slicer {
    /// Returns how many slices wait to be taken.
    #[inline]
    pub fn add(&mut self, sample: &Sample) -> usize {
        let next = Slice::of(sample);
        let open = self.slices.last_mut();
        if !open.is_some_and(|open| open.absorb(&next, FINEST_S)) {
            self.slices.push(next);
        }
        self.slices.len()
    }

    pub fn take(&mut self) -> Vec<Slice> {
        std::mem::take(&mut self.slices)
    }
}
