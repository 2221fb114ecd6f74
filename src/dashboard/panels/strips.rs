//! Signals against time, inside a chart's frame. Each column shows the whole range of its cycles.
//!
//! The overview's charts and the picked ones frame and label these in their own ways.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::widgets::Widget;

use super::plot::{Axis, GUTTER, Plot};
use super::pointing;
use super::theme::{ACCENT, BAD, CAUTION, MUTED, span};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Column, Scene, Signal, Snapshot, Trace};
use crate::number;

/// The cells right of the plot, where a letter tells each trace from the other without colour.
const MARGIN: u16 = 2;
/// The valve counts as open from this opening on.
pub const VALVE_OPEN: f64 = 0.999;

/// The dots across a chart whose frame is `width` cells wide.
pub fn columns(width: u16) -> u16 {
    2 * width.saturating_sub(2 + GUTTER + MARGIN)
}

#[derive(Debug, Clone, Copy)]
pub struct Series {
    pub letter: char,
    pub name: &'static str,
    pub signal: Signal,
    /// From the signal's unit to the chart's.
    pub gain: f64,
    pub colour: Color,
}

impl Series {
    pub fn new(letter: char, name: &'static str, signal: impl Into<Signal>, colour: Color) -> Self {
        Self {
            letter,
            name,
            signal: signal.into(),
            gain: 1.0,
            colour,
        }
    }

    pub fn times(self, factor: f64) -> Self {
        let gain = self.gain * factor;
        Self { gain, ..self }
    }

    pub fn value(&self, snapshot: Option<&Snapshot>) -> Option<f64> {
        Some(self.gain * snapshot?.value(self.signal)?)
    }

    pub fn style(&self) -> Style {
        Style::new().fg(self.colour)
    }
}

/// Some series with their columns in the window.
pub struct Strips<'a> {
    scene: &'a Scene,
    controls: &'a Controls,
    /// The first is drawn on top.
    strips: Vec<(Series, Vec<Column>)>,
    /// The cells that the lines are drawn in.
    cells: Rect,
}

impl<'a> Strips<'a> {
    /// `room` is for the lines, the labels left of them and the letters right of them.
    pub fn new(series: &[Series], scene: &'a Scene, controls: &'a Controls, room: Rect) -> Self {
        let strip = |series: &Series| (*series, scene.moment.columns(series.signal));
        Self {
            scene,
            controls,
            strips: series.iter().map(strip).collect(),
            cells: Rect {
                x: room.x + GUTTER,
                width: room.width.saturating_sub(GUTTER + MARGIN),
                ..room
            },
        }
    }

