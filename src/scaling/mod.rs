//! Converts between the prototype and the rig. It is the only module that turns a speed or a torque
//! of one scale into the other.
//!
//! [`Similitude`] does the conversion in each cycle. [`Envelope`] predicts, before a test, whether
//! the result fits the rig's [`Shaft`] and each [`Machine`]. All of it is pure calculation.

mod candidates;
mod envelope;
mod heat;
mod machines;
mod settings;
mod similitude;

pub use candidates::candidates;
pub use envelope::{Envelope, Load, Row};
pub use heat::Heat;
pub use machines::{Machine, Shaft};
pub use settings::{PlantClock, ScalingSettings};
pub use similitude::{Factors, Similitude};
