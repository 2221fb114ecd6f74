//! What a recording says about its test, apart from the samples.
//!
//! The description is stored at the start of the file, and the events among the samples. The
//! comments on [`Event`] and [`EventKind`] are stored too, as part of the events' schema.

use serde::{Deserialize, Serialize};

use super::added::{AddedChannel, Origin};
use super::channel_table::ChannelTable;
use super::format::Format;
use super::sample::{BUILT_IN, Channel, Provenance};
use crate::bounds::{Checked, Validate, within};
use crate::config::InputHash;
use crate::roles::MachineRole;
use crate::scaling::{Factors, Machine};

/// What turned the shaft.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RigKind {
    /// The software segment inside the process.
    Virtual,
    /// Whatever answered on a network interface.
    Ethercat,
    /// An ideal shaft, in a simulation.
    None,
}

impl RigKind {
    /// For people.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Virtual => "virtual rig (no hardware)",
            Self::Ethercat => "EtherCAT rig on a network interface",
            Self::None => "simulation on an ideal shaft (no rig)",
        }
    }
}

/// The slope of the S-N curve that is commonly taken for steel.
pub const DEFAULT_FATIGUE_SLOPE: f64 = 4.0;

fn default_fatigue_slope() -> f64 {
    DEFAULT_FATIGUE_SLOPE
}

/// What ran on the shaft. Only an emulation has a sea, a plant, a controller and a twin. The others
/// are at rig scale, and their scale factors are 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RunKind {
    #[default]
    Emulation,
    Procedure,
    Jog,
}

/// How the recording of a long test is kept small. Its summary still covers every cycle.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Thinning {
    /// How many samples are kept in a second; 10 by default.
    pub rate_hz: f64,
    /// Every cycle is kept for this long before and after each event; 2 by default.
    pub around_events_s: f64,
    /// The time that one file covers; 3600 by default.
    pub file_s: f64,
}

impl Default for Thinning {
    fn default() -> Self {
        Self {
            rate_hz: 10.0,
            around_events_s: 2.0,
            file_s: 3600.0,
        }
    }
}

impl Validate for Thinning {
    fn validate(&self) -> Checked {
        within("rate_hz", self.rate_hz, 0.01..=10_000.0)?;
        within("around_events_s", self.around_events_s, 0.0..=10.0)?;
        within("file_s", self.file_s, 10.0..=86_400.0)
    }
}

/// What the parts of a test are called. This is the user's text.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Names {
    pub plant: String,
    pub sea: String,
    pub controller: String,
    pub rig: String,
    pub scaling: String,
    /// Present if a procedure ran.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub procedure: Option<String>,
}

/// The members of an array.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ArrayDescription {
    /// The member that the test's speeds, torques and powers are of.
    pub real_member: usize,
    /// What each member does. This may be the user's text.
    pub laws: Vec<String>,
}

/// The limits that a test ran within.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub rig_motor: Machine,
    pub rig_generator: Machine,
    pub rig_overspeed_rad_s: f64,
    pub top_speed_rad_s: f64,
    /// Of the prototype's generator.
    pub rated_power_w: f64,
    /// The prototype generator's torque limit: pairs of rad/s and N m, up to the top speed.
    pub generator_limit: Vec<(f64, f64)>,
    /// Whether the shaft turns both ways.
    pub reverses: bool,
}

/// All that is known of a test before its first cycle.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Description {
    /// Of swellbench.
    pub version: String,
    pub names: Names,
    pub rig: RigKind,
    /// Whether the cycles kept to the wall clock.
    pub real_time: bool,
    pub cycle_hz: f64,
    pub seed: u64,
    /// As planned, in prototype seconds.
    pub duration_s: f64,
    pub settle_s: f64,
    pub factors: Factors,
    pub limits: Limits,
    pub inputs: Vec<InputHash>,
    /// A bench file with every setting spelled out.
    pub configuration: String,
    /// The channels after the built-in ones, in the order of a sample's `added` values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub added_channels: Vec<AddedChannel>,
    /// The machines whose torque the rig does not measure, so that their command stands for it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unmeasured_torques: Vec<MachineRole>,
    #[serde(default)]
    pub runs: RunKind,
    /// For the damage-equivalent torque.
    #[serde(default = "default_fatigue_slope")]
    pub fatigue_slope: f64,
    /// The file gives it apart from the description, which a later format may change.
    #[serde(skip)]
    pub format: Format,
    /// Absent if the recording has every cycle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub thinning: Option<Thinning>,
    /// Present if the plant is an array.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub array: Option<ArrayDescription>,
}

impl Description {
    /// The channels that the test records.
    pub fn channels(&self) -> ChannelTable {
        ChannelTable::new(&self.added_channels)
    }

    /// Whether a sensor gives the generator's torque.
    pub fn measures_generator_torque(&self) -> bool {
        self.origin(&BUILT_IN.generator_torque_nm) == Origin::Measured
    }

    /// Each channel's name, unit, source and meaning, as the exports list them.
    pub fn channel_list(&self) -> serde_json::Value {
        let entry = |channel: &Channel| {
            serde_json::json!({
                "name": channel.name(), "unit": channel.unit(), "source": self.origin(channel),
                "description": channel.meaning(),
            })
        };
        self.channels().iter().map(entry).collect()
    }

    /// Whether a channel is measured or modelled in this test.
    pub fn origin(&self, channel: &Channel) -> Origin {
        let is_measured = match channel.provenance() {
            Provenance::Sensor => true,
            Provenance::Torque(machine) => !self.unmeasured_torques.contains(&machine),
            Provenance::Model => false,
        };
        if is_measured && self.rig != RigKind::None {
            Origin::Measured
        } else {
            Origin::Modelled
        }
    }
}

/// The sort of an event.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum EventKind {
    /// The supervisor changed state.
    State,
    /// A trip or another reason to stop.
    Alarm,
    Warning,
    /// The operator did something.
    Action,
    /// An injected fault began or ended.
    Injection,
}

/// Something that happened during a test.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Event {
    /// As in the samples.
    pub elapsed_ns: u64,
    /// Prototype seconds since the start of the sea; 0 before it.
    pub time_s: f64,
    pub kind: EventKind,
    pub text: String,
}
