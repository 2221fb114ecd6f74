//! Recordings and exports: every cycle of a test in an MCAP file.

mod csv;
mod description;
mod mat;
mod protobuf;
mod reader;
mod sample;
#[cfg(test)]
mod tests;
mod writer;

pub use self::csv::export_csv;
pub use description::{Description, Event, EventKind, Limits, Names, RigKind};
pub use mat::export_mat;
pub use reader::{Item, Reader, read_channel};
pub use sample::{CHANNELS, Sample, State};
pub use writer::Recorder;

/// The version of the recording format.
pub const FORMAT_VERSION: u32 = 1;

/// The name of the recording in a run's folder.
pub const FILE_NAME: &str = "run.mcap";

const SAMPLES_TOPIC: &str = "/samples";
const EVENTS_TOPIC: &str = "/events";
const BUS_TOPIC: &str = "/bus";
/// The metadata record at the start of the file.
const HEADER_RECORD: &str = "swellbench";
/// The metadata record at the end of a whole file.
const SUMMARY_RECORD: &str = "summary";
