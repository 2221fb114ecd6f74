//! Every reason to end a test early.

use super::Outcome;
use crate::plant::Breakdown;
use crate::rig::{DirectionFault, Fault, MachineRole};

/// Why a test must end. Speeds and torques are at rig scale unless their text says otherwise.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Alarm {
    #[error("the operator stopped the test")]
    Stopped,
    #[error("the operator skipped the test")]
    Skipped,
    #[error("the operator stopped the test at once")]
    Halted,
    #[error("the recording cannot be written")]
    RecordingFailed,
    #[error("the controller is late: no answer for {0:.3} prototype seconds")]
    ControllerLate(f64),
    #[error("the controller failed")]
    ControllerFailed,
    #[error("the controller panicked")]
    ControllerPanicked,
    #[error("the controller demanded a torque of {0}, which is not finite")]
    ControllerNotFinite(f64),
    #[error("the shaft did not come to rest before the test")]
    NotAtRest,
    #[error("the drives did not enable")]
    NotEnabled,
    #[error("the run-up did not reach {0:.1} rad/s; check the rig file's inertia and friction")]
    RunUpFailed(f64),
    #[error("the shaft does not slow down as it should")]
    NotSlowing,
    #[error("{0}")]
    Direction(DirectionFault),
    #[error("overspeed: the rig turns at {0:.1} rad/s, past its limit of {1:.1}")]
    Overspeed(f64, f64),
    #[error("overspeed: the prototype turns at {0:.1} rad/s, past its top speed of {1:.1}")]
    PrototypeOverspeed(f64, f64),
    #[error("the turbine's shaft turns backwards, at {0:.1} rad/s")]
    Backwards(f64),
    #[error("over-torque: the {0} gives {1:.1} N m, past its limit of {2:.1}")]
    OverTorque(MachineRole, f64, f64),
    #[error("{0}")]
    Plant(Breakdown),
    #[error("lost frames: {0} in a row brought no trustworthy reply")]
    FramesLost(u32),
    #[error("the host stalled the cycle for {:.1} ms", 1e3 * .0)]
    Stalled(f64),
    #[error("{0}")]
    Rig(Fault),
}

impl Alarm {
    /// The name in a summary.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Stopped => "stopped",
            Self::Skipped => "skipped",
            Self::Halted => "immediate-stop",
            Self::RecordingFailed => "recording-failed",
            Self::ControllerLate(_) => "controller-late",
            Self::ControllerFailed => "controller-failed",
            Self::ControllerPanicked => "controller-panicked",
            Self::ControllerNotFinite(_) => "controller-not-finite",
            Self::NotAtRest | Self::NotEnabled | Self::RunUpFailed(_) => "start-failed",
            Self::NotSlowing => "not-slowing",
            Self::Direction(_) => "direction",
            Self::Overspeed(..) | Self::PrototypeOverspeed(..) => "overspeed",
            Self::Backwards(_) => "backwards",
            Self::OverTorque(..) => "over-torque",
            Self::Plant(_) => "plant",
            Self::FramesLost(_) => "frames-lost",
            Self::Stalled(_) => "stalled",
            Self::Rig(_) => "rig-fault",
        }
    }

    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Stopped | Self::Skipped | Self::Halted | Self::RecordingFailed => {
                Outcome::Aborted
            }
            _ => Outcome::Tripped,
        }
    }

    pub fn blames_controller(&self) -> bool {
        self.code().starts_with("controller-")
    }

    /// A critical alarm brakes the shaft; after a minor one it slows down.
    pub fn is_critical(&self) -> bool {
        let minor = matches!(self, Self::Stopped | Self::Skipped | Self::RecordingFailed);
        !minor && !self.blames_controller() && self.code() != "start-failed"
    }

    /// Whether a machine or its feedback is in such doubt that braking with it could do harm.
    pub fn forbids_braking(&self) -> bool {
        match self {
            Self::Direction(_) | Self::OverTorque(..) | Self::FramesLost(_) | Self::NotSlowing => {
                true
            }
            Self::Rig(fault) => fault.speed_is_suspect(),
            _ => false,
        }
    }

    /// The alarm in words, with what the controller said if it failed.
    pub fn explain(&self, controller_message: Option<&str>) -> String {
        match (self, controller_message) {
            (Self::ControllerFailed | Self::ControllerPanicked, Some(message)) => {
                format!("{self}: {message:.500}")
            }
            _ => self.to_string(),
        }
    }
}

impl From<&crate::control::Failure> for Alarm {
    fn from(failure: &crate::control::Failure) -> Self {
        match failure {
            crate::control::Failure::Failed(_) => Self::ControllerFailed,
            crate::control::Failure::Panicked(_) => Self::ControllerPanicked,
        }
    }
}
