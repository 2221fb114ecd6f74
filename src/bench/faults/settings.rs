//! The `[[faults]]` of a bench file: what goes wrong, where, and when.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, finite, non_negative, positive, require, within};
use crate::channels::{ChannelName, RigChannels};
use crate::control::Measurement;
use crate::rig::{MachineRole, SegmentFault, SensorFailure};

/// CiA 402's "continuous over current".
const DEFAULT_CODE: u16 = 0x2310;
/// A delayed sensor keeps its past values in memory, so the delay is bounded.
const LONGEST_DELAY_S: f64 = 30.0;
/// The highest overspeed of a rig file.
const LARGEST_JUMP_RAD_S: f64 = 10_000.0;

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
    /// delay in seconds; or the jump of the rig's speed signal, in the rig's rad/s.
    pub size: Option<f64>,
    /// For a drive fault or a CoE emergency, the drive.
    pub machine: Option<MachineRole>,
    /// For a drive fault or a CoE emergency, the error code; by default 0x2310.
    pub code: Option<u16>,
    /// For a missing device, its position on the bus.
    pub position: Option<u16>,
    /// For a broken wire, the name of a channel of the rig that the bus carries.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<ChannelName>,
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
    RigSpeedFreeze,
    RigSpeedLoss,
    RigSpeedJump,
    BrokenWire,
}

impl FaultKind {
    /// Whether it changes what the plant or the controller asks of the rig, which may then be more
    /// than `check` predicted.
    pub fn changes_torques(self) -> bool {
        !matches!(self, Self::DuplicatedFrames | Self::CoeEmergency)
    }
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
    /// This signal's field of a measurement.
    pub fn within(self, measurement: &mut Measurement) -> &mut f64 {
        match self {
            Self::Speed => &mut measurement.speed_rad_s,
            Self::Pressure => &mut measurement.pressure_pa,
            Self::GeneratorTorque => &mut measurement.generator_torque_nm,
            Self::Position => &mut measurement.position_m,
            Self::Velocity => &mut measurement.velocity_m_s,
        }
    }
}

impl FaultSettings {
    /// The fault as the virtual segment knows it, if it is one of the segment.
    pub fn of_segment(&self) -> Option<SegmentFault> {
        let machine = self.machine.unwrap_or(MachineRole::Motor);
        let code = self.code.unwrap_or(DEFAULT_CODE);
        let position = self.position.unwrap_or(0);
        Some(match self.kind {
            FaultKind::LostFrames => SegmentFault::LostFrames,
            FaultKind::LateFrames => SegmentFault::LateFrames,
            FaultKind::DuplicatedFrames => SegmentFault::DuplicatedFrames,
            FaultKind::CorruptFrames => SegmentFault::CorruptFrames,
            FaultKind::MissingDevice => SegmentFault::MissingDevice { position },
            FaultKind::DriveFault => SegmentFault::DriveFault { machine, code },
            FaultKind::CoeEmergency => SegmentFault::CoeEmergency { machine, code },
            FaultKind::EmergencyStop => SegmentFault::EmergencyStop,
            FaultKind::RigSpeedFreeze => SegmentFault::SpeedSensor(SensorFailure::Frozen),
            FaultKind::RigSpeedLoss => SegmentFault::SpeedSensor(SensorFailure::Dead),
            FaultKind::RigSpeedJump => SegmentFault::SpeedSensor(SensorFailure::Offset {
                rad_s: self.size.unwrap_or(0.0),
            }),
            FaultKind::BrokenWire => SegmentFault::BrokenWire {
                channel: self.channel?,
            },
            FaultKind::SensorFreeze
            | FaultKind::SensorSpike
            | FaultKind::SensorOffset
            | FaultKind::SensorNoise
            | FaultKind::SensorDelay
            | FaultKind::StuckValve
            | FaultKind::GeneratorDropOut
            | FaultKind::ControllerFreeze => return None,
        })
    }

    /// Refuses a broken wire that no device of the rig would show.
    pub fn validate_channel(&self, channels: &RigChannels, key: &str) -> Checked {
        let Some(wanted) = self.channel else {
            return Ok(());
        };
        let mut names = Vec::new();
        for (name, _, tap) in channels.taps() {
            if name == wanted {
                let problem = "names a channel whose device cannot flag an error: it is an integer, \
                               and its `source` has no `status`";
                return require(tap.can_be_flagged(), key, problem);
            }
            names.push(name.to_string());
        }
        let problem = if names.is_empty() {
            "must name a channel on the bus, and this rig has none".to_owned()
        } else {
            format!("must name a channel on the bus: {}", names.join(", "))
        };
        require(false, key, problem)
    }
}

