//! The `channels` table of a rig file: where each channel comes from, how it is calibrated, what it
//! means, and its limits.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::name::ChannelName;
use crate::fieldbus::settings::{AnalogTap, ObjectTap, SdoTap, Tap};
use crate::record::{ChannelLimits, Role};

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
        (value - self.offset.unwrap_or(0.0)) / self.gain.unwrap_or(1.0)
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
}

impl Source {
    /// The source as the bus knows it, if the bus carries it.
    pub fn tap(&self) -> Option<Tap> {
        match self {
            Self::Analog(tap) => Some(Tap::Analog(tap.clone())),
            Self::Object(tap) => Some(Tap::Object(tap.clone())),
            Self::Sdo(tap) => Some(Tap::Sdo(tap.clone())),
        }
    }
}
