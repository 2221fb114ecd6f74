//! From prototype to rig and back: similitude, inertia, friction and the envelope. Pure maths.

mod machines;

pub use machines::{Machine, Shaft};