    /// The extremes of every column, in the chart's unit.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.strips.iter().flat_map(|(series, columns)| {
            let ranges = columns.iter().filter_map(|column| column.extent.range());
            ranges.flat_map(|(low, high)| [series.gain * low, series.gain * high])
        })
    }

    /// A time on the horizontal axis. That is in whole dots, so that each column has one to itself.
    fn x(&self, at_s: f64) -> f64 {
        let dots = f64::from(2 * self.cells.width);
        (at_s / self.controls.rig_span_s(self.scene) * dots).floor()
    }

    /// An empty plot with this vertical axis. Absent if there is no room for one.
    pub fn plot(&self, y: Axis) -> Option<Plot> {
        let high = self.x(self.scene.moment.end_s);
        let low = high - f64::from(2 * self.cells.width) + 1.0;
        (!self.cells.is_empty()).then(|| Plot::new(self.cells, Axis { low, high }, y))
    }

    /// Draws the lines, their letters and the cursor.
    pub fn render(&self, plot: &mut Plot, buffer: &mut Buffer) {
        let cursor = pointing::cursor_at_s(self.scene, self.controls);
        let cursor = cursor.map(|at_s| plot.column(self.x(at_s)));
        if let Some(x) = cursor {
            for y in self.cells.top()..self.cells.bottom() {
                buffer.set_string(x, y, "│", ACCENT);
            }
        }
        for (series, columns) in self.strips.iter().rev() {
            self.trace(plot, series, columns);
        }
        plot.render(buffer);
        if let Some(x) = cursor {
            // The lines may cover all of the rest.
            buffer.set_string(x, self.cells.top(), "▼", ACCENT.bold());
        }
        let shown = pointing::shown(self.scene, self.controls);
        for ((series, _), x) in self.strips.iter().zip(plot.area.right()..) {
            if let Some(value) = series.value(shown.as_ref()) {
                let cell = Rect::new(x, plot.row(value), 1, 1);
                span(series.letter.to_string(), series.style().bold()).render(cell, buffer);
            }
        }
    }

    /// No line leads into or out of a column with a gap.
    fn trace(&self, plot: &mut Plot, series: &Series, columns: &[Column]) {
        let mut before = None;
        for &Column { at_s, extent } in columns {
            let x = self.x(at_s);
            if let Some((low, high)) = extent.range() {
                let low = series.gain * low;
                let high = series.gain * high;
                plot.line((x, low), (x, high), series.colour);
                if let Some(from @ (_, y)) = before.filter(|_| !extent.has_gap) {
                    plot.line(from, (x, f64::min(y, high).max(low)), series.colour);
                }
            }
            let last = extent.last().filter(|_| !extent.has_gap);
            before = last.map(|y| (x, series.gain * y));
        }
    }

    /// The cells across that a column covers, since the one before it.
    fn cells_of(&self, plot: &Plot, columns: &[Column], index: usize) -> std::ops::Range<u16> {
        let from = plot.column(self.x(columns[index.saturating_sub(1)].at_s) + 1.0);
        let to = plot.column(self.x(columns[index].at_s));
        from.min(to)..to + 1
    }

    /// Marks where the first series has gaps, since a short one is narrower than a dot.
    pub fn mark_gaps(&self, plot: &Plot, buffer: &mut Buffer) {
        let Some((_, columns)) = self.strips.first() else {
            return;
        };
        for (index, column) in columns.iter().enumerate() {
            if column.extent.has_gap {
                for x in self.cells_of(plot, columns, index) {
                    buffer.set_string(x, plot.area.bottom() - 1, "×", BAD);
                }
            }
        }
    }

    /// Under the plot: a thin line while the valve is open, and a block wherever it was not.
    pub fn draw_valve(&self, plot: &Plot, buffer: &mut Buffer) {
        let columns = self.scene.moment.columns(Trace::Valve.into());
        let row = plot.area.bottom();
        buffer.set_string(plot.area.x - GUTTER, row, "valve", MUTED);
        for (shut, symbol, style) in [(false, "─", MUTED), (true, "█", CAUTION)] {
            for (index, column) in columns.iter().enumerate() {
                let range = column.extent.range();
                if range.is_some_and(|(low, _)| (low < VALVE_OPEN) == shut) {
                    for x in self.cells_of(plot, &columns, index) {
                        buffer.set_string(x, row, symbol, style);
                    }
                }
            }
        }
    }

    pub fn label_time(&self, plot: &Plot, row: u16, buffer: &mut Buffer) {
        let scene = self.scene;
        let controls = self.controls;
        let now_s = scene.moment.now.map_or(0.0, |now| now.at_s);
        let end = match (pointing::cursor_label(scene, controls), controls.held_s) {
            (Some(label), _) => (format!(" {label} "), ACCENT),
            (None, Some(held_s)) => {
                let ago = number::clock((now_s - held_s) * controls.pace(scene));
                (format!(" paused, {ago} ago "), CAUTION)
            }
            (None, None) => (" now ".to_owned(), MUTED),
        };
        let span_s = controls.span_s();
        let before = |share: f64| (format!(" -{} ", number::span(share * span_s)), MUTED);
        for (share, (text, style)) in [(0.0, before(1.0)), (0.5, before(0.5)), (1.0, end)] {
            let x = plot.x.low + share * (plot.x.high - plot.x.low);
            plot.label(&text, x, row, style, buffer);
        }
    }
}
