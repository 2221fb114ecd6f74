//! Plots for the `sea` command, made of block characters so that any terminal shows them.

use crate::number::significant;

const COLUMNS: usize = 68;
const ROWS: usize = 8;
/// The least width of the labels to the left of the plot.
const LABEL_WIDTH: usize = 8;
const LABEL_DIGITS: usize = 3;

/// A range of heights that includes zero.
#[derive(Clone, Copy, Default)]
struct Extent {
    low: f64,
    high: f64,
}

impl Extent {
    fn include(&mut self, height: f64) {
        self.low = height.min(self.low);
        self.high = height.max(self.high);
    }

    fn covers(self, height: f64) -> bool {
        self.low < height && height < self.high
    }
}

/// Fills the area between zero and `points`, whose x must rise. Fewer than two give no plot.
pub fn area(title: &str, points: &[(f64, f64)]) -> String {
    let [(left, _), .., (right, _)] = *points else {
        return String::new();
    };
    let edge = |column: usize| left + (right - left) * column as f64 / COLUMNS as f64;
    let columns: Vec<Extent> = (0..COLUMNS)
        .map(|column| extent_between(points, edge(column), edge(column + 1)))
        .collect();
    let mut whole = Extent::default();
    for column in &columns {
        whole.include(column.low);
        whole.include(column.high);
    }

    let top_label = significant(whole.high, LABEL_DIGITS);
    let bottom_label = significant(whole.low, LABEL_DIGITS);
    let label_width = LABEL_WIDTH.max(top_label.len()).max(bottom_label.len());
    let margin = " ".repeat(label_width);
    let mut text = format!("\n{margin}  {title}\n");
    for row in (0..ROWS).rev() {
        let label = match row {
            0 => &bottom_label,
            _ if row == ROWS - 1 => &top_label,
            _ => "",
        };
        let blocks: String = columns
            .iter()
            .map(|&column| block(column, row, whole))
            .collect();
        text += &format!("{label:>label_width$} │{}\n", blocks.trim_end());
    }

    let left_label = significant(left, LABEL_DIGITS);
    let right_label = significant(right, LABEL_DIGITS);
    let half = COLUMNS / 2;
    text += &format!("{margin} └{}\n", "─".repeat(COLUMNS));
    text += &format!("{margin}  {left_label:<half$}{right_label:>half$}\n");
    text
}

/// A column reaches from the lowest to the highest of its points, so that no peak is lost. One
/// without a point of its own takes the next.
fn extent_between(points: &[(f64, f64)], left: f64, right: f64) -> Extent {
    let first = points.partition_point(|&(x, _)| x < left);
    let end = points.partition_point(|&(x, _)| x <= right).max(first + 1);
    let mut extent = Extent::default();
    for &(_, y) in points.iter().take(end).skip(first) {
        extent.include(y);
    }
    extent
}

/// Each half of a character is filled if the column covers the middle of that half.
fn block(column: Extent, row: usize, whole: Extent) -> char {
    let height =
        |part: f64| whole.low + (whole.high - whole.low) * (row as f64 + part) / ROWS as f64;
    let lower_half = column.covers(height(0.25));
    let upper_half = column.covers(height(0.75));
    match (lower_half, upper_half) {
        (true, true) => '█',
        (true, false) => '▄',
        (false, true) => '▀',
        (false, false) => ' ',
    }
}
