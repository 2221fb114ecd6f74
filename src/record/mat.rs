//! A recording as a MAT-file of level 5, after MathWorks' "MAT-File Format": one column vector of
//! doubles for each channel. Each is gathered in a temporary file, so memory does not grow.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::{CHANNELS, FORMAT_VERSION, Item, Reader};
use crate::error::{Error, Result};
use crate::files;

/// MATLAB reads no variable of 2 GiB in this format.
const MOST_SAMPLES: u64 = 268_000_000;
const MOST_EVENTS: usize = 100_000;

/// The types of data elements.
const INT8: u32 = 1;
const UINT16: u32 = 4;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;

/// An array's class, the type of its data, and the bytes of one item.
type Class = (u32, u32, u32);
const NUMBERS: Class = (6, DOUBLE, 8);
const CHARACTERS: Class = (4, UINT16, 2);

/// Writes a new file, and returns the number of samples.
pub fn export_mat(reader: &mut Reader, path: &Path) -> Result<u64> {
    let mut rows = 0;
    files::create_with(path, |out| {
        let written = write(reader, files::folder_of(path), out);
        rows = written.map_err(|error| match error.kind() {
            io::ErrorKind::InvalidInput => Error::input(error).remedy("Export it as CSV."),
            _ => Error::unwritable(path, error),
        })?;
        Ok(())
    })?;
    Ok(rows)
}

fn write(reader: &mut Reader, scratch: &Path, out: &mut dyn Write) -> io::Result<u64> {
    let spool = |_| tempfile::tempfile_in(scratch).map(BufWriter::new);
    let mut columns: Vec<BufWriter<File>> =
        CHANNELS.iter().map(spool).collect::<io::Result<_>>()?;
    let (mut rows, mut events, mut summary) = (0, Vec::new(), Value::Null);
    for item in &mut *reader {
        match item {
            Item::Sample(sample) => {
                rows += 1;
                for (channel, column) in CHANNELS.iter().zip(&mut columns) {
                    column.write_all(&(channel.get)(&sample).to_le_bytes())?;
                }
            }
            Item::Event(event) => events.push(event),
            Item::Summary(json) => summary = json,
            Item::Bus(_) => {}
        }
        if rows > MOST_SAMPLES || events.len() > MOST_EVENTS {
            let cause = format!("a MAT-file holds {MOST_SAMPLES} samples and {MOST_EVENTS} events");
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                cause + " at most",
            ));
        }
    }
    write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by swellbench")?;
    // No subsystem data, version 1.0, and the mark of little-endian order.
    out.write_all(b"\0\0\0\0\0\0\0\0\0\x01IM")?;
    for (channel, column) in CHANNELS.iter().zip(columns) {
        let mut file = column.into_inner()?;
        file.rewind()?;
        array(out, channel.name, NUMBERS, [rows as u32, 1], file)?;
    }
    let version = f64::from(FORMAT_VERSION).to_le_bytes();
    array(out, "format_version", NUMBERS, [1, 1], &version[..])?;
    text(out, "description_json", &json!(reader.description))?;
    text(out, "summary_json", &summary)?;
    text(out, "events_json", &json!(events))?;
    Ok(rows)
}

/// JSON in plain ASCII, as readers disagree on the encoding of any other character.
fn text(out: &mut dyn Write, name: &str, value: &Value) -> io::Result<()> {
    let mut bytes = Vec::new();
    for unit in value.to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(plain @ ..0x80) => bytes.extend([plain, 0]),
            _ => bytes.extend(format!("\\u{unit:04x}").bytes().flat_map(|b| [b, 0])),
        }
    }
    array(
        out,
        name,
        CHARACTERS,
        [1, bytes.len() as u32 / 2],
        &bytes[..],
    )
}

fn array(
    out: &mut dyn Write,
    name: &str,
    (class, data_type, item_bytes): Class,
    [rows, columns]: [u32; 2],
    data: impl Read,
) -> io::Result<()> {
    let pair = |first: u32, second: u32| [first.to_le_bytes(), second.to_le_bytes()].concat();
    let (name_bytes, data_bytes) = (name.len() as u32, rows * columns * item_bytes);
    let whole = |bytes: u32| 8 + bytes.next_multiple_of(8);
    let size = 2 * whole(8) + whole(name_bytes) + whole(data_bytes);
    out.write_all(&pair(MATRIX, size))?;
    let mut element = |data_type: u32, bytes: u32, content: &mut dyn Read| {
        out.write_all(&pair(data_type, bytes))?;
        io::copy(content, out)?;
        out.write_all(&[0; 8][..(bytes.next_multiple_of(8) - bytes) as usize])
    };
    element(UINT32, 8, &mut &pair(class, 0)[..])?;
    element(INT32, 8, &mut &pair(rows, columns)[..])?;
    element(INT8, name_bytes, &mut name.as_bytes())?;
    element(data_type, data_bytes, &mut { data })
}
