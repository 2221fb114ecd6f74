//! Sofar Spotter buoys: displacements from the memory card, and the dashboard's export.

use super::columns::Times;
use super::refusals::malformed;
use crate::error::Result;
use crate::sea::recorded::{Bins, Recorded, Samples, counted};
use crate::sea::settings::{FileSettings, Quantity};
use crate::table::Table;

/// Whether the table is an `FLT` file, which is otherwise a plain table of elevation.
pub fn is_displacements(table: &Table) -> bool {
    table.find(&["outz"]).is_some()
}

/// Applies the flag that follows the named columns, and returns the format's name.
pub fn apply_flags(table: &Table, samples: &mut Samples, notes: &mut Vec<String>) -> &'static str {
    let flags = table.columns.iter().filter(|c| c.content.is_none());
    let mut others = 0;
    for &(row, flag) in flags.flat_map(|column| &column.marks) {
        match flag {
            // The filter is starting up.
            'I' | 'i' => samples.values[row as usize] = f64::NAN,
            _ => others += 1,
        }
    }
    if others > 0 {
        notes.push(format!(
            "kept {} with a flag other than I",
            counted(others, "row")
        ));
    }
    "Spotter displacements"
}

/// An export with one spectrum in each row: `f_0`… and `varianceDensity_0`…. Each band reaches
/// half way to its neighbours, as the wavespectra package takes it.
pub fn read_export(table: &Table, settings: &FileSettings) -> Result<Option<Recorded>> {
    let numbered = |stem: &str| {
        let columns = (0..).map_while(|index| table.find(&[&format!("{stem}{index}")]));
        columns
            .map(|column| column.values())
            .collect::<Result<Vec<_>>>()
    };
    let densities = numbered("variancedensity")?;
    if densities.len() < 2 || settings.quantity == Some(Quantity::Parameters) {
        return Ok(None);
    }
    let frequencies = numbered("f")?;
    if frequencies.len() != densities.len() {
        return Err(malformed(
            "has a different number of frequencies and densities",
        ));
    }
    let times = Times::of(table, settings)?;
    let record = |row: usize| {
        let of_row = |columns: &[&[f64]]| columns.iter().map(|c| c[row]).collect::<Vec<_>>();
        // A row may have fewer bands than the header, or only the bulk parameters.
        let count = frequencies
            .iter()
            .take_while(|f| f[row].is_finite())
            .count();
        if count == 0 {
            return Ok(None);
        }
        let line = table.line(row);

        let bins = Bins::new(of_row(&frequencies[..count]), None).map_err(|e| e.at_line(line))?;
        Ok(bins.state(
            &of_row(&densities),
            Times::date(times.as_ref(), row),
            Some(line),
        ))
    };
    let records: Vec<_> = (0..table.rows()).map(record).collect::<Result<_>>()?;
    // A buoy that sent no spectra still gives heights and periods.
    if records.iter().all(Option::is_none) {
        return Ok(None);
    }
    Recorded::of_states("Spotter export", records, settings).map(Some)
}
