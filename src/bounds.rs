//! Checks on settings. Each names its key, so that the loader can point at the line.

use std::ops::RangeInclusive;

/// No physical setting comes near this size, and products of a few such values stay finite.
const LARGEST: f64 = 1e15;

/// A setting that cannot be right.
#[derive(Debug, Clone, PartialEq)]
pub struct Invalid {
    /// Dotted path from the settings that were checked; list items count from 0 (`faults.2.at_s`).
    pub key: String,
    /// Continues a sentence that starts with the key: "must be above 0, not -1".
    pub problem: String,
}

impl Invalid {
    /// The same, as seen from the settings that have these as their table `key`.
    pub fn below(self, key: &str) -> Self {
        Self {
            key: format!("{key}.{}", self.key),
            ..self
        }
    }
}

/// The outcome of checking settings.
pub type Checked = Result<(), Invalid>;

/// Settings that can be checked for impossible values.
pub trait Validate {
    /// Finds the first impossible value.
    fn validate(&self) -> Checked;

    /// The same, for settings that are the table `key` of others.
    fn validate_as(&self, key: &str) -> Checked {
        self.validate().map_err(|invalid| invalid.below(key))
    }
}

impl<T: Validate> Validate for Option<T> {
    fn validate(&self) -> Checked {
        self.as_ref().map_or(Ok(()), T::validate)
    }
}

impl<T: Validate> Validate for Vec<T> {
    fn validate(&self) -> Checked {
        let mut items = self.iter().enumerate();
        items.try_for_each(|(index, item)| item.validate_as(&index.to_string()))
    }
}

/// Refuses `key` with `problem` unless the condition holds.
pub fn require(holds: bool, key: &str, problem: impl Into<String>) -> Checked {
    if holds {
        return Ok(());
    }
    Err(Invalid {
        key: key.to_owned(),
        problem: problem.into(),
    })
}

/// Refuses a value outside `range`.
pub fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Checked {
    let low = range.start();
    let high = range.end();
    let problem = format!("must be between {low} and {high}, not {value}");
    require(range.contains(&value), key, problem)
}

/// Refuses zero, a negative value, and one that is absurdly large or small.
pub fn positive(key: &str, value: f64) -> Checked {
    require(value > 0.0, key, format!("must be above 0, not {value}"))?;
    plausible(key, value, 1.0 / LARGEST)
}

/// Refuses a negative value, and one that is absurdly large.
pub fn non_negative(key: &str, value: f64) -> Checked {
    require(value >= 0.0, key, format!("must be 0 or more, not {value}"))?;
    plausible(key, value, 0.0)
}

/// Refuses a value of either sign that is absurdly large.
pub fn finite(key: &str, value: f64) -> Checked {
    plausible(key, value, -LARGEST)
}

fn plausible(key: &str, value: f64, least: f64) -> Checked {
    let problem = format!("is {value:e}, which is beyond any physical value");
    require((least..=LARGEST).contains(&value), key, problem)
}
