//! The names and the version that the writer and the reader of a recording must agree on.
//!
//! Recordings of earlier releases must still open, so none of these names may change.

/// The version of the recording format.
pub const FORMAT_VERSION: u32 = 1;

/// The name of the recording in a run's folder.
pub const FILE_NAME: &str = "run.mcap";

pub const SAMPLES_TOPIC: &str = "/samples";
pub const EVENTS_TOPIC: &str = "/events";
pub const BUS_TOPIC: &str = "/bus";
/// The metadata record at the start of the file.
pub const HEADER_RECORD: &str = "swellbench";
/// The metadata record at the end of a whole file.
pub const SUMMARY_RECORD: &str = "summary";
