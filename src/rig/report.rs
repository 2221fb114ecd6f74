//! Puts the state of the bus into words. The real-time thread hands on
//! a [`BusStatus`] of fixed size, and another thread makes the report from it.

use super::settings::RigSettings;
use crate::fieldbus::{BusStatus, DriveStatus};
use crate::record::{BusReport, DeviceReport, DriveReport};

impl From<DriveStatus> for DriveReport {
    fn from(drive: DriveStatus) -> Self {
        Self {
            state: drive.state.to_string(),
            error: drive.error().map(|code| code.to_string()),
        }
    }
}

fn unproved_stop(settings: &RigSettings, position: u16) -> String {
    format!(
        "The watchdog of {} may not remove its outputs when the frames stop. Prove on the rig that \
         it stops, and then set `bus.devices.{position}.stop_proved = true`.",
        settings.bus.label(position.into())
    )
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
            warning: status
                .stop_is_unproved
                .then(|| unproved_stop(settings, position)),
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
