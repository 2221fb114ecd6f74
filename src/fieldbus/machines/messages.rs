//! What passes between a machine and its drive in one cycle. It is the same for a CiA 402 drive
//! and for an amplifier on terminals, and it has the bench's units and signs.

use crate::fieldbus::codes::{DriveState, ErrorCode};
use crate::fieldbus::fault::Cause;

/// What a drive is told in one cycle.
#[derive(Debug, Clone, Copy)]
pub struct Order {
    pub enable: bool,
    pub reset: bool,
    /// Finite, within the limit, and zero unless the drive is known to be enabled.
    pub torque_nm: f64,
    /// Rounding the torque to counts must not take it past this.
    pub limit_nm: f64,
    /// Absent unless the drive is known to be enabled, and is to use its own loops.
    pub moving: Option<Move>,
}

/// What a drive is to follow by its own loops. All of it is finite.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub speed_rad_s: f64,
    /// Absent if only the speed is followed.
    pub angle_rad: Option<f64>,
    /// Where the shaft was in the last valid frame.
    pub present_angle_rad: f64,
}

/// What a drive says in one cycle. A value is absent if it is not measured, or cannot be trusted.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reading {
    pub state: DriveState,
    pub code: ErrorCode,
    pub torque_nm: Option<f64>,
    pub speed_rad_s: Option<f64>,
    pub angle: Option<Angle>,
    /// Whether the drive sees that the emergency stop is pressed.
    pub emergency_stop: bool,
    /// A reason to trip that this drive shows by itself.
    pub cause: Option<Cause>,
}

/// The position of a drive's rotor. The count wraps, so only its changes have a meaning.
#[derive(Debug, Clone, Copy)]
pub struct Angle {
    pub count: u32,
    pub rad_per_count: f64,
}
