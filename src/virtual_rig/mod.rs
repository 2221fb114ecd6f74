//! A software EtherCAT segment and the shaft behind it.
//!
//! A frame passes through the devices of the [`Segment`]. Before that, `machinery` carries the
//! shaft's speed and torques to the devices' inputs. Afterwards, it carries their outputs to the
//! shaft. `electrics` follows the shaft with powers and heat, and `sensors` measures both for the
//! rig file's channels.
//!
//! This module shares no protocol code with the master in `fieldbus`, only bytes on the wire, so
//! that a mistake in one is not mirrored in the other.

pub mod blueprint;
mod cable;
mod cia402;
mod dead_time;
mod device;
mod electrics;
mod machinery;
mod plc;
mod segment;
mod sensors;
mod servo;
mod settings;
mod shaft;
mod speed_sensor;
mod torsion;

pub use cable::{Cable, FrameFault};
pub use device::{ObjectUse, object_use, obstacle};
pub use machinery::Observation;
pub use segment::Segment;
pub use settings::{Quantity, VirtualSettings};
pub use speed_sensor::SensorFailure;
