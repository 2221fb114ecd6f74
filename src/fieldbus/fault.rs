//! What the master reports to the bench. A [`Fault`] must stop the test, and a [`Notice`] is only
//! logged. Both are small `Copy` values that hold the facts, so that the real-time thread can pass
//! them on. Another thread puts them into words.

use std::fmt;
use std::mem::discriminant;

use super::codes::{AlCode, DeviceState, DriveState, ErrorCode};
use super::objects::{POSITION_MODE, TORQUE_MODE, VELOCITY_MODE};
use super::settings::Address;
use crate::roles::MachineRole;

/// A condition on which the bench must trip.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fault {
    /// The most serious of the conditions that hold.
    pub(super) cause: Cause,
    pub(super) speed_is_suspect: bool,
}

impl Fault {
    pub(super) const NOT_STARTED: Self = Self {
        cause: Cause::NotStarted,
        speed_is_suspect: true,
    };

    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// Whether the speed must not be used to brake: its sources disagree, or none is left.
    pub fn speed_is_suspect(&self) -> bool {
        self.speed_is_suspect
    }
}

/// Where a reading of the speed comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SpeedSource {
    Encoder,
    Drive(MachineRole),
    /// The change of a drive's position.
    Position(MachineRole),
    Tachometer,
}

/// A signal of the machines that comes from a terminal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Torque(MachineRole),
    Tachometer,
    Encoder,
}

/// The kinds of [`Fault`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cause {
    /// No start of the bus has succeeded.
    NotStarted,
    /// The emergency stop is pressed now.
    EmergencyStop,
    /// A device is not in OP, or flags an error.
    Device {
        position: u16,
        machine: Option<MachineRole>,
        state: DeviceState,
        code: AlCode,
    },
    /// A CiA 402 drive reports a fault.
    Drive {
        machine: MachineRole,
        code: ErrorCode,
    },
    /// The ready signal of a drive on terminals is off.
    NotReady { machine: MachineRole },
    /// No valid frame came back for so long that the devices have dropped their outputs.
    WatchdogPassed,
    /// The emergency stop was pressed while the drives were wanted, and they still are.
    AfterEmergencyStop,
    /// The bus was restarted while the drives were wanted, and they still are.
    Restarted,
    /// A drive left the enabled state by itself.
    Disabled {
        machine: MachineRole,
        state: DriveState,
    },
    /// A drive was told to enable, and cannot or takes too long.
    DoesNotEnable {
        machine: MachineRole,
        state: DriveState,
    },
    /// A drive is enabled, but not in the mode that it was asked for.
    WrongMode {
        machine: MachineRole,
        mode: i8,
        asked: i8,
    },
    /// An analogue input is saturated.
    OutOfRange {
        input: Input,
        position: u16,
        channel: u8,
    },
    /// A terminal says that the value of an input is bad.
    Flagged {
        input: Input,
        position: u16,
        channel: u8,
    },
    /// Two sources of the speed have stayed too far apart.
    SpeedsDisagree {
        first: SpeedSource,
        first_rad_s: f32,
        second: SpeedSource,
        second_rad_s: f32,
    },
    /// A machine's torque has stayed too far from its demand.
    NotFollowing {
        machine: MachineRole,
        demand_nm: f32,
        actual_nm: f32,
    },
}

impl Cause {
    /// Whether this is what devices do when their frames stop coming.
    pub fn comes_of_silence(&self) -> bool {
        match *self {
            Self::WatchdogPassed => true,
            Self::Device { code, .. } => code == AlCode::WATCHDOG,
            Self::Drive { code, .. } => code.is_of_communication(),
            _ => self.is_switched_off(),
        }
    }

    pub fn is_emergency_stop(&self) -> bool {
        matches!(self, Self::EmergencyStop | Self::AfterEmergencyStop)
    }

    /// Whether a drive has gone off without a fault of its own.
    pub fn is_switched_off(&self) -> bool {
        matches!(self, Self::Disabled { .. })
    }

    /// The machine whose drive has faulted or gone off.
    pub fn failed_drive(&self) -> Option<MachineRole> {
        match *self {
            Self::Drive { machine, .. }
            | Self::NotReady { machine }
            | Self::Disabled { machine, .. } => Some(machine),
            _ => None,
        }
    }

    /// Whether both tell of the same trouble in the same place, whatever their figures.
    pub fn is_same_trouble(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::Device { position, .. },
                Self::Device {
                    position: other, ..
                },
            ) => position == other,
            (Self::NotFollowing { machine, .. }, Self::NotFollowing { machine: other, .. }) => {
                machine == other
            }
            _ => {
                discriminant(self) == discriminant(other)
                    && self.failed_drive() == other.failed_drive()
            }
        }
    }
}

