//! The one reader for tables that users bring, however they were saved: gzipped, in UTF-16 or
//! Windows-1252, with any delimiter, decimal commas, title rows, units and date-time stamps.
//!
//! - Named columns: [`Table::read`], [`Table::require`], then [`Table::numbers`].
//! - A matrix: [`Table::matrix`].
//! - HDF5 and netCDF: [`Arrays`], within [`guarded`].
//!
//! Errors name the line; the caller adds the file with `in_file`.

mod arrays;
mod body;
mod cell;
mod column;
mod guard;
mod layout;
mod matrix;
mod source;
mod split;
mod stamp;
#[cfg(test)]
mod tests;
mod title;
mod units;

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use arrays::{Array, Arrays};
pub use cell::lone_number;
pub use column::{Column, Content};
pub use guard::guarded;

pub use source::read_bytes;
pub use split::lines;
pub use stamp::{format_time, midnight, parse_time};
pub use units::Dimension;

use crate::error::{Error, Result};
use crate::text::{closest, decode};

/// The most values in a table, or in one array of a binary file.
const MOST_CELLS: usize = 40_000_000;

const MOST_COLUMNS: usize = 10_000;

/// Columns of equal length.
#[derive(Debug, Clone)]
pub struct Table {
    pub columns: Vec<Column>,
    /// The text above the data, header included.
    pub preamble: String,
    /// What was left out.
    pub notes: Vec<String>,
    lines: Vec<u32>,
}

/// What the user says where a file is ambiguous.
#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub decimal_mark: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
}

/// What separates a number's whole part from its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// How to read `01/02/2024`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// 1 February.
    DayFirst,
    /// 2 January.
    MonthFirst,
}

impl Table {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = read_bytes(path)?;
        Self::parse(&decode(&bytes), Options::default()).map_err(|error| error.in_file(path))
    }

    /// How many rows of data there are.
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// The line of the file that holds a row.
    pub fn line(&self, row: usize) -> usize {
        self.lines.get(row).map_or(0, |&line| line as usize)
    }

    /// Whether any column has a title.
    pub fn has_header(&self) -> bool {
        self.columns.iter().any(|column| !column.title.is_empty())
    }

    /// The column with the first of `names` that there is. Case, punctuation and a unit in the
    /// title do not matter: `speed` finds `Speed [rpm]` and `speed_rad_s`.
    pub fn find(&self, names: &[&str]) -> Option<&Column> {
        let called = |name: String| self.columns.iter().find(|c| c.has_folded_name(&name));
        names
            .iter()
            .map(|name| title::folded(name))
            .find_map(called)
    }

    /// The same, for a column that must be there, and only once.
    pub fn require(&self, names: &[&str]) -> Result<&Column> {
        let wanted = names.first().copied().unwrap_or_default();
        let Some(column) = self.find(names) else {
            let guess = closest(wanted, self.columns.iter().map(|c| c.title.as_str()));
            let guess = guess.map_or(String::new(), |guess| format!("Did you mean `{guess}`? "));
            let error = Error::input(format!("has no column `{wanted}`"));
            return Err(error.remedy(format!("{guess}{}", self.list_columns())));
        };
        if self
            .columns
            .iter()
            .filter(|c| c.title == column.title)
            .count()
            > 1
        {
            let error = Error::input(format!("has more than one {}", column.label()));
            return Err(error.remedy("Give each column a name of its own."));
        }
        Ok(column)
    }

    /// A sentence that lists the columns, for a remedy.
    pub fn list_columns(&self) -> String {
        if !self.has_header() {
            return format!("It has {} columns and no header.", self.columns.len());
        }
        let titles = self.columns.iter().map(|column| column.title.as_str());
        let titles: Vec<_> = titles.filter(|t| !t.is_empty()).take(30).collect();
        format!("Its columns are: {}.", titles.join(", "))
    }

    /// A column in SI units, in which no value may be missing. Without a unit it is taken as SI.
    pub fn numbers(&self, column: &Column, dimension: Dimension) -> Result<Vec<f64>> {
        let (values, factor) = (column.values()?, column.factor(dimension, None)?);
        if let Some(row) = values.iter().position(|value| value.is_nan()) {
            let error = Error::input(format!("{} has no value", column.label()));
            let remedy = "Fill the cell in, or remove the row.";
            return Err(error.at_line(self.line(row)).remedy(remedy));
        }
        Ok(values.iter().map(|value| value * factor).collect())
    }
}
