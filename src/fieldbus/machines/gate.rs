//! Decides whether a drive may be enabled, so that torque never returns by itself.

use crate::fieldbus::codes::DriveState;
use crate::fieldbus::fault::Cause;
use crate::fieldbus::settings::MachineRole;

/// Drives that must find their rotor's angle first take a few seconds.
const ENABLE_TIMEOUT_NS: u64 = 5_000_000_000;

/// The bench's side of one drive's enable.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Gate {
    #[default]
    Off,
    Enabling {
        since_ns: u64,
    },
    On,
    /// It dropped out, and stays off until the request has been withdrawn.
    Barred(Cause),
}

impl Gate {
    /// Whether the drive is to be enabled.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Enabling { .. } | Self::On)
    }

    pub fn request(&mut self, enable: bool, now_ns: u64) {
        match (enable, *self) {
            (false, _) => *self = Self::Off,
            (true, Self::Off) => *self = Self::Enabling { since_ns: now_ns },
            _ => {}
        }
    }

    pub fn bar(&mut self, cause: Cause) {
        if self.is_open() {
            *self = Self::Barred(cause);
        }
    }

    /// Follows the drive's state. A fault that is just being reset does not bar it.
    pub fn observe(&mut self, role: MachineRole, state: DriveState, resetting: bool, now_ns: u64) {
        match *self {
            Self::Enabling { .. } if state == DriveState::Enabled => *self = Self::On,
            Self::Enabling { since_ns } => {
                let hopeless = state == DriveState::Unknown || (state.is_faulted() && !resetting);
                if hopeless || now_ns - since_ns > ENABLE_TIMEOUT_NS {
                    self.bar(Cause::DoesNotEnable(role, state));
                }
            }
            Self::On if state != DriveState::Enabled => self.bar(Cause::Disabled(role, state)),
            _ => {}
        }
    }

    pub fn cause(self) -> Option<Cause> {
        match self {
            Self::Barred(cause) => Some(cause),
            _ => None,
        }
    }
}
