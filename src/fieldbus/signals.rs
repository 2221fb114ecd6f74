//! What crosses the bus in one cycle, in the bench's own units and signs. The bench sends a
//! [`Command`] and gets a [`Feedback`]. [`BusStatus`] is only for display and for the summary.

use super::codes::{AlCode, DeviceState, DriveState, ErrorCode};
use super::settings::{DriveMode, MOST_DEVICES};
use crate::roles::{MachineRole, PerMachine};
use crate::units::{RigSpeed, RigTorque};

/// How one machine is to move the shaft. Only one can, since two loops would fight each other. All
/// of it is positive forwards, for either machine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Motion {
    pub machine: MachineRole,
    /// In the sense of [`Feedback::angle_rad`]. Absent if only the speed is followed.
    pub angle_rad: Option<f64>,
    pub speed: RigSpeed,
    pub acceleration_rad_s2: f64,
}

impl Motion {
    /// The mode that a drive needs to follow it by itself.
    pub fn mode(&self) -> DriveMode {
        match self.angle_rad {
            Some(_) => DriveMode::Position,
            None => DriveMode::Speed,
        }
    }

    pub fn is_finite(&self) -> bool {
        self.angle_rad.is_none_or(f64::is_finite)
            && self.speed.rad_s.is_finite()
            && self.acceleration_rad_s2.is_finite()
    }
}

/// What the bench asks of the rig. The default is all off.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Command {
    pub motor: RigTorque,
    pub generator: RigTorque,
    /// For a drive that follows it by its own loops. That machine's torque above is then only what
    /// the drive is expected to give.
    pub motion: Option<Motion>,
    /// A drive that left the enabled state stays off until this has been false and true again.
    pub enable: bool,
    /// Applies the mechanical brake, where there is one.
    pub brake: bool,
    /// Sends reset pulses to the drives for as long as it is true.
    pub reset_faults: bool,
    /// For an outside PLC, at prototype scale.
    pub plc_pressure_pa: f64,
    /// For an outside PLC, at prototype scale.
    pub plc_speed_rad_s: f64,
}

impl Command {
    /// Both drives are off, and the brake is applied.
    pub fn off_and_braked() -> Self {
        Self {
            brake: true,
            ..Self::default()
        }
    }
}

/// What the rig measured.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Feedback {
    /// From the encoder, the motor's drive, the generator's drive or the tachometer: the first of
    /// these that gives one.
    pub speed: RigSpeed,
    /// From the next of those, if there is one. The two have been compared.
    pub second_speed: Option<RigSpeed>,
    /// Since the bus was opened. It is from a count of the position if the rig has one, and else
    /// the integral of `speed`.
    pub angle_rad: f64,
    /// The measured torque, or the demand on a rig that does not measure it.
    pub motor: RigTorque,
    /// The same for the generator. It is positive when it brakes.
    pub generator: RigTorque,
    pub motor_enabled: bool,
    pub generator_enabled: bool,
    /// The outside PLC's valve command; true on a rig without one.
    pub plc_valve_open: bool,
}

/// The state of the bus, of fixed size so that the real-time thread can hand it on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BusStatus {
    pub devices: [DeviceStatus; MOST_DEVICES],
    pub drives: PerMachine<DriveStatus>,
    pub frames: FrameCounts,
    /// Absent on a bus without distributed clocks.
    pub clock: Option<ClockStatus>,
}

impl Default for BusStatus {
    fn default() -> Self {
        Self {
            devices: [DeviceStatus::default(); MOST_DEVICES],
            drives: PerMachine::default(),
            frames: FrameCounts::default(),
            clock: None,
        }
    }
}

/// The state of one machine's drive.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct DriveStatus {
    pub state: DriveState,
    /// Zero without an error, and for a drive that does not report its errors.
    pub code: ErrorCode,
}

impl DriveStatus {
    /// The code, unless it says that there is no error.
    pub fn error(&self) -> Option<ErrorCode> {
        (self.code != ErrorCode::NONE).then_some(self.code)
    }
}

/// The state of one device.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct DeviceStatus {
    pub state: DeviceState,
    /// Present while the device flags an error.
    pub error: Option<AlCode>,
    /// How far its clock is from the reference clock.
    pub clock_offset_ns: i32,
    /// Its watchdog may not remove its outputs, and the rig file does not say that they stop.
    pub stop_is_unproved: bool,
}

/// What became of the cyclic frames. Those of one cycle are sent, and lost, as one.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FrameCounts {
    pub sent: u64,
    /// No valid reply came within the cycle.
    pub lost: u64,
    /// Replies to an earlier frame: late ones and duplicates.
    pub stale: u64,
    /// Replies that were no well-formed frame.
    pub corrupt: u64,
    /// Replies whose working counter did not fit the devices' states.
    pub wrong_counter: u64,
}

/// How well the cycle is locked to the bus's clock.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ClockStatus {
    /// How long after its place in the bus's cycle the last frame passed.
    pub phase_error_ns: i64,
    /// How much faster the bus's clock runs than the host's.
    pub drift_ppm: f64,
}
