//! Wording that the notes and refusals about a recorded sea share.

use crate::number;

/// `1 row` or `3 rows`, for the length of a list.
pub fn counted(count: usize, noun: &str) -> String {
    number::count(count as u64, noun)
}
