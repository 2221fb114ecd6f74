//! Linear hydrodynamics of bodies in heave.

mod model;

pub use model::{Hydrodynamics, MOST_BODIES};
