//! Linear hydrodynamics of bodies in heave: the model that a plant uses, and its import from
//! boundary-element solvers.

mod fit;
mod import;
mod model;
pub mod quadratic;
mod read;
mod survey;
#[cfg(test)]
mod tests;
mod write;

pub use import::{ImportOptions, import};
pub use model::{Hydrodynamics, MOST_BODIES};
