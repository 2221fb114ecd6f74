//! Charts as SVG, for a report's page or as files of their own.
//!
//! A [`Chart`] has two axes and some layers, each a [`Shape`] in a colour of the [`palette`]. The
//! caller chooses what to show, and this module alone decides how it looks. Every caption, title
//! and name is escaped here, so callers may pass users' text.

mod axis;
mod drawing;
pub mod palette;
mod shape;
#[cfg(test)]
mod tests;

pub use axis::Scale;
pub use drawing::Chart;
pub use shape::{Point, Shape};
