//! Linear hydrodynamics of bodies in heave: the model that a plant uses, and its import from
//! boundary-element solvers.

mod dispersion;
mod fit;
mod import;
mod model;
pub mod quadratic;
mod read;
mod survey;
#[cfg(test)]
mod tests;
mod write;

pub use dispersion::{GRAVITY_M_S2, wave_number};
pub use import::{ImportOptions, import};
pub use model::{Hydrodynamics, MOST_BODIES};