/// What a kind of fault makes of one of the optional keys.
#[derive(Clone, Copy, PartialEq)]
enum KeyUse {
    Needed,
    Allowed,
    Meaningless,
}

impl KeyUse {
    fn only_if(self, applies: bool) -> Self {
        if applies { self } else { Self::Meaningless }
    }

    fn check<T>(self, key: &str, value: Option<T>, kind: FaultKind) -> Checked {
        let kind = word(&kind);
        match self {
            Self::Needed => require(value.is_some(), key, format!("is needed for {kind}")),
            Self::Allowed => Ok(()),
            Self::Meaningless => require(value.is_none(), key, format!("means nothing for {kind}")),
        }
    }
}

impl Validate for FaultSettings {
    fn validate(&self) -> Checked {
        use FaultKind::*;
        use KeyUse::{Allowed, Needed};

        let kind = self.kind;
        let has_size = matches!(
            kind,
            SensorSpike | SensorOffset | SensorNoise | SensorDelay | RigSpeedJump
        );
        let of_sensor = matches!(
            kind,
            SensorFreeze | SensorSpike | SensorOffset | SensorNoise | SensorDelay
        );
        let of_drive = matches!(kind, DriveFault | CoeEmergency);
        let of_device = kind == MissingDevice;
        let of_segment = self.of_segment().is_some();
        Needed
            .only_if(of_sensor)
            .check("signal", self.signal, kind)?;
        Needed.only_if(has_size).check("size", self.size, kind)?;
        Needed
            .only_if(of_drive)
            .check("machine", self.machine, kind)?;
        Allowed.only_if(of_drive).check("code", self.code, kind)?;
        Needed
            .only_if(of_device)
            .check("position", self.position, kind)?;
        Needed
            .only_if(kind == BrokenWire)
            .check("channel", self.channel, kind)?;
        Allowed
            .only_if(of_segment)
            .check("cycles", self.cycles, kind)?;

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
            SensorDelay => within("size", size, 0.0..=LONGEST_DELAY_S),
            SensorNoise => non_negative("size", size),
            RigSpeedJump => within("size", size, -LARGEST_JUMP_RAD_S..=LARGEST_JUMP_RAD_S),
            _ => finite("size", size),
        }
    }
}

/// A choice as it is written in TOML.
fn word(choice: &impl Serialize) -> String {
    match toml::Value::try_from(choice) {
        Ok(toml::Value::String(word)) => word,
        _ => String::new(),
    }
}

impl fmt::Display for FaultSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&word(&self.kind))?;
        if let Some(signal) = self.signal {
            write!(f, " ({})", word(&signal))
        } else if let Some(machine) = self.machine {
            write!(f, " ({machine})")
        } else if let Some(position) = self.position {
            write!(f, " (position {position})")
        } else if let Some(channel) = self.channel {
            write!(f, " ({channel})")
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fault(keys: &str) -> FaultSettings {
        toml::from_str(&format!("at_s = 1\n{keys}")).unwrap()
    }

    #[test]
    fn a_broken_wire_needs_a_channel_whose_device_can_flag_it() {
        let channels: RigChannels = toml::from_str(
            "volts = { unit = '', source = { kind = 'analog', position = 2, channel = 1 } }
             count = { unit = '', source = { kind = 'object', position = 3, index = 0x6000, type = 'u16' } }",
        )
        .unwrap();
        let check = |name: &str| {
            let fault = fault(&format!(
                "kind = 'broken-wire'\nchannel = '{name}'\ncycles = 5"
            ));
            fault.validate()?;
            fault.validate_channel(&channels, "channel")
        };
        assert_eq!(check("volts"), Ok(()));
        assert!(check("count").unwrap_err().problem.contains("no `status`"));
        assert!(check("volt").unwrap_err().problem.ends_with("count, volts"));

        for keys in [
            "kind = 'broken-wire'",
            "kind = 'lost-frames'\nchannel = 'volts'",
        ] {
            assert_eq!(fault(keys).validate().unwrap_err().key, "channel");
        }
    }
}
