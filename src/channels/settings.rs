//! The `channels` table of a rig file: where each channel comes from, how it is calibrated, what it
//! means, and its limits.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::calibration::Calibration;
use super::instruments::{ModbusRegister, ScpiQuery};
use super::name::ChannelName;
use crate::fieldbus::Feedback;
use crate::fieldbus::settings::{AnalogTap, ObjectTap, SdoTap, Tap};
use crate::record::{AddedChannel, ChannelLimits, Origin, Role};
use crate::roles::MachineRole;

/// The channels of a rig, in the order of their names.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct RigChannels(pub BTreeMap<ChannelName, ChannelSettings>);

impl RigChannels {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The channels that the bus carries. The bus gives its readings in this order.
    pub fn taps(&self) -> impl Iterator<Item = (ChannelName, &ChannelSettings, Tap)> {
        let channels = self.0.iter();
        channels.filter_map(|(&name, channel)| Some((name, channel, channel.source.tap()?)))
    }

    /// The channels as a recording lists them.
    pub fn describe(&self) -> Vec<AddedChannel> {
        let describe = |(name, channel): (&ChannelName, &ChannelSettings)| AddedChannel {
            name: name.to_string(),
            unit: channel.unit.clone(),
            description: channel.description.clone().unwrap_or_default(),
            origin: Origin::Measured,
            role: channel.role,
            uncertainty: channel.uncertainty,
            limits: channel.limits(),
        };
        self.0.iter().map(describe).collect()
    }

    /// The channels' indexes, with each sum or product after what it is made of. The error names a
    /// channel that has no such place, because of a circle.
    pub(super) fn in_order_of_use(&self) -> Result<Vec<usize>, ChannelName> {
        let mut waiting: BTreeMap<_, _> = self.0.keys().copied().zip(0..).collect();
        let mut order = Vec::new();
        while let Some(&first) = waiting.keys().next() {
            let is_ready = |name: &&ChannelName| {
                let inputs = self.0[name].source.inputs();
                !inputs.iter().any(|input| waiting.contains_key(input))
            };
            let ready = *waiting.keys().find(is_ready).ok_or(first)?;
            order.extend(waiting.remove(&ready));
        }
        Ok(order)
    }
}

/// One channel, at rig scale.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChannelSettings {
    /// As people write it, such as `N m`. It is empty for a count or a flag.
    pub unit: String,
    /// One line that says what is measured, and with what.
    pub description: Option<String>,
    /// What the channel means to the bench.
    pub role: Option<Role>,
    /// Where the raw value comes from.
    pub source: Source,
    /// The value is `gain` × the raw value + `offset`. The gain is 1 by default.
    pub gain: Option<f64>,
    /// 0 by default.
    pub offset: Option<f64>,
    /// In place of those two: pairs of a raw value and its value, with the raw values rising.
    pub table: Option<Vec<[f64; 2]>>,
    /// The standard uncertainty of a value, in its unit.
    pub uncertainty: Option<f64>,
    /// The time constant of a first-order filter. The limits see the filtered value.
    pub filter_s: Option<f64>,
    /// Whether its mean at rest, before the drives are enabled, is taken as its zero.
    #[serde(default)]
    pub zero_at_rest: bool,
    /// Above this value the operator is warned.
    pub warn_above: Option<f64>,
    /// Below this value the operator is warned.
    pub warn_below: Option<f64>,
    /// Above this value the bench trips. With either trip limit, the channel's loss trips too.
    pub trip_above: Option<f64>,
    /// Below this value the bench trips.
    pub trip_below: Option<f64>,
    /// How a trip stops the shaft: by default `slow-down`, and for a DC link `switch-off`.
    pub on_trip: Option<OnTrip>,
}

/// How the shaft is stopped when a channel trips.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum OnTrip {
    /// A machine brakes gently.
    SlowDown,
    /// A machine brakes with its peak torque, and the mechanical brake is applied.
    Brake,
    /// The drives are switched off, and the mechanical brake is applied.
    SwitchOff,
}

