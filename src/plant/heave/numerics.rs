//! Every step guards its numbers at both ends of their range. A tiny number would make the step
//! slow, and a huge one shows that the model has diverged.

use crate::plant::Breakdown;

/// No speed in m/s or rad/s comes near this unless the model has diverged.
pub const ABSURD: f64 = 1e6;

/// Refuses a value that is absurdly large, or NaN.
#[inline]
pub fn bounded(value: f64) -> Result<f64, Breakdown> {
    if value.abs() < ABSURD {
        Ok(value)
    } else {
        Err(Breakdown::Diverged)
    }
}

/// Rounds a decaying state to zero before it becomes denormal, which would slow every step.
#[inline]
pub fn flushed(value: f64) -> f64 {
    const TINY: f64 = 1e-18;
    (value + TINY) - TINY
}
