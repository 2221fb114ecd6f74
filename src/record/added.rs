//! The channels that one test has beyond the built-in ones: the rig's own sensors, and what the
//! plant and the controller publish. A recording's description lists them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Whether a value comes from a sensor or from a calculation.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// A sensor gave it. On the virtual rig that sensor is itself software.
    Measured,
    /// A model or a control law gave it.
    #[default]
    Modelled,
}

impl Origin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Modelled => "modelled",
        }
    }
}

/// What a channel of the rig means to the bench.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// The torque at the generator's shaft, in N m. It is positive when the generator brakes a
    /// shaft that turns forwards.
    ShaftTorque,
    /// The power out of the generator's terminals, in W.
    ElectricalPower,
    /// The power out of the converter, in W.
    GridPower,
    /// The voltage of the DC link, in V.
    DcLink,
}

/// The values past which a channel warns or trips.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ChannelLimits {
    pub warn_above: Option<f64>,
    pub warn_below: Option<f64>,
    pub trip_above: Option<f64>,
    pub trip_below: Option<f64>,
}

/// Where a value stands against its channel's limits, from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Within,
    PastWarning,
    PastTrip,
}

impl ChannelLimits {
    pub fn can_trip(&self) -> bool {
        self.trip_above.is_some() || self.trip_below.is_some()
    }

    /// A value that is not a number is past no limit.
    #[inline]
    pub fn standing(&self, value: f64) -> Standing {
        let is_past = |below: Option<f64>, above: Option<f64>| {
            below.is_some_and(|limit| value < limit) || above.is_some_and(|limit| value > limit)
        };
        if is_past(self.trip_below, self.trip_above) {
            Standing::PastTrip
        } else if is_past(self.warn_below, self.warn_above) {
            Standing::PastWarning
        } else {
            Standing::Within
        }
    }
}

/// One added channel. A measured one is at rig scale, and has values in every state of a test. A
/// modelled one is at prototype scale, and is 0 outside the sea, as the built-in ones are.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AddedChannel {
    pub name: String,
    /// This is the user's text.
    pub unit: String,
    /// This is the user's text too, and may be empty.
    pub description: String,
    #[serde(rename = "source")]
    pub origin: Origin,
    pub role: Option<Role>,
    /// The standard uncertainty of a value, as the rig file gives it.
    pub uncertainty: Option<f64>,
    pub limits: ChannelLimits,
}

impl AddedChannel {
    /// One that a plant or a controller publishes.
    pub fn modelled(name: &str, unit: &str, description: &str) -> Self {
        Self {
            name: name.into(),
            unit: unit.into(),
            description: description.into(),
            ..Self::default()
        }
    }
}
