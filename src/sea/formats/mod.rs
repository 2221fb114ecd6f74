//! One reader for each recorded format, and the choice among them by a file's content.
//!
//! The readers are tried in a fixed order, from the most particular format to the most general. A
//! plain table of a time series comes last, because almost any table could be one.

mod columns;
mod datawell;
mod json;
mod ndbc;
mod netcdf;
mod opera;
mod parameters;
mod recording;
mod refusals;
mod signals;
mod spectra;
mod spotter;
mod swan;
mod time_series;
mod triaxys;

use super::recorded::Recorded;
use super::settings::{FileSettings, Quantity};
use crate::error::Result;
use crate::table::{self, Arrays, Options, Table};
use crate::text::decode;
use refusals::unknown_format;

/// A file is binary if its first characters hold more control characters than this.
const MOST_CONTROLS: usize = 40;
const CHARACTERS_CHECKED: usize = 4096;

/// Gives `None` if the content is not in its format, and an error if it is but cannot be read.
type Reader<T> = fn(&T, &FileSettings) -> Result<Option<Recorded>>;

/// Reads the file that the settings name.
pub fn read(settings: &FileSettings) -> Result<Recorded> {
    let mut recorded = if recording::recognises(&settings.file)? {
        recording::read(&settings.file, settings)?
    } else {
        read_bytes(table::read_bytes(&settings.file)?, settings)?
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
            match opera::read(&file, &settings)? {
                Some(recorded) => Ok(recorded),
                None => netcdf::read(&file, &settings),
            }
        });
    }
    let text = decode(&bytes);
    let controls = text
        .chars()
        .take(CHARACTERS_CHECKED)
        .filter(|c| c.is_control() && !c.is_whitespace());
    if controls.count() > MOST_CONTROLS {
        return Err(unknown_format());
    }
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
    let mut recorded = read_table(&table, settings)?;
    recorded.notes.splice(..0, table.notes);
    Ok(recorded)
}

/// Sea states are tried first, unless the user asks for a time series.
fn read_table(table: &Table, settings: &FileSettings) -> Result<Recorded> {
    let series_asked = matches!(
        settings.quantity,
        Some(Quantity::Elevation | Quantity::Pressure | Quantity::Torque)
    );
    if !series_asked {
        let of_states: [Reader<Table>; 5] = [
            spotter::read_export,
            ndbc::read_spectra,
            parameters::read_list,
            spectra::read,
            parameters::read_matrix,
        ];
        for reader in of_states {
            if let Some(recorded) = reader(table, settings)? {
                return Ok(recorded);
            }
        }
    }
    match datawell::read_displacements(table, settings)? {
        Some(recorded) => Ok(recorded),
        None => time_series::read(table, settings),
    }
}

fn options(settings: &FileSettings) -> Options {
    Options {
        decimal_mark: settings.decimal_mark,
        date_order: settings.date_order,
    }
}
