//! Turns a sensor's raw value into its value, by a straight line or by a table.

use crate::bounds::{Checked, finite, require};
use crate::reading::{Loss, Reading};

/// A table is continued past each end by this share of its span, so that noise at its first point
/// does not lose the channel.
const MARGIN_SHARE: f64 = 0.05;
const MOST_POINTS: usize = 1000;

#[derive(Debug, Clone)]
pub enum Calibration {
    Line {
        gain: f64,
        offset: f64,
    },
    /// Two or more pairs of a raw value and its value, with the raw values rising.
    Table(Box<[[f64; 2]]>),
}

impl Calibration {
    /// Real-time safe.
    #[inline]
    pub fn value(&self, raw: f64) -> Reading {
        match self {
            Self::Line { gain, offset } => Ok(gain * raw + offset),
            Self::Table(points) => look_up(points, raw),
        }
    }

    /// The raw value that gives `value`. Of a table that turns back, it is the lowest.
    pub fn raw(&self, value: f64) -> f64 {
        let points = match self {
            Self::Line { gain, offset } => return (value - offset) / gain,
            Self::Table(points) => points,
        };
        let distance = |pair: &&[[f64; 2]]| {
            let low = pair[0][1].min(pair[1][1]);
            let high = pair[0][1].max(pair[1][1]);
            (low - value).max(value - high).max(0.0)
        };
        let nearest = points
            .windows(2)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        match nearest {
            Some(&[[raw_0, value_0], [raw_1, value_1]]) if value_0 != value_1 => {
                raw_0 + (raw_1 - raw_0) * (value - value_0) / (value_1 - value_0)
            }
            Some(&[[raw_0, _], _]) => raw_0,
            _ => f64::NAN,
        }
    }
}

fn look_up(points: &[[f64; 2]], raw: f64) -> Reading {
    let [[lowest, _], inner @ .., [highest, _]] = points else {
        return Err(Loss::BeyondTable);
    };
    let margin = MARGIN_SHARE * (highest - lowest);
    if !(lowest - margin..=highest + margin).contains(&raw) {
        return Err(Loss::BeyondTable);
    }
    let below = inner.partition_point(|&[known, _]| known <= raw);
    let [raw_0, value_0] = points[below];
    let [raw_1, value_1] = points[below + 1];
    Ok(value_0 + (value_1 - value_0) * (raw - raw_0) / (raw_1 - raw_0))
}

/// Checks the key `table`.
pub fn validate_table(points: &[[f64; 2]]) -> Checked {
    let problem = format!("must hold from 2 to {MOST_POINTS} pairs of a raw value and its value");
    require((2..=MOST_POINTS).contains(&points.len()), "table", problem)?;
    for (index, &[raw, value]) in points.iter().enumerate() {
        let key = format!("table.{index}");
        finite(&key, raw)?;
        finite(&key, value)?;
        let rises = index == 0 || raw > points[index - 1][0];
        require(
            rises,
            &key,
            "must have a higher raw value than the pair before it",
        )?;
    }
    let varies = points.iter().any(|point| point[1] != points[0][1]);
    require(varies, "table", "must not give the same value throughout")
}
