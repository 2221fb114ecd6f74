//! The state of the bus in words, for the dashboard and the summary. The real-time thread hands on
//! a [`BusStatus`] of fixed size, and another thread makes the report from it.

use serde::{Deserialize, Serialize};

use super::settings::RigSettings;
use crate::fieldbus::{BusStatus, DriveStatus};

/// The state of the bus.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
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

/// The state of one device.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DeviceReport {
    pub position: u16,
    pub name: String,
    /// `OP`, `SAFE-OP`, `PRE-OP`, `INIT`, `BOOT` or `missing`.
    pub state: String,
    pub error: Option<String>,
    /// How far its clock is from the reference clock.
    pub clock_offset_ns: i32,
}

/// The state of one machine's drive.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DriveReport {
    /// `enabled`, `disabled`, `fault` or another state of CiA 402.
    pub state: String,
    pub error: Option<String>,
}

impl From<DriveStatus> for DriveReport {
    fn from(drive: DriveStatus) -> Self {
        Self {
            state: drive.state.to_string(),
            error: drive.error().map(|code| code.to_string()),
        }
    }
}

impl BusStatus {
    /// Puts the status into words. It allocates.
    pub fn describe(&self, settings: &RigSettings) -> BusReport {
        let devices = (0..).zip(&settings.bus.devices).zip(&self.devices);
        let devices = devices.map(|((position, device), status)| DeviceReport {
            position,
            name: device.name.clone(),
            state: status.state.to_string(),
            error: status.error.map(|code| code.to_string()),
            clock_offset_ns: status.clock_offset_ns,
        });
        BusReport {
            devices: devices.collect(),
            motor: self.drives.motor.into(),
            generator: self.drives.generator.into(),
            frames: self.frames.sent,
            lost_frames: self.frames.lost,
            stale_frames: self.frames.stale,
            corrupt_frames: self.frames.corrupt,
            working_counter_errors: self.frames.wrong_counter,
            phase_error_us: self.clock.map(|clock| clock.phase_error_ns as f64 / 1e3),
            clock_drift_ppm: self.clock.map(|clock| clock.drift_ppm),
        }
    }
}
