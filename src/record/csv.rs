//! A recording as CSV: one row per cycle, and nothing in it but numbers.

use std::io::Write;
use std::path::Path;

use super::sample::Precision;
use super::{CHANNELS, Reader};
use crate::error::{Error, Result};
use crate::files;

/// Writes a new file, and returns the number of rows.
pub fn export_csv(reader: &mut Reader, path: &Path) -> Result<u64> {
    let mut rows = 0;
    files::create_with(path, |out| {
        let written = write_rows(reader, out).map(|count| rows = count);
        written.map_err(|e| Error::unwritable(path, e))
    })?;
    Ok(rows)
}

fn write_rows(reader: &mut Reader, out: &mut dyn Write) -> std::io::Result<u64> {
    let names: Vec<_> = CHANNELS.iter().map(|channel| channel.name).collect();
    writeln!(out, "{}", names.join(","))?;
    let mut digits = zmij::Buffer::new();
    let mut row = Vec::new();
    let mut rows = 0;
    for sample in reader.samples() {
        row.clear();
        for channel in CHANNELS {
            let value = (channel.get)(&sample);
            let text = match channel.precision {
                Precision::Time => digits.format(value),
                Precision::Signal | Precision::Coarse => digits.format(value as f32),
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
