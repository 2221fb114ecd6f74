//! One device in the result of `scan`. The table, the JSON and the draft of a rig file are all made
//! from a list of these.

use serde::Serialize;

use crate::fieldbus::settings::DataType;

/// A device as it describes itself.
#[derive(Debug, Clone, Serialize)]
pub struct ScannedDevice {
    pub position: usize,
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub revision: u32,
    pub serial: u32,
    pub cia402_drive: bool,
    pub distributed_clock: bool,
    /// The bench cannot use a device that does not take LRW datagrams.
    pub takes_lrw: bool,
    /// The objects that it maps now, in the order of its process data.
    pub inputs: Vec<ScannedInput>,
}

/// A mapped input object, with the keys by which a channel's `source` names it.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct ScannedInput {
    pub index: u16,
    pub subindex: u8,
    pub bits: u8,
    /// Absent if the device does not tell it.
    #[serde(rename = "type")]
    pub data_type: Option<DataType>,
}
