//! From prototype to rig and back: similitude, inertia, friction and the envelope. Pure maths.

mod envelope;
mod machines;
mod similitude;

pub use envelope::{Envelope, Load, Row, candidates};
pub use machines::{Machine, Shaft};
pub use similitude::{Factors, PlantClock, ScalingSettings, Similitude};
