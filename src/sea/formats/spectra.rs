//! Tables of variance density against frequency, in Hz or rad/s.

use std::f64::consts::TAU;

use super::columns::{Times, choose, numeric, unclear};
use crate::error::{Error, Result};
use crate::sea::recorded::{Bins, Recorded};
use crate::sea::settings::{FileSettings, Quantity};
use crate::table::{Column, Dimension, Table};

const ANGULAR: [&str; 4] = ["omega", "w", "angular frequency", "circular frequency"];

const CYCLIC: [&str; 7] = [
    "frequency",
    "freq",
    "f",
    "hz",
    "frequenz",
    "frecuencia",
    "fréquence",
];

const DENSITY: [&str; 12] = [
    "s",
    "density",
    "spectral density",
    "variance density",
    "energy density",
    "psd",
    "spectrum",
    "sf",
    "sw",
    "e",
    "ef",
    "energy",
];

pub fn read(table: &Table, settings: &FileSettings) -> Result<Option<Recorded>> {
    let times = Times::of(table, settings)?;
    let Some(frequency) = frequency_column(table, settings, times.as_ref())? else {
        return Ok(None);
    };
    let width = table.find(&["bandwidth", "band width", "bin width", "df", "dw", "domega"]);
    let density = density_column(table, settings, [Some(frequency), width])?;
    let mut notes = Vec::new();
    let to_hz = to_hz(frequency, settings, &mut notes)?;
    let unit = settings.unit.as_deref().or(density.unit.as_deref());
    // `m2 s` is written for both, so it is per unit of the frequency, like a density with no unit.
    let stated = unit.is_some_and(|u| ["hz", "rad"].iter().any(|p| u.to_lowercase().contains(p)));
    let to_m2_hz = density.factor(Dimension::Density, unit)? / if stated { 1.0 } else { to_hz };

    let frequencies = frequency.values()?;
    let densities = density.values()?;
    let widths = width.map(Column::values).transpose()?;
    let date = |row: usize| Times::date(times.as_ref(), row);
    let mut rows: Vec<usize> = (0..table.rows())
        .filter(|&r| !frequencies[r].is_nan())
        .collect();
    // In long form, the rows of one time make one record.
    let record = |rows: &mut [usize]| {
        let line = table.line(rows[0]);
        rows.sort_by(|&a, &b| frequencies[a].total_cmp(&frequencies[b]));
        let scaled = |values: &[f64], by: f64| rows.iter().map(|&r| values[r] * by).collect();
        let bins = Bins::new(scaled(frequencies, to_hz), widths.map(|w| scaled(w, to_hz)));
        let mut values: Vec<f64> = scaled(densities, 1.0);
        for value in &mut values {
            let coded = [999.0, 9999.0].contains(value);
            *value = if coded { f64::NAN } else { *value * to_m2_hz };
        }
        Ok(bins
            .map_err(|e| e.at_line(line))?
            .state(&values, date(rows[0]), Some(line)))
    };
    let records = rows.chunk_by_mut(|&a, &b| date(a) == date(b)).map(record);
    let records = records.collect::<Result<_>>()?;
    let mut recorded = Recorded::of_states("spectrum table", records, settings)?;
    recorded.notes.append(&mut notes);
    Ok(Some(recorded))
}

/// The column of the frequency, if the table is a spectrum.
fn frequency_column<'a>(
    table: &'a Table,
    settings: &FileSettings,
    times: Option<&Times>,
) -> Result<Option<&'a Column>> {
    let names = [&CYCLIC[..], &ANGULAR[..]].concat();
    let named = choose(table, &settings.frequency_column, &names)?;
    let first = numeric(table).next();
    let keys = settings.frequency_column.is_some() || settings.frequency_unit.is_some();
    if keys || settings.quantity == Some(Quantity::Spectrum) {
        return Ok(named.or(first));
    }
    if times.is_some() {
        // In a time series, `omega` is the shaft's speed and `f` a force.
        return Ok(named.filter(|_| table.find(&DENSITY).is_some()));
    }
    if table.has_header() {
        let by_unit = |c: &&Column| {
            c.unit
                .as_ref()
                .is_some_and(|u| u.eq_ignore_ascii_case("hz"))
        };
        return Ok(named.or(first.filter(by_unit)));
    }
    // Two bare columns: an elevation goes below zero, or at least lasts longer than this.
    let [first, second] = numeric(table).collect::<Vec<_>>()[..] else {
        return Ok(None);
    };
    let brief = first.values()?.iter().all(|&f| f <= 4.0 * TAU);
    let spectral = brief && !second.values()?.iter().any(|&density| density < 0.0);
    Ok((spectral && settings.rate_hz.is_none() && settings.time_unit.is_none()).then_some(first))
}

fn density_column<'a>(
    table: &'a Table,
    settings: &FileSettings,
    taken: [Option<&Column>; 2],
) -> Result<&'a Column> {
    let free = |c: &&Column| taken.iter().flatten().all(|t| t.number != c.number);
    let only = |columns: Vec<&'a Column>| (columns.len() == 1).then(|| columns[0]);
    let dense = |c: &&Column| c.unit.is_some() && c.factor(Dimension::Density, None).is_ok();
    choose(table, &settings.column, &DENSITY)?
        .or_else(|| only(numeric(table).filter(free).filter(dense).collect()))
        .or_else(|| only(numeric(table).filter(free).collect()))
        .ok_or_else(|| unclear(table, "the variance density", "column"))
}

fn to_hz(frequency: &Column, settings: &FileSettings, notes: &mut Vec<String>) -> Result<f64> {
    let unit = settings.frequency_unit.as_deref();
    if unit.is_some() || frequency.unit.is_some() {
        return frequency.factor(Dimension::Frequency, unit);
    }
    if ANGULAR.iter().any(|name| frequency.is_called(name)) {
        notes.push(format!("took {} as rad/s", frequency.label()));
        return Ok(1.0 / TAU);
    }
    // In rad/s, a spectrum that ends here would lack every wave shorter than six seconds.
    if frequency.title.is_empty() && frequency.values()?.iter().any(|&f| f > 1.0) {
        let error = Error::input("looks like a spectrum, whose frequency could be in Hz or rad/s");
        return Err(error.remedy(
            "Add a header such as `f [Hz], S [m2/Hz]`, or set `frequency_unit`. If it is a time \
             series, set `quantity`.",
        ));
    }
    notes.push(format!("took {} as the frequency in Hz", frequency.label()));
    Ok(1.0)
}
