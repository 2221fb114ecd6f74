//! The latest answer of an instrument, with its age. One thread writes it, and the plant thread
//! reads it without waiting.

use std::sync::atomic::{AtomicU8, AtomicU64, Ordering};

use crate::reading::{Loss, Reading};

/// The losses that an instrument can have. An atomic holds one as its place in this list.
const LOSSES: [Loss; 8] = [
    Loss::Awaited,
    Loss::Silent,
    Loss::Unreachable,
    Loss::Refused,
    Loss::Flagged,
    Loss::NotANumber,
    Loss::SeveralValues,
    Loss::TooFewValues,
];

pub struct Latest {
    timeout_ns: u64,
    /// The bits of the value. It is NaN before the first answer, and after one that had no value.
    value: AtomicU64,
    /// The value is stale after this time.
    fresh_until_ns: AtomicU64,
    /// Why there is no value, once it is NaN or stale.
    loss: AtomicU8,
}

impl Latest {
    pub fn new(timeout_ns: u64) -> Self {
        Self {
            timeout_ns,
            value: AtomicU64::new(f64::NAN.to_bits()),
            fresh_until_ns: AtomicU64::new(0),
            loss: AtomicU8::new(0),
        }
    }

    /// A value that never grows stale.
    pub fn constant(value: f64) -> Self {
        let latest = Self::new(u64::MAX);
        latest.answered(Ok(value), 0);
        latest
    }

    /// Takes an answer. Its age counts from when it was asked for, since it may be that old.
    pub fn answered(&self, reading: Reading, asked_ns: u64) {
        match reading {
            Ok(value) => {
                self.value.store(value.to_bits(), Ordering::SeqCst);
                self.fresh_until_ns
                    .store(asked_ns.saturating_add(self.timeout_ns), Ordering::SeqCst);
                self.unanswered(Loss::Silent);
            }
            Err(loss) => {
                self.unanswered(loss);
                self.value.store(f64::NAN.to_bits(), Ordering::SeqCst);
            }
        }
    }

    /// A question got no answer. The value stands until it is stale, since the next question may.
    pub fn unanswered(&self, loss: Loss) {
        let place = LOSSES.iter().position(|&known| known == loss);
        self.loss.store(place.unwrap_or(1) as u8, Ordering::SeqCst);
    }

    /// Real-time safe. The three parts are read in the reverse of the order in which an answer
    /// writes them, so the value is never older than its time says.
    #[inline]
    pub fn reading(&self, now_ns: u64) -> Reading {
        let loss = self.loss.load(Ordering::SeqCst);
        let is_fresh = now_ns <= self.fresh_until_ns.load(Ordering::SeqCst);
        let value = f64::from_bits(self.value.load(Ordering::SeqCst));
        if is_fresh && !value.is_nan() {
            return Ok(value);
        }
        Err(LOSSES[usize::from(loss) % LOSSES.len()])
    }
}
