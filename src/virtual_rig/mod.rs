//! A software EtherCAT segment and the shaft behind it.
//!
//! It shares no code with the master in `fieldbus`, only bytes on the wire, so that a mistake in
//! one is not mirrored in the other.

pub mod blueprint;
mod cable;
mod cia402;
mod device;
mod machines;
mod plc;
mod segment;
mod settings;
mod shaft;

pub use cable::{Cable, FrameFault};
pub use machines::Observation;
pub use segment::Segment;
pub use settings::VirtualSettings;
