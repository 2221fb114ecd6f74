//! How many digits of a channel are stored. Noise in the last digits does not compress.

/// A power of two, so that a time ends in zero bytes, and finer than a microsecond.
const TIME_STEPS: f64 = 1_048_576.0;

/// A time is read back as whole microseconds, which hides the binary steps that it was stored in.
const MICROSECONDS_PER_S: f64 = 1e6;

/// A coarse value is a whole number of eighths.
const COARSE_STEPS: f64 = 8.0;

/// How many of a float's 24 significant bits each precision sets to zero.
const SIGNAL_DROPPED_BITS: u32 = 8;
const COARSE_DROPPED_BITS: u32 = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Precision {
    /// A time in seconds, to the microsecond.
    Time,
    /// 24 significant bits, which is all that a sample holds of an added channel.
    Sensor,
    /// 16 significant bits, which is within 0.0016 %.
    Signal,
    /// 8 significant bits, which is within 0.4 %, and no finer than an eighth.
    Coarse,
}

impl Precision {
    /// The value that the file holds. Unless it is a time, a float holds it exactly.
    #[inline]
    pub(super) fn to_store(self, value: f64) -> f64 {
        match self {
            Self::Time => in_steps(value, TIME_STEPS),
            Self::Sensor => f64::from(value as f32),
            Self::Signal => rounded(value, SIGNAL_DROPPED_BITS),
            Self::Coarse => rounded(in_steps(value, COARSE_STEPS), COARSE_DROPPED_BITS),
        }
    }

    /// The value that a reader is given.
    pub(super) fn to_read(self, stored: f64) -> f64 {
        match self {
            Self::Time => in_steps(stored, MICROSECONDS_PER_S),
            Self::Sensor | Self::Signal | Self::Coarse => stored,
        }
    }
}

/// The nearest multiple of 1 / `steps`.
#[inline]
fn in_steps(value: f64, steps: f64) -> f64 {
    // Most flags and latencies are zero, and rounding is a call into the C library.
    if value == 0.0 {
        return value;
    }
    (value * steps).round() / steps
}

/// The nearest float whose last `dropped` bits are zero.
#[inline]
fn rounded(value: f64, dropped: u32) -> f64 {
    let value = value as f32;
    if !value.is_finite() {
        return value.into();
    }
    let half_step = 1 << (dropped - 1);
    f32::from_bits((value.to_bits() + half_step) >> dropped << dropped).into()
}
