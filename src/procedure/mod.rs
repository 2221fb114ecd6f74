//! Procedures: what a lab does to its machines before any sea, as steps at rig scale.
//!
//! The [`settings`] of a procedure become a [`program`] for one rig, and the [`envelope`] check
//! refuses one that the rig cannot do. In each cycle the [`player`] says what the machines are to
//! follow. An [`analysis`] turns what was measured into figures and tables. The bench runs all of
//! this under its supervisor, and nothing here knows of a thread or a bus.

mod analysis;
mod deviation;
mod envelope;
mod expansion;
mod player;
mod prepare;
mod program;
mod settings;
mod sizing;
mod swing;
mod waves;

pub use analysis::{Analyser, ProcedureFigures, Progress, ResultTable};
pub use deviation::Deviation;
pub use player::{Cue, Place, Player, Shaft};
pub use prepare::prepare;
pub use program::Program;
pub use settings::{Analysis, ProcedureSettings, Quantity};
pub use swing::SwingWatch;
