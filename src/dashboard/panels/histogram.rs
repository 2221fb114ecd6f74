//! How often each latency came, with both axes logarithmic: one late cycle in millions shows.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::symbols::bar;
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::plot::GUTTER;
use super::theme::{self, ACCENT, CAUTION, MUTED, span};
use crate::number::{latency, tick};
use crate::realtime::Percentiles;

/// As in [`Percentiles::bins`].
const BINS_PER_DECADE: f64 = 5.0;
const FIRST_EDGE_US: f64 = 0.1;
/// Up to 100 ms, unless something took longer.
const LEAST_BINS: usize = 31;
const EIGHTHS: [&str; 8] = [
    bar::ONE_EIGHTH,
    bar::ONE_QUARTER,
    bar::THREE_EIGHTHS,
    bar::HALF,
    bar::FIVE_EIGHTHS,
    bar::THREE_QUARTERS,
    bar::SEVEN_EIGHTHS,
    bar::FULL,
];

/// Bin `n` ends at place `n`.
fn place(us: f64) -> f64 {
    (us / FIRST_EDGE_US).log10().max(0.0) * BINS_PER_DECADE
}

pub fn draw(name: &str, latencies: &Percentiles, cycle_us: f64, area: Rect, buffer: &mut Buffer) {
    let block = theme::panel(&format!("{name}: how often")).title(theme::caption("log axes"));
    let inner = block.inner(area);
    block.render(area, buffer);
    let Some(most) = latencies.bins.iter().map(|bin| bin.1).max() else {
        return theme::remark("Nothing has been measured.", inner, buffer);
    };
    let left = inner.x + GUTTER;
    let width = inner.width.saturating_sub(GUTTER + 1);
    if inner.is_empty() || width == 0 {
        return;
    }
    let bins = LEAST_BINS.max(place(latencies.max).ceil() as usize + 1) as f64;
    let cells = (f64::from(width) / bins).floor().max(1.0);
    let column = |place: f64| left + (((place + 1.0) * cells) as u16).min(width);
    let top = (most.max(10) as f64).log10().ceil();
    // A count of 1 stands half a decade high.
    let eighths = |decades: f64| {
        ((decades + 0.5) / (top + 0.5) * 8.0 * f64::from(inner.height)).ceil() as u16
    };
    let row = |eighth: u16| inner.bottom() - 1 - (eighth / 8).min(inner.height - 1);
    for decades in (0..=top as u16).map(f64::from) {
        let label = Line::from(span(format!("{:>5}", tick(10_f64.powf(decades))), MUTED));
        label.render(
            Rect::new(inner.x, row(eighths(decades) - 1), GUTTER - 1, 1),
            buffer,
        );
    }
    let deadline = column(place(cycle_us));
    for y in inner.top()..inner.bottom() {
        buffer.set_string(deadline, y, "┆", CAUTION);
    }
    let room = usize::from(inner.right().saturating_sub(deadline + 1));
    buffer.set_stringn(deadline + 1, inner.y, "one cycle", room, CAUTION);
    for &(edge_us, count) in &latencies.bins {
        let bin = place(edge_us).round();
        let height = eighths((count as f64).log10());
        let style = if edge_us > 1.01 * cycle_us {
            CAUTION
        } else {
            ACCENT
        };
        for x in column(bin - 1.0)..column(bin) {
            for base in (0..height).step_by(8) {
                let symbol = EIGHTHS[usize::from(height - base).min(8) - 1];
                buffer.set_string(x, row(base), symbol, style);
            }
        }
    }
    let mut free = inner.x;
    for decade in 0..(bins / BINS_PER_DECADE).ceil() as i32 {
        let us = FIRST_EDGE_US * 10_f64.powi(decade);
        let label = span(format!("┴{}", latency(us).replace(".0", "")), MUTED);
        let x = column(place(us).round());
        let length = label.width() as u16;
        if x >= free && x + length <= inner.right() {
            label.render(Rect::new(x, inner.bottom(), length, 1), buffer);
            free = x + length + 1;
        }
    }
}
