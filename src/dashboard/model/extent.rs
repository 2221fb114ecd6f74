//! What is kept of one signal over some cycles in a row.

use serde::{Deserialize, Serialize};

/// Stands for a value that does not exist. Unlike NaN, it has a JSON form.
pub(super) const ABSENT: f32 = f32::MIN;

/// No extreme is ever NaN. `f32::min` allows for that, and takes several times as long.
#[inline]
pub(super) fn lower(one: f32, other: f32) -> f32 {
    if one < other { one } else { other }
}

#[inline]
pub(super) fn higher(one: f32, other: f32) -> f32 {
    if one > other { one } else { other }
}

/// The extremes and the last value of a signal, so that neither a peak nor a gap is lost.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Extent {
    pub(super) low: f32,
    pub(super) high: f32,
    pub(super) last: f32,
    /// The signal had no value in one of the cycles.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_gap: bool,
}

impl Extent {
    /// Of cycles in which the signal had no value.
    pub const MISSING: Self = Self {
        low: f32::MAX,
        high: ABSENT,
        last: ABSENT,
        has_gap: true,
    };

    /// Of one cycle. A value that is not finite is missing.
    #[inline]
    pub fn of(value: f32) -> Self {
        if !value.is_finite() {
            return Self::MISSING;
        }
        Self {
            low: value,
            high: value,
            last: value,
            has_gap: false,
        }
    }

    /// Takes in the cycles that follow.
    #[inline]
    pub fn join(&mut self, next: Self) {
        self.low = lower(self.low, next.low);
        self.high = higher(self.high, next.high);
        self.last = next.last;
        self.has_gap |= next.has_gap;
    }

    /// The least and the greatest value.
    pub fn range(self) -> Option<(f64, f64)> {
        (self.low <= self.high).then(|| (self.low.into(), self.high.into()))
    }

    /// The value of the last cycle. An earlier value never stands in for it.
    pub fn last(self) -> Option<f64> {
        (self.last != ABSENT).then(|| self.last.into())
    }
}
