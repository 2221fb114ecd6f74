//! Every reader refuses the same things: a file that is too large, one that is not in SI units, and
//! one that is damaged. The limits and the messages are here.

use crate::error::{Error, Result};
use crate::files::MIB;

/// The largest file.
pub const LIMIT_BYTES: u64 = 256 * MIB;

/// The most bodies in a file, of which a plant takes a few.
pub const MOST_IN_FILE: usize = 200;

/// Refuses a gravity that shows other units than metres and seconds.
pub fn metric(gravity: f64) -> Result<f64> {
    if (9.7..=10.0).contains(&gravity) {
        return Ok(gravity);
    }
    let error = Error::input(format!(
        "has a gravity of {gravity}, so its lengths are not in metres"
    ));
    Err(error.remedy("Solve in SI units."))
}

/// The error for a file that is damaged, or not laid out as its solver writes it.
pub fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::input(cause).remedy("Use the file as the solver wrote it, and check that it is whole.")
}
