//! A channel's value and limits as text.
//!
//! A channel without a value gets a word in its place. A value past a limit gets a sign and is
//! shown in reverse, so that it stands out without colour too.

use ratatui::text::Span;

use super::pointing;
use super::theme::{BAD, CAUTION, MUTED, STRONG, span};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Listed, Scene, Signal, Snapshot, SpeedUnit, Trace};
use crate::number::{significant, to_digits};
use crate::record::{BUILT_IN, Origin, Standing};

/// About what a channel's 16 to 24 bits hold.
const VALUE_DIGITS: usize = 5;
pub const RANGE_DIGITS: usize = 4;

/// A number of any size in few cells, with about so many `digits`.
pub fn number(value: f64, digits: usize) -> String {
    let size = to_digits(value, digits).abs();
    if size == 0.0 || (0.1..1e7).contains(&size) {
        significant(value, digits)
    } else if (1e-3..0.1).contains(&size) {
        significant(value, digits - 1)
    } else {
        format!("{value:.2e}")
    }
}

/// A pair of limits: `>120`, `<5` or `<5 >120`.
pub fn limits(below: Option<f64>, above: Option<f64>, gain: f64) -> String {
    let side = |(sign, limit): (char, Option<f64>)| {
        Some(format!("{sign}{}", number(gain * limit?, RANGE_DIGITS)))
    };
    let sides = [('<', below), ('>', above)].into_iter().filter_map(side);
    sides.collect::<Vec<_>>().join(" ")
}

pub fn flag(standing: Standing) -> &'static str {
    match standing {
        Standing::Within => "",
        Standing::PastWarning => "!",
        Standing::PastTrip => "!!",
    }
}

/// The instant whose values are read.
pub struct Instant {
    snapshot: Option<Snapshot>,
    /// The word in place of every value, if the latest ones no longer stand for the present.
    outdated: Option<&'static str>,
    frame_lost: bool,
}

impl Instant {
    /// One that the operator has pointed at.
    pub fn chosen(snapshot: Option<Snapshot>, scene: &Scene) -> Self {
        let about = scene.description();
        let flag = about.and_then(|about| Signal::of_built_in(&BUILT_IN.frame_lost, about));
        let frame_lost = snapshot.as_ref().zip(flag).is_some_and(|(snapshot, flag)| {
            snapshot.is_exact(flag) && snapshot.value(flag) == Some(1.0)
        });
        Self {
            snapshot,
            outdated: None,
            frame_lost,
        }
    }

    pub fn present(scene: &Scene) -> Self {
        let word = if scene.is_stale() { "stale" } else { "ended" };
        Self {
            outdated: (!scene.is_current()).then_some(word),
            ..Self::chosen(scene.moment.present(), scene)
        }
    }

    /// The cursor's instant, or without a cursor the present.
    pub fn at_cursor(scene: &Scene, controls: &Controls) -> Self {
        if controls.cursor_back_s.is_some() {
            Self::chosen(pointing::shown(scene, controls), scene)
        } else {
            Self::present(scene)
        }
    }

    /// The value times `gain`, or the word that stands in its place.
    pub fn value(&self, signal: Signal, is_sensor: bool, gain: f64) -> Result<f64, Span<'static>> {
        if let Some(word) = self.outdated {
            return Err(span(word, MUTED));
        }
        let snapshot = self.snapshot.as_ref();
        let Some(snapshot) = snapshot.filter(|s| s.extent(signal).is_some()) else {
            return Err(span("-", MUTED));
        };
        match snapshot.value(signal) {
            Some(value) => Ok(gain * value),
            None if is_sensor => Err(span("LOST", BAD.reversed())),
            None => Err(span("-", MUTED)),
        }
    }

    /// A channel's value as it is shown, with its standing.
    pub fn read(&self, listed: &Listed, speed_unit: SpeedUnit) -> Span<'static> {
        let signal = listed.signal;
        // After a lost frame the bench uses the last feedback again.
        let is_feedback = listed.about.origin == Origin::Measured
            && matches!(signal, Signal::Trace(trace) if trace != Trace::WakeupUs);
        if is_feedback && self.frame_lost {
            return span("stale", CAUTION.reversed());
        }
        let value = match self.value(signal, listed.is_sensor(), 1.0) {
            Ok(value) => value,
            Err(word) => return word,
        };
        let standing = listed.about.limits.standing(value);
        let style = match standing {
            Standing::Within => STRONG,
            Standing::PastWarning => CAUTION.bold().reversed(),
            Standing::PastTrip => BAD.reversed(),
        };
        let is_exact = self.snapshot.as_ref().is_some_and(|s| s.is_exact(signal));
        let nearly = if is_exact { "" } else { "≈" };
        let (_, gain) = speed_unit.applied_to(&listed.about.unit);
        let value = number(gain * value, VALUE_DIGITS);
        span(format!("{}{nearly}{value}", flag(standing)), style)
    }
}
