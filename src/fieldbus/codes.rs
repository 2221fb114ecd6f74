//! The states and error codes of devices and drives. This decodes them from the registers and
//! objects that hold them, and puts them into words for messages.

use std::fmt;

use ethercrab::AlStatusCode;

/// A device's state on the bus.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DeviceState {
    #[default]
    Missing,
    Init,
    PreOp,
    Boot,
    SafeOp,
    Op,
}

impl DeviceState {
    /// The state in the AL status register. A device that does not answer leaves it zero.
    pub fn from_register(status: u16) -> Self {
        match status & 0x0F {
            1 => Self::Init,
            2 => Self::PreOp,
            3 => Self::Boot,
            4 => Self::SafeOp,
            8 => Self::Op,
            _ => Self::Missing,
        }
    }

    /// The value of the AL control register that asks for this state.
    pub fn request(self) -> u16 {
        match self {
            Self::Missing | Self::Init => 1,
            Self::PreOp => 2,
            Self::Boot => 3,
            Self::SafeOp => 4,
            Self::Op => 8,
        }
    }

    /// Whether the device's inputs are fresh.
    pub fn gives_inputs(self) -> bool {
        matches!(self, Self::SafeOp | Self::Op)
    }
}

impl fmt::Display for DeviceState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Missing => "missing",
            Self::Init => "INIT",
            Self::PreOp => "PRE-OP",
            Self::Boot => "BOOT",
            Self::SafeOp => "SAFE-OP",
            Self::Op => "OP",
        })
    }
}

/// Why a device refused or left a state.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct AlCode(pub u16);

impl AlCode {
    /// The watchdog of the outputs has expired.
    pub const WATCHDOG: Self = Self(0x001B);

    /// What to do about a refusal with this code.
    pub fn remedy(self) -> &'static str {
        match self.0 {
            0x001D | 0x001E | 0x0024 | 0x0025 => {
                "Check the PDOs of its profile against its ESI file; some drives need an even \
                 number of bytes, which an entry with index 0 pads out."
            }
            0x001B | 0x001F => "Check `bus.watchdog_s`, and the host with `swellbench latency`.",
            0x001A | 0x0027..=0x0029 | 0x002C | 0x002D | 0x0030..=0x0037 => {
                "Check `sync` in its profile against its ESI file, and that it supports `cycle_hz`."
            }
            _ => "Look the code up in the device's manual.",
        }
    }
}

impl fmt::Display for AlCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => f.write_str("no AL status code"),
            code => write!(f, "AL status {}", AlStatusCode::from(code)),
        }
    }
}

/// A drive's state, after CiA 402.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DriveState {
    #[default]
    Unknown,
    NotReady,
    SwitchOnDisabled,
    ReadyToSwitchOn,
    SwitchedOn,
    Enabled,
    QuickStop,
    FaultReaction,
    Fault,
}

impl DriveState {
    /// The bits of the statusword that give the state.
    pub const STATE_BITS: u16 = 0x6F;

    /// Decodes the statusword.
    pub fn from_statusword(word: u16) -> Self {
        const FAULT_BIT: u16 = 0x08;
        const QUICK_STOP_BIT: u16 = 0x20;
        let state_bits = word & Self::STATE_BITS;
        // In the first three states the quick-stop bit may have either value.
        match (state_bits & !QUICK_STOP_BIT, state_bits) {
            (0x00, _) => Self::NotReady,
            (0x40, _) => Self::SwitchOnDisabled,
            (0x0F, _) => Self::FaultReaction,
            (_, 0x21) => Self::ReadyToSwitchOn,
            (_, 0x23) => Self::SwitchedOn,
            (_, 0x27) => Self::Enabled,
            (_, 0x07) => Self::QuickStop,
            _ if word & FAULT_BIT != 0 => Self::Fault,
            _ => Self::Unknown,
        }
    }

    /// Whether the drive has a fault.
    pub fn is_faulted(self) -> bool {
        matches!(self, Self::Fault | Self::FaultReaction)
    }
}

impl fmt::Display for DriveState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unknown => "unknown",
            Self::NotReady => "not ready",
            Self::SwitchOnDisabled => "disabled",
            Self::ReadyToSwitchOn => "ready to switch on",
            Self::SwitchedOn => "switched on",
            Self::Enabled => "enabled",
            Self::QuickStop => "quick stop",
            Self::FaultReaction => "fault reaction",
            Self::Fault => "fault",
        })
    }
}

/// An error code of a drive or of an emergency message. Its leading digits give the class.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ErrorCode(pub u16);

impl ErrorCode {
    /// Whether the drive reports trouble with its bus.
    pub fn is_of_communication(self) -> bool {
        matches!(self.0, 0x7500..=0x75FF | 0x8100..=0x82FF)
    }

    /// There is no error.
    pub const NONE: Self = Self(0);

    /// Whether the drive's own speed or position sensor has failed.
    pub fn is_sensor_fault(self) -> bool {
        matches!(self.0, 0x7300..=0x73FF)
    }

    fn words(self) -> &'static str {
        match self.0 {
            0x0000..=0x00FF => "no error code",
            0x1000..=0x1FFF => "generic error",
            0x2220..=0x222F | 0x2310..=0x231F => "continuous over-current",
            0x2130..=0x213F | 0x2250..=0x225F | 0x2320..=0x234F => "short circuit or earth leakage",
            0x2350..=0x235F => "overload",
            0x2000..=0x2FFF => "current fault",
            0x3110..=0x311F => "mains over-voltage",
            0x3120..=0x312F => "mains under-voltage",
            0x3130..=0x313F => "mains phase failure",
            0x3210..=0x321F => "DC link over-voltage",
            0x3220..=0x322F => "DC link under-voltage",
            0x3000..=0x3FFF => "voltage fault",
            0x4110 | 0x4210 | 0x4310 | 0x4410 => "over-temperature",
            0x4000..=0x4FFF => "temperature fault",
            0x5000..=0x5FFF => "hardware fault",
            0x6300..=0x63FF => "parameter error",
            0x6000..=0x6FFF => "software fault",
            0x7110..=0x711F => "brake chopper fault",
            0x7121 => "motor blocked",
            0x7120..=0x712F => "motor fault",
            0x7300..=0x73FF => "speed or position sensor fault",
            _ if self.is_of_communication() => "communication fault",
            0x7000..=0x7FFF => "fault in an additional module",
            0x8300..=0x83FF => "torque control fault",
            0x8400..=0x84FF => "speed control fault or overspeed",
            0x8611 => "following error",
            0x8700..=0x87FF => "synchronisation fault",
            0x8000..=0x8FFF => "monitoring fault",
            0x9000..=0x9FFF => "external error",
            0xFF00..=0xFFFF => "a fault that only the drive's manual explains",
            _ => "unknown error",
        }
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => f.write_str(self.words()),
            code => write!(f, "{} ({code:#06X})", self.words()),
        }
    }
}
