//! Decides whether a drive may be enabled, so that torque never returns by itself.
//!
//! A request takes the gate from `Off` to `Enabling`, and the drive's answer takes it to `On`,
//! through `Magnetising` if the machine needs that. Anything that goes wrong in those states bars
//! it. The only way out of `Barred` is that the bench withdraws its request.

use crate::fieldbus::codes::DriveState;
use crate::fieldbus::fault::Cause;
use crate::roles::MachineRole;

/// Drives that must find their rotor's angle first take a few seconds.
const ENABLE_TIMEOUT_NS: u64 = 5_000_000_000;

/// The bench's side of one drive's enable.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Gate {
    /// The bench does not ask for the drive.
    #[default]
    Off,
    /// The drive is told to enable, with no torque yet.
    Enabling { since_ns: u64 },
    /// The drive is enabled, but its machine cannot give torque yet.
    Magnetising { until_ns: u64 },
    /// The drive is enabled. This is the only state in which it is given a torque.
    On,
    /// The drive stays off until the request has been withdrawn.
    Barred(Cause),
}

impl Gate {
    /// Whether the drive is to be enabled.
    pub fn is_open(self) -> bool {
        matches!(
            self,
            Self::Enabling { .. } | Self::Magnetising { .. } | Self::On
        )
    }

    /// Takes the bench's request for this cycle.
    pub fn request(&mut self, enable: bool, now_ns: u64) {
        if !enable {
            *self = Self::Off;
        } else if *self == Self::Off {
            *self = Self::Enabling { since_ns: now_ns };
        }
    }

    /// Switches the drive off. A gate that is already barred keeps its first cause.
    pub fn bar(&mut self, cause: Cause) {
        if self.is_open() {
            *self = Self::Barred(cause);
        }
    }

    /// Follows the drive's state. A fault that is just being reset does not bar it.
    pub fn observe(
        &mut self,
        machine: MachineRole,
        state: DriveState,
        is_resetting: bool,
        magnetising_ns: u64,
        now_ns: u64,
    ) {
        match *self {
            Self::Enabling { since_ns } => {
                let cannot_enable =
                    state == DriveState::Unknown || (state.is_faulted() && !is_resetting);
                if state == DriveState::Enabled && magnetising_ns > 0 {
                    let until_ns = now_ns + magnetising_ns;
                    *self = Self::Magnetising { until_ns };
                } else if state == DriveState::Enabled {
                    *self = Self::On;
                } else if cannot_enable || now_ns - since_ns > ENABLE_TIMEOUT_NS {
                    self.bar(Cause::DoesNotEnable { machine, state });
                }
            }
            Self::Magnetising { .. } | Self::On if state != DriveState::Enabled => {
                self.bar(Cause::Disabled { machine, state });
            }
            Self::Magnetising { until_ns } if now_ns >= until_ns => *self = Self::On,
            Self::Magnetising { .. } | Self::On | Self::Off | Self::Barred(_) => {}
        }
    }

    pub fn why_barred(self) -> Option<Cause> {
        match self {
            Self::Barred(cause) => Some(cause),
            Self::Off | Self::Enabling { .. } | Self::Magnetising { .. } | Self::On => None,
        }
    }
}
