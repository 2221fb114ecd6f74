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
mod limits;
mod lookup;
mod matrix;
mod options;
mod source;
mod split;
mod stamp;
#[cfg(test)]
mod tests;
mod title;
mod units;

pub use arrays::{Array, Arrays};
pub use cell::lone_number;
pub use column::{Column, Content};
pub use guard::guarded;
pub use lookup::Table;
pub use options::{DateOrder, DecimalMark, Options};
pub use source::read_bytes;
pub use split::lines;
pub use stamp::{format_time, midnight, parse_time};
pub use units::Dimension;