impl ChannelSettings {
    pub fn limits(&self) -> ChannelLimits {
        ChannelLimits {
            warn_above: self.warn_above,
            warn_below: self.warn_below,
            trip_above: self.trip_above,
            trip_below: self.trip_below,
        }
    }

    /// The raw value that the calibration turns into `value`. A virtual sensor sends this.
    pub fn raw_for(&self, value: f64) -> f64 {
        self.calibration().raw(value)
    }

    pub(super) fn calibration(&self) -> Calibration {
        match &self.table {
            Some(points) => Calibration::Table(points.as_slice().into()),
            None => Calibration::Line {
                gain: self.gain.unwrap_or(1.0),
                offset: self.offset.unwrap_or(0.0),
            },
        }
    }

    pub(super) fn on_trip(&self) -> OnTrip {
        match (self.on_trip, self.role) {
            (Some(given), _) => given,
            // Braking would charge the link further.
            (None, Some(Role::DcLink)) => OnTrip::SwitchOff,
            (None, _) => OnTrip::SlowDown,
        }
    }
}

/// Where a channel's raw value comes from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Source {
    /// An input of an analogue terminal.
    Analog(AnalogTap),
    /// An object that a device sends in every cycle.
    Object(ObjectTap),
    /// An object that is read now and then, through the device's mailbox.
    Sdo(SdoTap),
    /// A register of a Modbus TCP server.
    Modbus(ModbusRegister),
    /// The reply to a SCPI query over TCP.
    Scpi(ScpiQuery),
    /// The sum of other channels.
    Sum {
        /// Their names. The rig's speed and torques may be among them.
        of: Vec<ChannelName>,
        /// A factor for each; by default 1.
        weights: Option<Vec<f64>>,
    },
    /// The product of other channels.
    Product {
        /// Their names. The rig's speed and torques may be among them.
        of: Vec<ChannelName>,
    },
}

impl Source {
    /// The source as the bus knows it, if the bus carries it.
    pub fn tap(&self) -> Option<Tap> {
        match self {
            Self::Analog(tap) => Some(Tap::Analog(tap.clone())),
            Self::Object(tap) => Some(Tap::Object(tap.clone())),
            Self::Sdo(tap) => Some(Tap::Sdo(tap.clone())),
            Self::Modbus(_) | Self::Scpi(_) | Self::Sum { .. } | Self::Product { .. } => None,
        }
    }

    /// The channels that it is made of.
    pub(super) fn inputs(&self) -> &[ChannelName] {
        match self {
            Self::Sum { of, .. } | Self::Product { of } => of,
            Self::Analog(_) | Self::Object(_) | Self::Sdo(_) | Self::Modbus(_) | Self::Scpi(_) => {
                &[]
            }
        }
    }
}

/// A built-in channel that a sum or a product may use.
#[derive(Debug, Clone, Copy)]
pub(super) enum RigSignal {
    Speed,
    Torque(MachineRole),
}

impl RigSignal {
    pub const ALL: [(&str, Self); 3] = [
        ("rig_speed_rad_s", Self::Speed),
        ("rig_motor_torque_nm", Self::Torque(MachineRole::Motor)),
        (
            "rig_generator_torque_nm",
            Self::Torque(MachineRole::Generator),
        ),
    ];

    pub fn named(name: ChannelName) -> Option<Self> {
        let found = Self::ALL
            .into_iter()
            .find(|(known, _)| *known == name.as_str());
        found.map(|(_, signal)| signal)
    }

    pub fn of(self, feedback: &Feedback) -> f64 {
        match self {
            Self::Speed => feedback.speed.rad_s,
            Self::Torque(MachineRole::Motor) => feedback.motor.nm,
            Self::Torque(MachineRole::Generator) => feedback.generator.nm,
        }
    }
}
