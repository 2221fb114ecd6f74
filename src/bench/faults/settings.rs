//! Faults that a test injects on a schedule.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, finite, non_negative, positive, require, within};
use crate::control::Measurement;
use crate::rig::{MachineRole, SegmentFault};

/// CiA 402's "continuous over current".
const DEFAULT_CODE: u16 = 0x2310;

/// One injected fault.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FaultSettings {
    pub kind: FaultKind,
    /// When it begins, in prototype seconds from the start of the sea.
    pub at_s: f64,
    /// How long it lasts. Without this or `cycles` it lasts to the end, or a spike for one step.
    pub duration_s: Option<f64>,
    /// For a fault of the segment, how many cycles it lasts.
    pub cycles: Option<u32>,
    /// For a sensor fault, the measurement.
    pub signal: Option<Signal>,
    /// The spike, the offset or the noise's standard deviation, in the signal's unit; or the
    /// delay in seconds.
    pub size: Option<f64>,
    /// For a drive fault or a CoE emergency, the drive.
    pub machine: Option<MachineRole>,
    /// For a drive fault or a CoE emergency, the error code; by default 0x2310.
    pub code: Option<u16>,
    /// For a missing device, its position on the bus.
    pub position: Option<u16>,
}

/// What goes wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum FaultKind {
    SensorFreeze,
    SensorSpike,
    SensorOffset,
    SensorNoise,
    SensorDelay,
    StuckValve,
    GeneratorDropOut,
    ControllerFreeze,
    LostFrames,
    LateFrames,
    DuplicatedFrames,
    CorruptFrames,
    MissingDevice,
    DriveFault,
    CoeEmergency,
    EmergencyStop,
}

/// One of the controller's measurements.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Signal {
    Speed,
    Pressure,
    GeneratorTorque,
    Position,
    Velocity,
}

impl Signal {
    pub fn within(self, m: &mut Measurement) -> &mut f64 {
        match self {
            Self::Speed => &mut m.speed_rad_s,
            Self::Pressure => &mut m.pressure_pa,
            Self::GeneratorTorque => &mut m.generator_torque_nm,
            Self::Position => &mut m.position_m,
            Self::Velocity => &mut m.velocity_m_s,
        }
    }
}

impl FaultSettings {
    /// The fault as the virtual segment knows it, if it is one of the segment.
    pub fn of_segment(&self) -> Option<SegmentFault> {
        let machine = self.machine.unwrap_or(MachineRole::Motor);
        let (code, position) = (
            self.code.unwrap_or(DEFAULT_CODE),
            self.position.unwrap_or(0),
        );
        Some(match self.kind {
            FaultKind::LostFrames => SegmentFault::LostFrames,
            FaultKind::LateFrames => SegmentFault::LateFrames,
            FaultKind::DuplicatedFrames => SegmentFault::DuplicatedFrames,
            FaultKind::CorruptFrames => SegmentFault::CorruptFrames,
            FaultKind::MissingDevice => SegmentFault::MissingDevice { position },
            FaultKind::DriveFault => SegmentFault::DriveFault { machine, code },
            FaultKind::CoeEmergency => SegmentFault::CoeEmergency { machine, code },
            FaultKind::EmergencyStop => SegmentFault::EmergencyStop,
            _ => return None,
        })
    }
}

impl Validate for FaultSettings {
    fn validate(&self) -> Checked {
        use FaultKind::*;
        let kind = self.kind;
        let sized = matches!(kind, SensorSpike | SensorOffset | SensorNoise | SensorDelay);
        let of_drive = matches!(kind, DriveFault | CoeEmergency);
        for (key, given, applies, optional) in [
            (
                "signal",
                self.signal.is_some(),
                sized || kind == SensorFreeze,
                false,
            ),
            ("size", self.size.is_some(), sized, false),
            ("machine", self.machine.is_some(), of_drive, false),
            ("code", self.code.is_some(), of_drive, true),
            (
                "position",
                self.position.is_some(),
                kind == MissingDevice,
                false,
            ),
            (
                "cycles",
                self.cycles.is_some(),
                self.of_segment().is_some(),
                true,
            ),
        ] {
            require(
                applies || !given,
                key,
                format!("means nothing for {}", word(&kind)),
            )?;
            require(
                given || !applies || optional,
                key,
                format!("is needed for {}", word(&kind)),
            )?;
        }
        let one_length = self.duration_s.is_none() || self.cycles.is_none();
        require(
            one_length,
            "cycles",
            "and `duration_s` cannot both be given",
        )?;
        non_negative("at_s", self.at_s)?;
        positive("duration_s", self.duration_s.unwrap_or(1.0))?;
        positive("cycles", self.cycles.unwrap_or(1).into())?;
        let size = self.size.unwrap_or(0.0);
        match kind {
            SensorDelay => within("size", size, 0.0..=30.0),
            SensorNoise => non_negative("size", size),
            _ => finite("size", size),
        }
    }
}

/// A choice as it is written in TOML.
fn word(choice: &impl Serialize) -> String {
    let value = toml::Value::try_from(choice).ok();
    value
        .and_then(|v| v.as_str().map(str::to_owned))
        .unwrap_or_default()
}

impl fmt::Display for FaultSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = (self.signal.map(|signal| word(&signal)))
            .or(self.machine.map(|machine| word(&machine)))
            .or(self.position.map(|position| format!("position {position}")));
        match place {
            Some(place) => write!(f, "{} ({place})", word(&self.kind)),
            None => f.write_str(&word(&self.kind)),
        }
    }
}
