//! Every reason to end a test early.

use crate::bench::Outcome;
use crate::plant::Breakdown;
use crate::rig::{DirectionFault, Fault, MachineRole};

/// Makes [`AlarmKind`] from its table, so that no list of alarms can lack one.
macro_rules! alarm_table {
    ($($kind:ident => $code:literal, $severity:ident, $blame:ident;)*) => {
        /// An alarm without its details. This is what a summary stores and a campaign judges.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum AlarmKind {
            $($kind,)*
        }

        impl AlarmKind {
            pub const ALL: &[Self] = &[$(Self::$kind,)*];

            /// The name in a summary and in a campaign's plan.
            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$kind => $code,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$kind => Severity::$severity,)*
                }
            }

            pub fn blame(self) -> Blame {
                match self {
                    $(Self::$kind => Blame::$blame,)*
                }
            }
        }
    };
}

alarm_table! {
    // Kind                Code                     Severity   Blame
    Stopped             => "stopped",               SlowDown,  Operator;
    Skipped             => "skipped",               SlowDown,  Operator;
    ImmediateStop       => "immediate-stop",        Brake,     Operator;
    RecordingFailed     => "recording-failed",      SlowDown,  Disk;
    ControllerLate      => "controller-late",       SlowDown,  Controller;
    ControllerFailed    => "controller-failed",     SlowDown,  Controller;
    ControllerPanicked  => "controller-panicked",   SlowDown,  Controller;
    ControllerNotFinite => "controller-not-finite", SlowDown,  Controller;
    Overspeed           => "overspeed",             Brake,     Prototype;
    Backwards           => "backwards",             Brake,     Prototype;
    OverTorque          => "over-torque",           SwitchOff, Prototype;
    Plant               => "plant",                 Brake,     Prototype;
    FramesLost          => "frames-lost",           SwitchOff, Bench;
    Stalled             => "stalled",               Brake,     Bench;
    RigFault            => "rig-fault",             Brake,     Bench;
    StartFailed         => "start-failed",          SlowDown,  Bench;
    NotSlowing          => "not-slowing",           SwitchOff, Bench;
    Direction           => "direction",             SwitchOff, Bench;
}

/// How the supervisor stops the shaft after an alarm, from the mildest way to the gravest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The driving torque is removed, and a machine brakes gently.
    SlowDown,
    /// A machine brakes with its peak torque, and the mechanical brake is applied.
    Brake,
    /// A machine or its feedback is in doubt, so braking with it could do harm. The drives are
    /// switched off, the mechanical brake is applied, and the shaft coasts.
    SwitchOff,
}

/// Who or what caused an alarm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Blame {
    Operator,
    /// The disk that takes the recording.
    Disk,
    /// The controller under test gave no usable answer.
    Controller,
    /// The emulated machine left its limits, under this controller and in this sea.
    Prototype,
    /// The host, the bus or the rig's machines. The test says nothing about the controller.
    Bench,
}

impl AlarmKind {
    #[allow(dead_code)]
    pub fn from_code(code: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.code() == code)
    }

    pub fn outcome(self) -> Outcome {
        match self.blame() {
            Blame::Operator | Blame::Disk => Outcome::Aborted,
            Blame::Controller | Blame::Prototype | Blame::Bench => Outcome::Tripped,
        }
    }
}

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
    pub fn kind(&self) -> AlarmKind {
        match self {
            Self::Stopped => AlarmKind::Stopped,
            Self::Skipped => AlarmKind::Skipped,
            Self::Halted => AlarmKind::ImmediateStop,
            Self::RecordingFailed => AlarmKind::RecordingFailed,
            Self::ControllerLate(_) => AlarmKind::ControllerLate,
            Self::ControllerFailed => AlarmKind::ControllerFailed,
            Self::ControllerPanicked => AlarmKind::ControllerPanicked,
            Self::ControllerNotFinite(_) => AlarmKind::ControllerNotFinite,
            Self::NotAtRest | Self::NotEnabled | Self::RunUpFailed(_) => AlarmKind::StartFailed,
            Self::NotSlowing => AlarmKind::NotSlowing,
            Self::Direction(_) => AlarmKind::Direction,
            Self::Overspeed(..) | Self::PrototypeOverspeed(..) => AlarmKind::Overspeed,
            Self::Backwards(_) => AlarmKind::Backwards,
            Self::OverTorque(..) => AlarmKind::OverTorque,
            Self::Plant(_) => AlarmKind::Plant,
            Self::FramesLost(_) => AlarmKind::FramesLost,
            Self::Stalled(_) => AlarmKind::Stalled,
            Self::Rig(_) => AlarmKind::RigFault,
        }
    }

    pub fn code(&self) -> &'static str {
        self.kind().code()
    }

    pub fn outcome(&self) -> Outcome {
        self.kind().outcome()
    }

    pub fn blames_controller(&self) -> bool {
        self.kind().blame() == Blame::Controller
    }

    /// A critical alarm brakes the shaft; after a minor one it slows down.
    pub fn is_critical(&self) -> bool {
        self.kind().severity() > Severity::SlowDown
    }

    /// Whether a machine or its feedback is in such doubt that braking with it could do harm.
    pub fn forbids_braking(&self) -> bool {
        match self {
            Self::Rig(fault) => fault.speed_is_suspect(),
            _ => self.kind().severity() == Severity::SwitchOff,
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
