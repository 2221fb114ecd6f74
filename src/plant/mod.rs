//! The wave-to-wire model at prototype scale: bodies in heave, a power take-off, a shaft and a
//! generator. Every plant is data for this one model; docs/model.md has its equations.

mod bodies;
mod chamber;
mod coupling;
mod curve_table;
mod efficiency_map;
mod forcing;
mod generator;
mod response;
mod settings;
mod signals;
mod stepping;
mod stiffness;
#[cfg(test)]
pub mod tests;
mod turbine;
mod valve;

pub use chamber::{AIR_DENSITY_KG_M3, AirTurbine};
pub use coupling::GRAVITY_M_S2;
pub use forcing::Forcing;
pub use generator::Generator;
pub use response::Response;
pub use settings::{PlantSettings, TakeOff};
pub use signals::{Actuation, Breakdown, Observed, Output};
use signals::{Motion, Spindle};
pub use stepping::Plant;
pub use turbine::Turbine;

/// Rounds a decaying state to zero before it becomes denormal, which would slow every step.
#[inline]
fn flushed(value: f64) -> f64 {
    const TINY: f64 = 1e-18;
    (value + TINY) - TINY
}

/// The interval of a rising `axis` that holds `x`, and how far along it `x` lies, from 0 to 1.
fn bracket(axis: &[f64], x: f64) -> (usize, f64) {
    let below = axis[1..axis.len() - 1].partition_point(|&known| known <= x);
    let share = (x - axis[below]) / (axis[below + 1] - axis[below]);
    (below, share.clamp(0.0, 1.0))
}

/// Straight lines through two or more points, held beyond the ends.
fn interpolate(axis: &[f64], values: &[f64], x: f64) -> f64 {
    let (below, share) = bracket(axis, x);
    values[below] + share * (values[below + 1] - values[below])
}
