//! The names and the versions that the writer and the reader of a recording must agree on.
//!
//! Recordings of earlier releases must still open, so none of these names may change.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How a recording holds its cycles.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "u32", into = "u32")]
pub enum Format {
    /// Each cycle is one message on [`SAMPLES_TOPIC`].
    MessageEachCycle,
    /// Every cycle is in a block on [`CYCLES_TOPIC`]. [`SAMPLES_TOPIC`] has a few, for viewers.
    #[default]
    Blocks,
}

impl Format {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// The format's version, as files and settings give it.
impl From<Format> for u32 {
    fn from(format: Format) -> Self {
        match format {
            Format::MessageEachCycle => 1,
            Format::Blocks => 2,
        }
    }
}

impl TryFrom<u32> for Format {
    type Error = &'static str;

    fn try_from(version: u32) -> Result<Self, Self::Error> {
        match version {
            1 => Ok(Self::MessageEachCycle),
            2 => Ok(Self::Blocks),
            _ => Err("the format of a recording must be 1 or 2"),
        }
    }
}

/// The name of the recording in a run's folder.
pub const FILE_NAME: &str = "run.mcap";

pub const SAMPLES_TOPIC: &str = "/samples";
pub const CYCLES_TOPIC: &str = "/cycles";
pub const EVENTS_TOPIC: &str = "/events";
pub const BUS_TOPIC: &str = "/bus";
/// The metadata record at the start of the file.
pub const HEADER_RECORD: &str = "swellbench";
/// The metadata record at the end of a whole file.
pub const SUMMARY_RECORD: &str = "summary";
