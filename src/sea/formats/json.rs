//! Spectra in JSON: the answers of the Spotter service, and MHKiT's tables of frequency to density.

use serde_json::{Map, Value};

use super::refusals::{malformed, unknown_format};
use crate::error::{Error, Result};
use crate::files::MIB;
use crate::sea::recorded::{Bins, Recorded, State};
use crate::sea::settings::FileSettings;
use crate::table::{lone_number, parse_time};

/// Parsed, JSON takes many times its size.
const LARGEST_BYTES: u64 = 32 * MIB;

pub fn read(text: &str, settings: &FileSettings) -> Result<Option<Recorded>> {
    let inner = text
        .trim_start()
        .trim_start_matches(['[', ' ', '\t', '\r', '\n']);
    if !inner.starts_with('{') {
        return Ok(None);
    }
    if text.len() as u64 > LARGEST_BYTES {
        let cause = format!(
            "is larger than the limit of {} MiB for JSON",
            LARGEST_BYTES / MIB
        );
        return Err(Error::input(cause).remedy("Export a shorter period."));
    }
    let root: Value = serde_json::from_slice(text.as_bytes())
        .map_err(|error| malformed(format!("is not valid JSON: {error}")))?;
    let mut records = Vec::new();
    collect(&root, &mut records)?;
    if records.is_empty() {
        return Err(unknown_format());
    }
    Recorded::of_states("JSON spectra", records, settings).map(Some)
}

/// Finds the spectra at any depth, which the parser limits to 128.
fn collect(value: &Value, records: &mut Vec<Option<State>>) -> Result<()> {
    match value {
        Value::Array(items) => items.iter().try_for_each(|item| collect(item, records)),
        Value::Object(object) => match spectrum(object) {
            Some((frequencies, widths, densities)) => {
                let time_s = value["timestamp"].as_str().and_then(parse_time);
                records.push(Bins::new(frequencies, widths)?.state(&densities, time_s, None));
                Ok(())
            }
            None => object.values().try_for_each(|item| collect(item, records)),
        },
        _ => Ok(()),
    }
}

/// The frequencies, the widths if they are given, and the densities.
type Lists = (Vec<f64>, Option<Vec<f64>>, Vec<f64>);

fn spectrum(object: &Map<String, Value>) -> Option<Lists> {
    let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
    let list = |key: &str| Some(object.get(key)?.as_array()?.iter().map(number).collect());
    if let Some(densities) = list("varianceDensity") {
        return Some((list("frequency")?, None, densities));
    }
    let by_frequency = |key: &str| {
        let entries = object.get(key)?.as_object()?.iter();
        let pairs =
            entries.map(|(frequency, value)| Some((lone_number(frequency)?, number(value))));
        let mut pairs: Vec<(f64, f64)> = pairs.collect::<Option<_>>()?;
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(pairs.into_iter().unzip())
    };
    let (frequencies, densities) = by_frequency("S")?;
    let widths = by_frequency("freqBinWidth").map(|(_, widths)| widths);
    Some((frequencies, widths, densities))
}
