//! The times of a series: the window to play, their order, their step and their gaps.

use std::ops::Range;

use super::kept::Kept;
use crate::error::{Error, Result};
use crate::sea::recorded::{Samples, counted, quantile};
use crate::sea::settings::{FileSettings, Quantity};
use crate::sea::waves::check_length;
use crate::table::{format_time, parse_time};

/// About one long wave. A buoy's GPS takes ten seconds to recover.
const LONGEST_GAP_S: f64 = 15.0;

/// The steps at which waves can have been sampled.
const STEPS_S: Range<f64> = 5e-5..2.01;

/// The step at which a hand-written torque profile is read.
const PROFILE_STEP_S: f64 = 0.1;

impl Samples {
    /// The time of the first row that has one.
    pub fn first_time_s(&self) -> f64 {
        let mut times = self.times_s.iter().copied();
        times.find(|time_s| time_s.is_finite()).unwrap_or(0.0)
    }

    /// The rows that the settings choose.
    pub fn window(&self, settings: &FileSettings) -> Result<Range<usize>> {
        let first_s = self.first_time_s();
        let moment = |stamp: &Option<String>, offset_s: Option<f64>| match stamp {
            Some(_) if !self.dated => {
                let error = Error::input("does not date its samples");
                Err(error.remedy("Choose a part with `start_s` and `end_s`."))
            }
            Some(stamp) => Ok(parse_time(stamp)),
            None => Ok(offset_s.map(|offset_s| first_s + offset_s)),
        };
        let start_s = moment(&settings.time, settings.start_s)?;
        let end_s = moment(&settings.end_time, settings.end_s)?;
        let last_s = self.times_s.iter().copied().fold(first_s, f64::max);
        let slack_s = 60_f64.min(0.01 * (last_s - first_s));
        let outside = |time_s: f64| time_s < first_s - slack_s || time_s > last_s + slack_s;
        if start_s.is_some_and(outside) || end_s.is_some_and(outside) {
            let extent = if self.dated {
                format!(", from {} to {}", format_time(first_s), format_time(last_s))
            } else {
                String::new()
            };
            let error = Error::input("the window reaches outside the record");
            return Err(error.remedy(format!("It lasts {:.1} s{extent}.", last_s - first_s)));
        }
        let count = self.times_s.len();
        let first_past = |from: usize, time_s: f64| {
            let past = (from..count).find(|&row| self.times_s[row] > time_s);
            past.unwrap_or(count)
        };
        let start = start_s.map_or(0, |start_s| first_past(0, start_s - 1e-6));
        Ok(start..end_s.map_or(count, |end_s| first_past(start, end_s + 1e-6)))
    }

    /// As many of `rows` as it takes to have values for `length_s`; all of them for `None`.
    pub fn first_part(&self, rows: Range<usize>, length_s: Option<f64>) -> Range<usize> {
        let usable = |&row: &usize| (self.times_s[row] + self.values[row]).is_finite();
        let mut usable = rows.clone().filter(usable);
        let end_s = usable
            .next()
            .zip(length_s)
            .map(|(row, s)| self.times_s[row] + s);
        let last = end_s.and_then(|end_s| usable.find(|&row| self.times_s[row] >= end_s));
        rows.start..last.map_or(rows.end, |row| row + 1)
    }

