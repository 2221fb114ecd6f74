//! A plot made of block characters.

const COLUMNS: usize = 68;
const ROWS: usize = 8;

/// Fills the area between zero and `points`, whose x must rise. Fewer than two give no plot.
pub fn area(title: &str, points: &[(f64, f64)]) -> String {
    let [(left, _), .., (right, _)] = *points else {
        return String::new();
    };
    // Each column reaches from the lowest to the highest of its points, so no peak is lost.
    let extent = |column: usize| {
        let edge = |column: usize| left + (right - left) * column as f64 / COLUMNS as f64;
        let first = points.partition_point(|&(x, _)| x < edge(column));
        let end = points.partition_point(|&(x, _)| x <= edge(column + 1));
        let within = points.iter().take(end.max(first + 1)).skip(first);
        within.fold((0.0, 0.0), |(low, high), &(_, y)| (y.min(low), y.max(high)))
    };
    let extents: Vec<(f64, f64)> = (0..COLUMNS).map(extent).collect();
    let bottom = extents.iter().fold(0.0, |least, e| e.0.min(least));
    let top = extents.iter().fold(0.0, |most, e| e.1.max(most));
    let mut text = format!("\n{:10}{title}\n", "");
    for row in (0..ROWS).rev() {
        let cell = |&(low, high): &(f64, f64)| {
            let level = |half: f64| bottom + (top - bottom) * (row as f64 + half) / ROWS as f64;
            match [0.25, 0.75].map(|half| low < level(half) && level(half) < high) {
                [true, true] => '█',
                [true, false] => '▄',
                [false, true] => '▀',
                [false, false] => ' ',
            }
        };
        let label = match row {
            0 => rounded(bottom),
            _ if row == ROWS - 1 => rounded(top),
            _ => String::new(),
        };
        let cells: String = extents.iter().map(cell).collect();
        text += &format!("{label:>8} │{}\n", cells.trim_end());
    }
    let (left, right, half) = (rounded(left), rounded(right), COLUMNS / 2);
    text + &format!(
        "{:9}└{}\n{:10}{left:<half$}{right:>half$}\n",
        "",
        "─".repeat(COLUMNS),
        ""
    )
}

/// Three significant digits, or all those of a larger whole number.
fn rounded(value: f64) -> String {
    let decimals = match value.fract() == 0.0 {
        true => 0,
        false => (2.0 - value.abs().log10().floor()).clamp(0.0, 5.0) as usize,
    };
    format!("{value:.decimals$}")
}
