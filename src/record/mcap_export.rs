//! A recording in format 1, with one message for each cycle. A viewer can plot every cycle of that,
//! and a script can read it without decoding blocks.

use std::path::Path;

use super::description::Description;
use super::format::{FILE_NAME, Format};
use super::reader::{Item, Reader};
use super::writer::Recorder;
use crate::error::{Error, Result};
use crate::files;

/// Writes a new file, and returns the number of samples.
pub fn export_mcap(reader: &mut Reader, path: &Path) -> Result<u64> {
    files::ensure_creatable(path)?;
    // The file appears whole or not at all.
    let scratch = tempfile::tempdir_in(files::folder_of(path));
    let scratch = scratch.map_err(|error| Error::unwritable(path, error))?;
    let unfinished = scratch.path().join(FILE_NAME);
    let samples = copy(reader, &unfinished)?;
    let moved = tempfile::TempPath::try_from_path(unfinished)
        .and_then(|file| file.persist_noclobber(path).map_err(|error| error.error));
    moved.map_err(|error| Error::unwritable(path, error))?;
    Ok(samples)
}

fn copy(reader: &mut Reader, path: &Path) -> Result<u64> {
    let description = Description {
        format: Format::MessageEachCycle,
        ..reader.description.clone()
    };
    let mut recorder = Recorder::create_at(path, &description, reader.epoch_ns)?;
    let mut samples = 0;
    for item in reader {
        match item {
            Item::Sample(mut sample) => {
                // The reader has made the times before the sea negative.
                sample.time_s = sample.time_s.max(0.0);
                recorder.sample(&sample)?;
                samples += 1;
            }
            Item::Event(event) => recorder.event(&event)?,
            Item::Bus { elapsed_ns, report } => recorder.bus(elapsed_ns, &report)?,
            Item::Summary(summary) => return recorder.finish(&summary).map(|()| samples),
        }
    }
    recorder.close().map(|()| samples)
}