    /// Those of `rows` that have a time of their own. Time must not run backwards.
    pub(super) fn in_order(
        &self,
        rows: impl Iterator<Item = usize>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>> {
        let mut kept = Vec::new();
        let mut repeats = Vec::new();
        let mut untimed = 0;
        let mut latest_s = f64::NEG_INFINITY;
        for row in rows {
            let time_s = self.times_s[row];
            if !time_s.is_finite() {
                untimed += 1;
            } else if time_s < latest_s {
                let cause = format!("time runs backwards, by {:.3} s", latest_s - time_s);
                return Err(self.error_at(row, cause).remedy(
                    "Sort the rows by time, oldest first, or split the file where its clock was \
                     set.",
                ));
            } else if time_s - latest_s < 1e-9 {
                repeats.push(row);
            } else {
                kept.push(row);
                latest_s = time_s;
            }
        }
        if repeats.len() > 2 + kept.len() / 20 {
            let cause = format!("{} rows repeat the time of the row above", repeats.len());
            let remedy = "If the times were rounded, save more digits or set `rate_hz`.";
            return Err(self.error_at(repeats[0], cause).remedy(remedy));
        }
        for (count, why) in [(repeats.len(), "a repeated time"), (untimed, "no time")] {
            if count > 0 {
                notes.push(format!("left out {} with {why}", counted(count, "row")));
            }
        }
        Ok(kept)
    }
}

/// How a series was sampled.
pub(super) struct Timing {
    /// How many even steps it is to have.
    pub steps: usize,
    pub gaps_s: Vec<f64>,
}

impl Timing {
    pub fn of(
        samples: &Samples,
        kept: &Kept,
        settings: &FileSettings,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let intervals = || kept.times_s.windows(2).map(|pair| pair[1] - pair[0]);
        let span_s = kept.times_s[kept.times_s.len() - 1];
        let usual_s = quantile(intervals().collect(), 0.5);
        let torque = samples.quantity == Quantity::Torque;
        // Corner points that someone typed have no sampling rate, and so no gaps.
        let typed = kept.rows.len() < 100 && usual_s >= PROFILE_STEP_S || usual_s >= STEPS_S.end;
        if torque && typed {
            check_length(span_s, PROFILE_STEP_S)?;
            return Ok(Self {
                steps: (span_s / PROFILE_STEP_S).ceil() as usize,
                gaps_s: Vec::new(),
            });
        }
        if !STEPS_S.contains(&usual_s) {
            let cause = format!("samples {usual_s:.6} s apart cannot be a record of waves");
            return Err(samples.error_at(kept.rows[1], cause).remedy(
                "If the time is not in seconds, put its unit in the header, as in `time [ms]`, or \
                 set `time_unit`.",
            ));
        }
        let is_gap = |interval_s: &f64| *interval_s > 1.9 * usual_s;
        let gaps_s: Vec<f64> = intervals().filter(is_gap).collect();
        check_gaps(samples, kept, &gaps_s, settings)?;
        let gaps_total_s: f64 = gaps_s.iter().sum();
        let step_s = (span_s - gaps_total_s) / (kept.rows.len() - 1 - gaps_s.len()) as f64;
        check_length(span_s, step_s)?;
        if intervals().any(|s| !is_gap(&s) && (s - step_s).abs() > 0.02 * step_s) {
            notes.push(format!(
                "resampled uneven samples at {:.3} Hz",
                1.0 / step_s
            ));
        }
        if !gaps_s.is_empty() {
            let longest_s = gaps_s.iter().copied().fold(0.0, f64::max);
            let gaps = counted(gaps_s.len(), "gap");
            notes.push(format!(
                "bridged {gaps}: {gaps_total_s:.1} s in all, {longest_s:.1} s at most"
            ));
        }
        let steps = (span_s / step_s).round() as usize;
        Ok(Self { steps, gaps_s })
    }
}

fn check_gaps(
    samples: &Samples,
    kept: &Kept,
    gaps_s: &[f64],
    settings: &FileSettings,
) -> Result<()> {
    let longest_s = settings.max_gap_s.unwrap_or(LONGEST_GAP_S);
    let too_long = gaps_s.iter().find(|&&gap_s| gap_s > longest_s);
    let mut pairs = kept.times_s.windows(2);
    let place =
        too_long.and_then(|&gap_s| Some((pairs.position(|t| t[1] - t[0] == gap_s)?, gap_s)));
    if let Some((before, gap_s)) = place {
        let offset_s = |k: usize| samples.times_s[kept.rows[k]] - samples.first_time_s();
        let from_s = offset_s(before);
        let to_s = offset_s(before + 1);
        let cause = format!("a gap of {gap_s:.1} s ends here; up to {longest_s} s are bridged");
        return Err(samples
            .error_at(kept.rows[before + 1], cause)
            .remedy(format!(
                "Play the part before it with `end_s={from_s:.2}` or after it with \
             `start_s={to_s:.2}`, or raise `max_gap_s`."
            )));
    }
    // A curve follows the waves across a shorter gap than this; a longer one loses some.
    let lost_s: f64 = gaps_s.iter().filter(|&&gap_s| gap_s > 3.0).sum();
    let lost_percent = 100.0 * lost_s / kept.times_s[kept.times_s.len() - 1];
    if lost_percent > 25.0 && settings.max_gap_s.is_none() {
        let error = Error::input(format!("gaps make up {lost_percent:.0} % of the record"));
        return Err(error.remedy("Choose a better part, or set `max_gap_s` to bridge them anyway."));
    }
    Ok(())
}
