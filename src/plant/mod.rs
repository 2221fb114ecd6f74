//! The wave-to-wire model at prototype scale: bodies in heave, a power take-off, a shaft and a
//! generator. Every plant is data for this one model; docs/model.md has its equations.

mod bodies;
mod chamber;
mod coupling;
mod curve_table;
mod efficiency_map;
mod forcing;
mod generator;
mod interface;
mod lookup;
mod response;
mod settings;
mod signals;
mod stepping;
mod stiffness;
#[cfg(test)]
pub mod tests;
mod turbine;
mod valve;

pub use crate::hydro::GRAVITY_M_S2;
pub use chamber::{AIR_DENSITY_KG_M3, AirTurbine};
pub use coupling::Rack;
pub use forcing::Forcing;
pub use generator::Generator;
pub use interface::Plant;
pub use lookup::Grid;
use lookup::interpolate;
pub use response::Response;
pub use settings::{PlantSettings, TakeOff};
pub use signals::{Actuation, Breakdown, Observed, Output};
use signals::{Motion, Spindle};
pub use stepping::HeavePlant;
pub use turbine::Turbine;

/// Rounds a decaying state to zero before it becomes denormal, which would slow every step.
#[inline]
fn flushed(value: f64) -> f64 {
    const TINY: f64 = 1e-18;
    (value + TINY) - TINY
}
