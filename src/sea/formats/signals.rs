//! The three quantities that a time series can be played as, and how each is recognised.
//!
//! A user's table and one of this program's recordings are both judged by these names and units.

use crate::sea::settings::Quantity;
use crate::table::{Column, Dimension};

struct Signal {
    quantity: Quantity,
    dimension: Dimension,
    /// What a column's whole name may be.
    names: &'static [&'static str],
    /// What a column's name may contain.
    name_parts: &'static [&'static str],
}

const SIGNALS: [Signal; 3] = [
    Signal {
        quantity: Quantity::Elevation,
        dimension: Dimension::Length,
        names: &[
            "eta",
            "zeta",
            "z",
            "outz",
            "wl",
            "wse",
            "sse",
            "ssh",
            "wave",
            "zdisplacement",
        ],
        name_parts: &["elev", "heave", "level", "surface"],
    },
    Signal {
        quantity: Quantity::Pressure,
        dimension: Dimension::Pressure,
        names: &["p", "dp", "deltap", "pc", "pch", "pchamber"],
        name_parts: &["press", "druck"],
    },
    Signal {
        quantity: Quantity::Torque,
        dimension: Dimension::Torque,
        names: &[],
        name_parts: &["torque"],
    },
];

pub fn dimension(quantity: Quantity) -> Dimension {
    let signal = SIGNALS.iter().find(|signal| signal.quantity == quantity);
    signal.map_or(Dimension::Length, |signal| signal.dimension)
}

/// What a column's name says that it holds. A number at the end, as in `eta2`, is ignored.
pub fn by_name(column: &Column) -> Option<Quantity> {
    let name = column.name.trim_end_matches(|c: char| c.is_ascii_digit());
    let signal = SIGNALS.iter().find(|signal| {
        signal.names.contains(&name) || signal.name_parts.iter().any(|part| name.contains(part))
    });
    signal.map(|signal| signal.quantity)
}

pub fn by_unit(unit: &str) -> Option<Quantity> {
    let signal = SIGNALS
        .iter()
        .find(|signal| signal.dimension.factor(unit).is_some());
    signal.map(|signal| signal.quantity)
}