impl fmt::Display for SpeedSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Encoder => f.write_str("the encoder"),
            Self::Drive(machine) => write!(f, "the {machine} drive"),
            Self::Position(machine) => write!(f, "the {machine}'s position"),
            Self::Tachometer => f.write_str("the tachometer"),
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Torque(machine) => write!(f, "the {machine}'s torque input"),
            Self::Tachometer => f.write_str("the tachometer"),
            Self::Encoder => f.write_str("the encoder"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause {
            Cause::NotStarted => f.write_str("the bus is not in operation"),
            Cause::WatchdogPassed => {
                f.write_str("no frame came back within the watchdog time, so the drives are off")
            }
            Cause::AfterEmergencyStop => f.write_str("the drives stay off after an emergency stop"),
            Cause::Restarted => f.write_str("the drives stay off after a restart of the bus"),
            Cause::EmergencyStop => f.write_str("the emergency stop is pressed"),
            Cause::Device {
                position,
                machine,
                state,
                code,
            } => {
                match machine {
                    Some(machine) => write!(f, "the {machine} drive (position {position})")?,
                    None => write!(f, "the device at position {position}")?,
                }
                match state {
                    DeviceState::Missing => f.write_str(" is missing from the bus"),
                    DeviceState::Op => write!(f, " reports an error ({code})"),
                    _ => write!(f, " fell from OP to {state} ({code})"),
                }
            }
            Cause::Drive { machine, code } => write!(f, "{machine} drive fault: {code}"),
            Cause::NotReady { machine } => {
                write!(f, "{machine} drive fault: its ready signal is off")
            }
            Cause::Disabled { machine, state } => write!(
                f,
                "the {machine} drive left the enabled state, and is now in \"{state}\""
            ),
            Cause::DoesNotEnable { machine, state } => write!(
                f,
                "the {machine} drive does not enable and stays in \"{state}\"; check its supply, \
                 its safe-torque-off inputs and its mode"
            ),
            Cause::WrongMode {
                machine,
                mode,
                asked,
            } => write!(
                f,
                "the {machine} drive is in mode {mode}, not in {} mode ({asked})",
                match asked as u32 {
                    POSITION_MODE => "cyclic synchronous position",
                    VELOCITY_MODE => "cyclic synchronous velocity",
                    TORQUE_MODE => "cyclic synchronous torque",
                    _ => "torque",
                }
            ),
            Cause::OutOfRange {
                input,
                position,
                channel,
            } => write!(
                f,
                "{input} is lost: analogue input {channel} at position {position} is at the end of \
                 its range"
            ),
            Cause::Flagged {
                input,
                position,
                channel,
            } => write!(
                f,
                "{input} is lost: the terminal at position {position} flags an error on its channel \
                 {channel}, as for a broken wire or a value out of range"
            ),
            Cause::SpeedsDisagree {
                first,
                first_rad_s,
                second,
                second_rad_s,
            } => write!(
                f,
                "the speeds disagree: {first} gives {first_rad_s:.1} rad/s and {second} \
                 {second_rad_s:.1}; check for a reversed sign, a wrong unit or a broken coupling"
            ),
            Cause::NotFollowing {
                machine,
                demand_nm,
                actual_nm,
            } => write!(
                f,
                "the {machine}'s torque does not follow its demand: {actual_nm:.1} N m for \
                 {demand_nm:.1}; check the drive's torque, current and speed limits"
            ),
        }
    }
}

/// An event on the bus that stops nothing by itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Notice {
    /// A CoE emergency message. Code 0 says that an earlier error has gone.
    Emergency { position: u16, code: ErrorCode },
    /// Start-up found a drive in fault, and reset it.
    FaultCleared {
        machine: MachineRole,
        code: ErrorCode,
    },
    /// Start-up has written an object that it could not read first.
    CannotRestore { position: u16, address: Address },
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Emergency { position, code } if code == ErrorCode::NONE => {
                write!(f, "the device at position {position} has no error any more")
            }
            Self::Emergency { position, code } => {
                write!(f, "emergency message from position {position}: {code}")
            }
            Self::FaultCleared { machine, code } => {
                write!(f, "start-up reset a fault of the {machine} drive: {code}")
            }
            Self::CannotRestore { position, address } => write!(
                f,
                "the device at position {position} does not let {address} be read, so the bench \
                 cannot restore it; if it may stay, give its `startup` entry `keep = true`"
            ),
        }
    }
}
