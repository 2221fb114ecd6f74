//! AXYS Triaxys buoys: `KEY = value` lines, then a spectrum.

use super::refusals::{malformed, number};
use crate::error::{Error, Result};
use crate::sea::recorded::{Bins, Recorded};
use crate::sea::settings::FileSettings;
use crate::table::{self, lone_number, parse_time};

/// Reads `NONDIRSPEC`, `MEANDIR` and `DIRSPEC` reports.
pub fn read(text: &str, settings: &FileSettings) -> Result<Option<Recorded>> {
    let is_title = |line: &str| line.to_uppercase().contains("TRIAXYS BUOY");
    let is_row = |line: &str| words(line).next().and_then(lone_number).is_some();
    if !table::lines(text).take(5).any(|(_, line)| is_title(line)) {
        return Ok(None);
    }
    let header = table::lines(text).take_while(|(_, line)| !is_row(line));
    let header: Vec<_> = header.map(|(_, line)| line.to_uppercase()).collect();
    let entry = |key: &str| {
        let mut entries = header.iter().filter_map(|line| line.split_once('='));
        let (_, value) = entries.find(|(name, _)| name.trim().starts_with(key))?;
        Some(value.trim())
    };
    let required = |key: &str| {
        let value = entry(key).and_then(lone_number);
        value.ok_or_else(|| malformed(format!("has no number for `{key}`")))
    };
    let directional = entry("DIRECTION SPACING").is_some();
    if !directional && !entry("COLUMN 2").is_some_and(|what| what.contains("DENSITY")) {
        let error = Error::input("is a Triaxys report without a spectrum");
        return Err(error.remedy("Use the buoy's NONDIRSPEC, MEANDIR or DIRSPEC file."));
    }
    let mut frequencies = Vec::new();
    let mut densities = Vec::new();
    for (line, row) in table::lines(text).skip(header.len()) {
        let values = words(row).map(|word| number(word, line));
        let values = values.collect::<Result<Vec<f64>>>()?;
        let incomplete = || malformed("the row of the spectrum is incomplete").at_line(line);
        if directional {
            if values.len() as f64 != required("NUMBER OF DIRECTIONS")? {
                return Err(incomplete());
            }
            // The densities are per degree, and the last column repeats the first.
            let spacing_deg = required("DIRECTION SPACING")?;
            let circle = values.iter().take((360.0 / spacing_deg).round() as usize);
            densities.push(circle.sum::<f64>() * spacing_deg);
            let above_first_hz = frequencies.len() as f64 * required("FREQUENCY SPACING")?;
            frequencies.push(required("INITIAL FREQUENCY")? + above_first_hz);
        } else {
            frequencies.push(*values.first().ok_or_else(incomplete)?);
            densities.push(*values.get(1).ok_or_else(incomplete)?);
        }
    }
    let count = frequencies.len() as f64;
    let promised = ["NUMBER OF FREQUENCIES", "NUMBER OF RESOLVABLE FREQUENCIES"];
    let promised = promised.map(|key| entry(key).and_then(lone_number));
    if let [Some(all), resolvable] = promised
        && count < all
        && (directional || resolvable != Some(count))
    {
        return Err(malformed(format!("has {count} of its {all} frequencies")));
    }
    let time_s = entry("DATE").and_then(|date| parse_time(date.split('(').next()?));
    let state = Bins::new(frequencies, None)?.state(&densities, time_s, None);
    Recorded::of_states("Triaxys spectrum", vec![state], settings).map(Some)
}

/// Some firmware separates the numbers with commas, and some editors write decimal commas.
fn words(row: &str) -> impl Iterator<Item = &str> {
    let commas = row.contains('.');
    let words = row.split(move |c: char| c.is_whitespace() || c == ';' || commas && c == ',');
    words.filter(|word| !word.is_empty())
}
