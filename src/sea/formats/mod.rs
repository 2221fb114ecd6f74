//! One reader for each recorded format, and the choice among them by a file's content.

mod columns;
mod datawell;
mod json;
mod ndbc;
mod netcdf;
mod opera;
mod parameters;
mod recording;
mod spectra;
mod spotter;
mod swan;
mod time_series;
mod triaxys;

use super::recorded::Recorded;
use super::settings::{FileSettings, Quantity};
use crate::error::{Error, Result};
use crate::table::{self, Arrays, Options, Table, lone_number};
use crate::text::decode;

/// Reads the file that the settings name.
pub fn read(settings: &FileSettings) -> Result<Recorded> {
    let mut recorded = match recording::recognises(&settings.file)? {
        true => recording::read(&settings.file, settings)?,
        false => read_bytes(table::read_bytes(&settings.file)?, settings)?,
    };
    recorded.check_settings(settings)?;
    if let Some(scale) = settings.froude_scale {
        let note = format!("scaled lengths by {scale} and times by {:.3}", scale.sqrt());
        recorded.notes.push(note);
    }
    Ok(recorded)
}

fn read_bytes(bytes: Vec<u8>, settings: &FileSettings) -> Result<Recorded> {
    if bytes.starts_with(mcap::MAGIC) {
        return recording::read_unpacked(&bytes, settings);
    }
    if Arrays::recognises(&bytes) {
        let settings = settings.clone();
        return table::guarded(move || {
            let file = Arrays::open(bytes)?;
            opera::read(&file, &settings)?.map_or_else(|| netcdf::read(&file, &settings), Ok)
        });
    }
    let text = decode(&bytes);
    let controls = text
        .chars()
        .take(4096)
        .filter(|c| c.is_control() && !c.is_whitespace());
    if controls.count() > 40 {
        return Err(unknown_format());
    }
    type Reader<T> = fn(&T, &FileSettings) -> Result<Option<Recorded>>;
    let of_text: [Reader<str>; 5] = [
        json::read,
        swan::read,
        triaxys::read,
        ndbc::read_real_time,
        datawell::read_spectrum,
    ];
    for reader in of_text {
        if let Some(recorded) = reader(&text, settings)? {
            return Ok(recorded);
        }
    }
    let table = Table::parse(&text, options(settings))?;
    let of_table: [Reader<Table>; 6] = [
        spotter::read_export,
        ndbc::read_spectra,
        parameters::read_list,
        spectra::read,
        parameters::read_matrix,
        datawell::read_displacements,
    ];
    let series = [Quantity::Elevation, Quantity::Pressure, Quantity::Torque];
    let series_asked = settings
        .quantity
        .is_some_and(|asked| series.contains(&asked));
    let mut readers = of_table[if series_asked { 5 } else { 0 }..].iter();
    let found = readers.find_map(|reader| reader(&table, settings).transpose());
    let mut recorded = found.unwrap_or_else(|| time_series::read(&table, settings))?;
    recorded.notes.splice(..0, table.notes);
    Ok(recorded)
}

fn options(settings: &FileSettings) -> Options {
    Options {
        decimal_mark: settings.decimal_mark,
        date_order: settings.date_order,
    }
}

fn unknown_format() -> Error {
    Error::input("is not in a known format of sea records").remedy(
        "Known are tables of elevation, pressure, torque, spectra and sea states; NDBC, CDIP, \
         Datawell, Spotter, Triaxys, SWAN and OPERA files; and this program's recordings.",
    )
}

/// A number of a format with a fixed layout.
fn number(word: &str, line: usize) -> Result<f64> {
    lone_number(word).ok_or_else(|| {
        let word: String = word.chars().take(40).collect();
        let error = Error::input(format!("`{word}` is not a number")).at_line(line);
        error.remedy("Correct it, or fetch the file again.")
    })
}

/// The error for a file of a fixed layout that departs from it.
fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::input(cause).remedy("Check that the file is whole and unedited, or fetch it again.")
}
