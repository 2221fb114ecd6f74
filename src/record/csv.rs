//! A recording as CSV: one row per cycle, and nothing in it but numbers.
//!
//! The first row names the channels. A stale or faulty value is `NaN`. A value has the fewest
//! digits that read back as the value that the recording stores.

use std::io::Write;
use std::path::Path;

use super::channel_table::ChannelTable;
use super::description::Description;
use super::precision::Precision;
use super::reader::Reader;
use super::sample::Sample;
use crate::error::{Error, Result};
use crate::{files, text};

/// What stands above the numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CsvHeader {
    Names,
    /// Also a row of units, and one that says `measured` or `modelled`.
    NamesUnitsAndSources,
}

/// Writes a new file, and returns the number of samples.
pub fn export_csv(reader: &mut Reader, path: &Path, header: CsvHeader) -> Result<u64> {
    let channels = reader.description.channels();
    let mut rows = 0;
    files::create_with(path, |out| {
        write_header(&reader.description, header, out)
            .map_err(|error| Error::unwritable(path, error))?;
        let written = write_rows(&channels, reader.samples(), out);
        rows = written.map_err(|error| Error::unwritable(path, error))?;
        Ok(())
    })?;
    Ok(rows)
}

fn write_header(
    description: &Description,
    header: CsvHeader,
    out: &mut dyn Write,
) -> csv::Result<()> {
    let channels = description.channels();
    let mut table = csv::Writer::from_writer(out);
    table.write_record(
        channels
            .iter()
            .map(|channel| text::in_spreadsheet(channel.name())),
    )?;
    if header == CsvHeader::NamesUnitsAndSources {
        table.write_record(
            channels
                .iter()
                .map(|channel| text::in_spreadsheet(channel.unit())),
        )?;
        table.write_record(
            channels
                .iter()
                .map(|channel| description.origin(channel).name()),
        )?;
    }
    Ok(table.flush()?)
}

fn write_rows(
    channels: &ChannelTable,
    samples: impl Iterator<Item = Sample>,
    out: &mut dyn Write,
) -> std::io::Result<u64> {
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
