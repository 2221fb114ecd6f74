//! Recordings and exports: every cycle of a test in an MCAP file.
//!
//! A test has a [`Description`], which gives its table of channels. Each cycle yields a [`Sample`]
//! with one value for each channel. The [`Store`] writes the samples and the events to a file,
//! the [`Reader`] reads them back, and the exports turn what it reads into CSV, a MAT-file or
//! another recording.

mod added;
mod block;
mod bus_report;
mod channel_table;
mod csv;
mod description;
mod format;
mod json_schema;
mod mat;
mod mcap_export;
mod names;
mod precision;
mod protobuf;
mod reader;
mod resample;
mod sample;
mod state;
mod store;
#[cfg(test)]
mod tests;
mod writer;

pub use self::csv::{CsvHeader, export_csv};
pub use added::{AddedChannel, ChannelLimits, Origin, Role, Standing};
pub use bus_report::{BusReport, DeviceReport, DriveReport};
pub use channel_table::ChannelTable;
pub use description::{
    ArrayDescription, DEFAULT_FATIGUE_SLOPE, Description, Event, EventKind, Limits, Names, RigKind,
    RunKind, Thinning,
};
pub use format::{FILE_NAME, Format};
pub use mat::export_mat;
pub use mcap_export::export_mcap;
pub use names::{
    ARRAY_POWER, CONTROLLER_PREFIX, END_STOP_FORCE, MODELLED_GRID_POWER, built_in_called,
    member_power, names_clash, owner_of_name,
};
pub use reader::{Item, Reader};
pub use resample::{Resampled, read_channel};
pub use sample::{BUILT_IN, Channel, Sample};
pub use state::State;
pub use store::{Store, part_name};
#[cfg(test)]
pub use writer::Recorder;
