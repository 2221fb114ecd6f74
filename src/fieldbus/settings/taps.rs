//! The inputs of the bus that a rig file reads as channels. A tap only reads, so any number of them
//! may share an input with each other or with a machine.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One input of the bus.
#[derive(Debug, Clone, PartialEq)]
pub enum Tap {
    Analog(AnalogTap),
    Object(ObjectTap),
    Sdo(SdoTap),
}

/// An input of an analogue terminal. Its raw value is in volts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AnalogTap {
    /// The terminal's place on the bus, from 0.
    pub position: u16,
    /// The channel as printed on the terminal, from 1.
    pub channel: u8,
}

/// An object in a device's process data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ObjectTap {
    /// The device's place on the bus, from 0.
    pub position: u16,
    /// The object's index.
    pub index: u16,
}

/// An object in a device's dictionary.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SdoTap {
    /// The device's place on the bus, from 0.
    pub position: u16,
    /// The object's index.
    pub index: u16,
}
