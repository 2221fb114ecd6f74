//! One channel of a recording as an evenly spaced series, so that it can be played as a sea.

use std::path::Path;

use super::reader::Reader;
use super::state::State;
use crate::error::{Error, Result};
use crate::series::Series;

/// Fine enough for waves, and two days of it fit in memory.
const STEP_S: f64 = 0.02;
const LONGEST_S: f64 = 48.0 * 3600.0;

/// A step that rounding has put just after a sample still counts as reached.
const TIME_TOLERANCE_S: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Point {
    time_s: f64,
    value: f64,
}

/// One channel while the sea ran, at even steps of prototype time.
pub struct Resampled {
    pub series: Series,
    /// A warning, if the recording ends early.
    pub damage: Option<String>,
}

pub fn read_channel(path: &Path, name: &str) -> Result<Resampled> {
    let mut reader = Reader::open(path)?;
    let channels = reader.description.channels();
    let Some(channel) = channels.find(name) else {
        let error = Error::input(format!("has no channel `{name}`")).in_file(path);
        return Err(error.remedy(format!("Choose one of: {}.", channels.names().join(", "))));
    };
    let mut values = Vec::new();
    let mut previous = None;
    for sample in reader
        .samples()
        .filter(|sample| sample.state == State::Active)
    {
        let to = Point {
            time_s: sample.time_s,
            value: channel.value(&sample),
        };
        // The channel is taken as constant before its first sample.
        let from = previous.unwrap_or(Point {
            time_s: to.time_s - 1.0,
            value: to.value,
        });
        let is_usable = to.time_s > from.time_s && to.time_s <= LONGEST_S && to.value.is_finite();
        if !is_usable {
            let cause = format!("`{name}` has no usable value at {} s", to.time_s);
            let error = Error::input(cause).in_file(path);
            return Err(error.remedy("Export the recording, and cut it there."));
        }
        while values.len() as f64 * STEP_S <= to.time_s + TIME_TOLERANCE_S {
            let time_s = values.len() as f64 * STEP_S;
            values.push(interpolate(from, to, time_s));
        }
        previous = Some(to);
    }
    if values.len() < 2 {
        let error = Error::input("ended before its sea started").in_file(path);
        return Err(error.remedy("Choose the recording of a test that ran."));
    }
    Ok(Resampled {
        series: Series {
            step_s: STEP_S,
            values,
        },
        damage: reader.damage(),
    })
}

fn interpolate(from: Point, to: Point, time_s: f64) -> f64 {
    from.value + (to.value - from.value) * (time_s - from.time_s) / (to.time_s - from.time_s)
}
