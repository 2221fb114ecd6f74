//! The `bus` table of a rig file: which devices are on the segment, and what each one does. The
//! checks here need no hardware. Start-up later compares the table with the real bus.

mod address;
mod axis;
mod bus;
mod channels;
mod claims;
mod data_type;
mod drives;
mod profile;
mod sdo_write;
mod taps;

pub use address::Address;
pub use axis::Axis;
pub use bus::{BusSettings, DeviceSettings, DriveMode, MOST_DEVICES, MachineWiring};
pub use channels::{AnalogChannel, DigitalInput, DigitalOutput, Encoder, FULL_SCALE_V};
pub use claims::{Claim, Use, is_wide_count};
pub use data_type::DataType;
pub use drives::DriveAxis;
pub use profile::{
    DriveProfile, MOST_ENTRIES, MOST_PDOS, Pdo, PdoEntry, ProcessData, SyncSettings,
};
pub use sdo_write::{LONGEST_OBJECT, SdoWrite};
pub use taps::{AnalogTap, ObjectTap, SdoTap, Tap};
