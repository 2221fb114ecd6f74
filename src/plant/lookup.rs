//! Turbine curves, efficiency maps and schedules are tables. A value is read from them on straight
//! lines between the points, and is held beyond the ends.

use crate::bounds::{Checked, non_negative, require, within};

/// The interval of a rising `axis` that holds `x`, and how far along it `x` lies, from 0 to 1.
fn bracket(axis: &[f64], x: f64) -> (usize, f64) {
    let below = axis[1..axis.len() - 1].partition_point(|&known| known <= x);
    let share = (x - axis[below]) / (axis[below + 1] - axis[below]);
    (below, share.clamp(0.0, 1.0))
}

/// Along one axis of two or more points.
pub fn interpolate(axis: &[f64], values: &[f64], x: f64) -> f64 {
    let (below, share) = bracket(axis, x);
    values[below] + share * (values[below + 1] - values[below])
}

/// Values over two axes: one list per row.
#[derive(Debug, Clone, Copy)]
pub struct Grid<'a> {
    pub rows: &'a [f64],
    pub columns: &'a [f64],
    pub values: &'a [Vec<f64>],
}

impl Grid<'_> {
    /// The value of a grid that has been checked.
    pub fn at(&self, row: f64, column: f64) -> f64 {
        let (below, share) = bracket(self.rows, row);
        let along = |index: usize| interpolate(self.columns, &self.values[index], column);
        (1.0 - share) * along(below) + share * along(below + 1)
    }

    /// Checks the axes and the values, which are called `keys` and lie from 0 to `most`.
    pub fn check(&self, keys: [&str; 3], most: f64) -> Checked {
        let [rows, columns, values] = keys;
        for (key, axis) in [(rows, self.rows), (columns, self.columns)] {
            let rising = axis.len() >= 2 && axis.is_sorted_by(|a, b| a < b);
            require(rising, key, "must hold two or more values, rising")?;
            axis.iter()
                .try_for_each(|&value| non_negative(key, value))?;
        }
        let whole = self.values.len() == self.rows.len()
            && self
                .values
                .iter()
                .all(|row| row.len() == self.columns.len());
        let problem =
            format!("must hold one list per `{rows}`, each with one value per `{columns}`");
        require(whole, values, problem)?;
        let mut all = self.values.iter().flatten();
        all.try_for_each(|&value| within(values, value, 0.0..=most))
    }
}
