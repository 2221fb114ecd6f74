//! A software EtherCAT segment and the shaft behind it.
//!
//! A frame passes through the devices of the [`Segment`]. Before that, `machinery` carries the
//! shaft's speed and torques to the devices' inputs. Afterwards, it carries their outputs to the
//! shaft.
//!
//! This module shares no protocol code with the master in `fieldbus`, only bytes on the wire, so
//! that a mistake in one is not mirrored in the other.

pub mod blueprint;
mod cable;
mod cia402;
mod device;
mod machinery;
mod plc;
mod segment;
mod settings;
mod shaft;
mod speed_sensor;

pub use cable::{Cable, FrameFault};
pub use machinery::Observation;
pub use segment::Segment;
pub use settings::VirtualSettings;
pub use speed_sensor::SensorFailure;
