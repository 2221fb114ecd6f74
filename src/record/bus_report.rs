//! The state of the bus in words, as a recording and a summary store it and the dashboard shows it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The state of the bus.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct BusReport {
    pub devices: Vec<DeviceReport>,
    pub motor: DriveReport,
    pub generator: DriveReport,
    /// Cyclic frames since the bus first reached OP.
    pub frames: u64,
    /// Frames without a valid reply within their cycle.
    pub lost_frames: u64,
    /// Late and duplicated replies.
    pub stale_frames: u64,
    pub corrupt_frames: u64,
    pub working_counter_errors: u64,
    /// How long after its place in the bus's cycle the last frame passed.
    pub phase_error_us: Option<f64>,
    /// How much faster the bus's clock runs than the host's.
    pub clock_drift_ppm: Option<f64>,
}

impl BusReport {
    /// The warnings of all devices. Each is whole sentences.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.devices.iter().flat_map(|device| &device.warning)
    }
}

/// The state of one device.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct DeviceReport {
    pub position: u16,
    pub name: String,
    /// `OP`, `SAFE-OP`, `PRE-OP`, `INIT`, `BOOT` or `missing`.
    pub state: String,
    pub error: Option<String>,
    /// How far its clock is from the reference clock.
    pub clock_offset_ns: i32,
    /// Present if its outputs may stay on when the frames stop, and nobody has proved otherwise.
    pub warning: Option<String>,
}

/// The state of one machine's drive.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct DriveReport {
    /// `enabled`, `disabled`, `fault` or another state of CiA 402.
    pub state: String,
    pub error: Option<String>,
}
