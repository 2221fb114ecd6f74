//! Converts between the prototype and the rig. It is the only module that turns a speed or a torque
//! of one scale into the other.
//!
//! [`Similitude`] does the conversion in each cycle. [`Envelope`] predicts, before a test, whether
//! the result fits the rig's [`Shaft`] and each [`Machine`], and [`Search`] finds a scale that
//! does. [`Predictor`] makes up for the rig's delay. All of it is pure calculation.

mod candidates;
mod envelope;
mod heat;
mod in_flight;
mod machines;
mod outline;
mod predictor;
mod settings;
mod similitude;

pub use candidates::Search;
pub use envelope::{Envelope, Load, Row};
pub use heat::Heat;
pub use machines::{Machine, Shaft};
pub use outline::Outline;
pub use predictor::Predictor;
pub use settings::{PlantClock, RigCoupling, ScalingSettings};
pub use similitude::{Factors, Similitude};
