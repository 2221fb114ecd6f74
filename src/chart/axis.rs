//! One axis of a chart. Its scale decides how far it reaches and how its marks are labelled.

use std::ops::Range;

use crate::number::significant;

/// Larger values are cut to this, so that the length of an axis stays finite.
const LARGEST: f64 = 1e30;
/// A linear axis reaches this many times as far as its data, to keep a peak off the frame.
const HEADROOM: f64 = 1.04;
/// Data that lie closer than this to zero get an axis from 0 to 1.
const SHORTEST: f64 = 1e-9;
/// A fitted axis spans this share of its values at least, so that its labels differ.
const LEAST_FITTED_SHARE: f64 = 0.01;
const MOST_LINEAR_MARKS: usize = 7;
const MOST_WHOLE_MARKS: usize = 15;
/// A mark this close to a whole number is that number, apart from rounding.
const WHOLE_TOLERANCE: f64 = 1e-6;
/// Powers of ten up to this one are written out in full.
const LARGEST_PLAIN_EXPONENT: i32 = 3;
const RAISED_DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// What the numbers along an axis are.
#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// Plain values. The axis always includes zero.
    Linear,
    /// Plain values. The axis reaches only a little past them, so it may leave out zero.
    Fitted,
    /// The numbers of items. Only whole numbers are marked.
    Counted,
    /// Exponents of ten. The axis covers whole decades.
    Decades,
    /// Exponents of ten, for the heights of bars. The axis starts at the foot of the bars.
    BarDecades,
}

pub(super) struct Axis {
    pub title: String,
    pub scale: Scale,
}

impl Axis {
    pub fn linear(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            scale: Scale::Linear,
        }
    }

    /// How far the axis must reach to show `values`.
    pub fn range(&self, values: impl Iterator<Item = f64>) -> Range<f64> {
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        for value in values {
            let value = value.clamp(-LARGEST, LARGEST);
            low = value.min(low);
            high = value.max(high);
        }
        if low > high {
            return 0.0..1.0;
        }
        match self.scale {
            Scale::Linear if high.max(0.0) - low.min(0.0) < SHORTEST => 0.0..1.0,
            Scale::Linear => HEADROOM * low.min(0.0)..HEADROOM * high.max(0.0),
            Scale::Fitted => {
                let size = low.abs().max(high.abs());
                if size < SHORTEST {
                    return 0.0..1.0;
                }
                let margin = ((HEADROOM - 1.0) * (high - low)).max(LEAST_FITTED_SHARE * size / 2.0);
                low - margin..high + margin
            }
            Scale::Counted => low - 0.5..high + 0.5,
            Scale::Decades => low.floor()..high.ceil().max(low.floor() + 1.0),
            Scale::BarDecades => low..high.ceil().max(1.0),
        }
    }

    pub fn most_marks(&self, range: &Range<f64>) -> usize {
        if matches!(self.scale, Scale::Linear | Scale::Fitted) {
            return MOST_LINEAR_MARKS;
        }
        let whole_numbers = (range.end - range.start) as usize + 1;
        whole_numbers.min(MOST_WHOLE_MARKS)
    }

    /// The text at a mark. It is empty where the scale has no number to show.
    pub fn label(&self, value: f64) -> String {
        let is_whole = (value - value.round()).abs() <= WHOLE_TOLERANCE;
        match self.scale {
            Scale::Linear | Scale::Fitted => significant(value, 4),
            _ if !is_whole => String::new(),
            Scale::Counted => significant(value.round(), 1),
            Scale::Decades | Scale::BarDecades => power_of_ten(value.round() as i32),
        }
    }
}

fn power_of_ten(exponent: i32) -> String {
    if exponent <= LARGEST_PLAIN_EXPONENT {
        return significant(10_f64.powi(exponent), 1);
    }
    let mut text = String::from("10");
    for digit in exponent.to_string().bytes() {
        text.push(RAISED_DIGITS[usize::from(digit - b'0')]);
    }
    text
}
