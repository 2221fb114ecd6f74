//! A recording as CSV: one row per cycle, and nothing in it but numbers.
//!
//! The first row names the channels. A value has the fewest digits that read back as the value
//! that the recording stores.

use std::io::Write;
use std::path::Path;

use super::channel_table::ChannelTable;
use super::reader::Reader;
use super::sample::{Precision, Sample};
use crate::error::{Error, Result};
use crate::files;

/// Writes a new file, and returns the number of rows.
pub fn export_csv(reader: &mut Reader, path: &Path) -> Result<u64> {
    let channels = reader.description.channels();
    let mut rows = 0;
    files::create_with(path, |out| {
        let written = write_rows(&channels, reader.samples(), out);
        rows = written.map_err(|error| Error::unwritable(path, error))?;
        Ok(())
    })?;
    Ok(rows)
}

fn write_rows(
    channels: &ChannelTable,
    samples: impl Iterator<Item = Sample>,
    out: &mut dyn Write,
) -> std::io::Result<u64> {
    writeln!(out, "{}", channels.names().join(","))?;
    let mut digits = zmij::Buffer::new();
    let mut row = Vec::new();
    let mut rows = 0;
    for sample in samples {
        row.clear();
        for channel in channels.iter() {
            let value = channel.value(&sample);
            let text = match channel.precision() {
                Precision::Time => digits.format(value),
                Precision::Sensor | Precision::Signal | Precision::Coarse => {
                    digits.format(value as f32)
                }
            };
            row.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
            row.push(b',');
        }
        row.pop();
        row.push(b'\n');
        out.write_all(&row)?;
        rows += 1;
    }
    Ok(rows)
}
