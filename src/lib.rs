//! A hardware-in-the-loop test-bench controller for wave-energy power take-offs.

mod bounds;
mod cli;
mod config;
mod error;
mod fieldbus;
mod files;
mod hydro;
mod plant;
mod realtime;
mod rig;
mod scaling;
mod sea;
mod series;
mod sizing;
mod table;
#[cfg(test)]
mod test_support;
mod text;
mod units;
mod virtual_rig;

pub use cli::main;
pub use error::Error;
