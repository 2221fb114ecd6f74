//! A recording as a MAT-file of level 5, after MathWorks' "MAT-File Format": one column vector of
//! doubles for each channel. Each is gathered in a temporary file, so memory does not grow.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::channel_table::ChannelTable;
use super::reader::{Item, Reader};
use crate::error::{Error, Result};
use crate::files;

/// The version of the variables in the file.
const FORMAT_VERSION: u32 = 1;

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

/// Every data element is padded to a multiple of this many bytes, and has a tag of this length.
const WORD_BYTES: u32 = 8;

/// What an array holds.
struct Class {
    /// The number by which the format knows the class.
    code: u32,
    data_type: u32,
    item_bytes: u32,
}

const NUMBERS: Class = Class {
    code: 6,
    data_type: DOUBLE,
    item_bytes: 8,
};
const CHARACTERS: Class = Class {
    code: 4,
    data_type: UINT16,
    item_bytes: 2,
};

struct Shape {
    rows: u32,
    columns: u32,
}

/// Writes a new file, and returns the number of samples.
pub fn export_mat(reader: &mut Reader, path: &Path) -> Result<u64> {
    let channels = reader.description.channels();
    let mut rows = 0;
    files::create_with(path, |out| {
        let written = write(&channels, reader, files::folder_of(path), out);
        rows = written.map_err(|error| match error.kind() {
            io::ErrorKind::InvalidInput => Error::input(error).remedy("Export it as CSV."),
            _ => Error::unwritable(path, error),
        })?;
        Ok(())
    })?;
    Ok(rows)
}

fn write(
    channels: &ChannelTable,
    reader: &mut Reader,
    scratch: &Path,
    out: &mut dyn Write,
) -> io::Result<u64> {
    let mut columns: Vec<BufWriter<File>> = Vec::new();
    for _ in channels.iter() {
        columns.push(BufWriter::new(tempfile::tempfile_in(scratch)?));
    }
    let mut rows = 0;
    let mut events = Vec::new();
    let mut summary = Value::Null;
    for item in &mut *reader {
        match item {
            Item::Sample(sample) => {
                rows += 1;
                for (channel, column) in channels.iter().zip(&mut columns) {
                    column.write_all(&channel.value(&sample).to_le_bytes())?;
                }
            }
            Item::Event(event) => events.push(event),
            Item::Summary(json) => summary = json,
            Item::Bus { .. } => {}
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
    for (channel, column) in channels.iter().zip(columns) {
        let mut file = column.into_inner()?;
        file.rewind()?;
        let shape = Shape {
            rows: rows as u32,
            columns: 1,
        };
        write_array(out, channel.name(), NUMBERS, shape, file)?;
    }
    let version = f64::from(FORMAT_VERSION).to_le_bytes();
    let scalar = Shape {
        rows: 1,
        columns: 1,
    };
    write_array(out, "format_version", NUMBERS, scalar, &version[..])?;
    write_json(out, "description_json", &json!(reader.description))?;
    write_json(out, "channels_json", &reader.description.channel_list())?;
    write_json(out, "summary_json", &summary)?;
    write_json(out, "events_json", &json!(events))?;
    Ok(rows)
}

/// JSON in plain ASCII, as readers disagree on the encoding of any other character.
fn write_json(out: &mut dyn Write, name: &str, value: &Value) -> io::Result<()> {
    let mut bytes = Vec::new();
    for unit in value.to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(plain @ ..0x80) => bytes.extend([plain, 0]),
            _ => bytes.extend(format!("\\u{unit:04x}").bytes().flat_map(|b| [b, 0])),
        }
    }
    let shape = Shape {
        rows: 1,
        columns: bytes.len() as u32 / CHARACTERS.item_bytes,
    };
    write_array(out, name, CHARACTERS, shape, &bytes[..])
}

/// One variable: a matrix element that holds its class, shape, name and data as four elements.
fn write_array(
    out: &mut dyn Write,
    name: &str,
    class: Class,
    shape: Shape,
    data: impl Read,
) -> io::Result<()> {
    let name_bytes = name.len() as u32;
    let data_bytes = shape.rows * shape.columns * class.item_bytes;
    let size =
        2 * element_bytes(WORD_BYTES) + element_bytes(name_bytes) + element_bytes(data_bytes);
    out.write_all(&word(MATRIX, size))?;
    write_element(out, UINT32, WORD_BYTES, &word(class.code, 0)[..])?;
    write_element(out, INT32, WORD_BYTES, &word(shape.rows, shape.columns)[..])?;
    write_element(out, INT8, name_bytes, name.as_bytes())?;
    write_element(out, class.data_type, data_bytes, data)
}

fn write_element(
    out: &mut dyn Write,
    data_type: u32,
    content_bytes: u32,
    mut content: impl Read,
) -> io::Result<()> {
    out.write_all(&word(data_type, content_bytes))?;
    io::copy(&mut content, out)?;
    let padding = content_bytes.next_multiple_of(WORD_BYTES) - content_bytes;
    out.write_all(&[0; WORD_BYTES as usize][..padding as usize])
}

/// The size of an element with its tag and its padding.
fn element_bytes(content_bytes: u32) -> u32 {
    WORD_BYTES + content_bytes.next_multiple_of(WORD_BYTES)
}

fn word(first: u32, second: u32) -> Vec<u8> {
    [first.to_le_bytes(), second.to_le_bytes()].concat()
}
