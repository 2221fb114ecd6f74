//! A recorded sea, whatever its format: what it holds, and how it is made fit to play.

mod clean;
mod outliers;
mod play;
mod predict;
mod resample;
mod states;
mod tide;

use std::ops::Range;

pub use clean::Signal;
pub use play::play;
pub use states::{Bins, State, States};

use super::settings::{FileSettings, Quantity};
use crate::error::{Error, Result};

/// What a file holds.
#[derive(Debug)]
pub struct Recorded {
    /// The format's name, for people.
    pub format: &'static str,
    pub holding: Holding,
    pub notes: Vec<String>,
}

#[derive(Debug)]
pub enum Holding {
    Samples(Samples),
    States(States),
}

/// A time series as the file has it.
#[derive(Debug)]
pub struct Samples {
    /// Elevation, pressure or torque.
    pub quantity: Quantity,
    /// NaN where a row has no time.
    pub times_s: Vec<f64>,
    /// Whether the times count from 1970.
    pub dated: bool,
    /// In the file's unit. NaN where missing or flagged.
    pub values: Vec<f64>,
    /// The size of that unit in SI.
    pub factor: f64,
    /// The line of each sample; empty for a binary file.
    pub lines: Vec<usize>,
    /// The shaft speed at each sample; empty if the file has none.
    pub speeds_rad_s: Vec<f64>,
    /// The valve's opening, from 0 to 1, at each sample; empty if the file has none.
    pub valve: Vec<f64>,
}

impl Samples {
    /// Undated samples in SI units.
    pub fn new(quantity: Quantity, times_s: Vec<f64>, values: Vec<f64>) -> Self {
        Self {
            quantity,
            times_s,
            dated: false,
            values,
            factor: 1.0,
            lines: Vec::new(),
            speeds_rad_s: Vec::new(),
            valve: Vec::new(),
        }
    }

    /// Drops every sample outside `rows`.
    pub fn keep_only(&mut self, rows: Range<usize>) {
        fn cut<T>(values: &mut Vec<T>, rows: &Range<usize>) {
            values.truncate(rows.end);
            values.drain(..rows.start.min(values.len()));
        }
        cut(&mut self.lines, &rows);
        let Self {
            times_s,
            values,
            speeds_rad_s,
            valve,
            ..
        } = self;
        for channel in [times_s, values, speeds_rad_s, valve] {
            cut(channel, &rows);
        }
    }

    /// An error at the line of a sample, or at its number in a binary file.
    fn error_at(&self, index: usize, cause: String) -> Error {
        match self.lines.get(index) {
            Some(&line) => Error::input(cause).at_line(line),
            None => Error::input(cause).context(format!("sample {index}")),
        }
    }
}

/// The times of `count` evenly spaced samples.
pub fn even_times(count: usize, rate_hz: f64) -> Vec<f64> {
    (0..count).map(|i| i as f64 / rate_hz).collect()
}

/// The value that `share` of `values` do not exceed; NaN if there are none.
pub fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    let rank = (share * last as f64) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// `1 row` or `3 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Recorded {
    pub fn of_samples(format: &'static str, samples: Samples) -> Self {
        Self {
            format,
            holding: Holding::Samples(samples),
            notes: Vec::new(),
        }
    }

    pub fn quantity(&self) -> Quantity {
        match &self.holding {
            Holding::Samples(samples) => samples.quantity,
            Holding::States(states) => states.quantity(),
        }
    }

    /// Refuses a setting that would have no effect on this file, since the user expects one.
    pub fn check_settings(&self, settings: &FileSettings) -> Result<()> {
        let held = self.quantity();
        let series = matches!(self.holding, Holding::Samples(_));
        let later_record = settings.record.is_some_and(|record| record > 0);
        let needless = [
            ("quantity", settings.quantity.is_some_and(|q| q != held)),
            ("record", series && later_record),
            ("records", series && settings.records > Some(1)),
            ("hold_s", series && settings.hold_s.is_some()),
            ("start_s", !series && settings.start_s.is_some()),
            ("end_s", !series && settings.end_s.is_some()),
            (
                "gamma",
                held != Quantity::Parameters && settings.gamma.is_some(),
            ),
        ];
        let Some((key, _)) = needless.into_iter().find(|(_, given)| *given) else {
            return Ok(());
        };
        let (what, remedy) = match series {
            true => (
                "one time series of",
                "`start_s` and `end_s`, or `time` and `end_time`",
            ),
            false => (
                "records of a sea state's",
                "`record` and `records`, or `time` and `end_time`",
            ),
        };
        let cause = format!("holds {what} {held}, to which this `{key}` does not apply");
        Err(Error::input(cause).remedy(format!("Remove it. Choose a part with {remedy}.")))
    }
}
