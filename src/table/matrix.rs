//! A table with one quantity down its side and another along its top.

use super::cell::label;
use super::{Column, Table};
use crate::error::{Error, Result};

/// Values on a grid, as written: the caller knows the units.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix {
    /// The text in the top left cell, such as `Hs \ Tp`.
    pub corner: String,
    /// The label of each row, from the first column.
    pub rows: Vec<f64>,
    /// The label of each column, from the header.
    pub columns: Vec<f64>,
    /// By row, then by column. An empty cell is NaN, and `85 %` is 85.
    pub values: Vec<Vec<f64>>,
    /// The line of each row.
    pub lines: Vec<usize>,
}

impl Table {
    /// The table as a matrix, or `None` if its columns are not headed by numbers. A class such as
    /// `4-6` stands for its middle. A last row or column of totals is left out.
    pub fn matrix(&self) -> Result<Option<Matrix>> {
        let mut filled = self.columns.iter().skip_while(|c| c.content.is_none());
        let Some(side) = filled.next() else {
            return Ok(None);
        };
        let (first_row, mut headed): (usize, Vec<(Option<f64>, &Column)>) =
            if side.values.first().is_some_and(|corner| corner.is_nan()) {
                // With nothing in the corner, the head looks like a row of data.
                let head = |c: &Column| c.values.first().copied().filter(|x| !x.is_nan());
                (1, filled.map(|c| (head(c), c)).collect())
            } else {
                (0, filled.map(|c| (label(&c.title), c)).collect())
            };
        while headed.last().is_some_and(|(head, _)| head.is_none()) {
            headed.pop();
        }
        let columns: Vec<f64> = headed.iter().filter_map(|(head, _)| *head).collect();
        if columns.len() < 2 || 2 * columns.len() <= headed.len() {
            return Ok(None);
        }
        if let Some((_, column)) = headed.iter().find(|(head, _)| head.is_none()) {
            let error = Error::input(format!("{} is not headed by a number", column.label()));
            return Err(error.remedy("Head each column of a matrix with its value."));
        }
        let mut rows = side.class_centres()?[first_row..].to_vec();
        rows.pop_if(|last| last.is_nan());
        if let Some(index) = rows.iter().position(|label| label.is_nan()) {
            let error = Error::input("the row has no label").at_line(self.line(first_row + index));
            return Err(error.remedy("Start each row of a matrix with its value."));
        }
        let cells = headed.iter().map(|(_, column)| column.class_centres());
        let cells = cells.collect::<Result<Vec<_>>>()?;
        let indices = first_row..first_row + rows.len();
        let row = |index: usize| cells.iter().map(|column| column[index]).collect();
        Ok(Some(Matrix {
            corner: side.title.clone(),
            values: indices.clone().map(row).collect(),
            lines: indices.map(|index| self.line(index)).collect(),
            rows,
            columns,
        }))
    }
}
