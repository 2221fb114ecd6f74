//! Axes and lines, in Braille dots.
//!
//! The charts against time and the torque-speed plane both draw through a [`Plot`].

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::Line;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{self, Canvas};

use super::theme::{CAUTION, MUTED, span};
use crate::number::tick;

/// The cells that an axis's labels take, left of its plot.
pub const GUTTER: u16 = 6;
/// Labels have three decimals, so those of a narrower axis would repeat.
const LEAST_RANGE: f64 = 0.05;
/// An axis that leaves out 0 spans this share of its values, so that its labels differ.
const LEAST_SHARE: f64 = 0.05;
/// Values that span this share of their size are near enough to 0 for an axis to include it.
const NEAR_ZERO_SHARE: f64 = 0.8;
/// The Braille dots in one cell of the screen.
const DOTS_ACROSS: u16 = 2;
const DOTS_UP: u16 = 4;

/// A range with round ends.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
}

impl Axis {
    /// The range that holds 0 and all the `values`.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let mut low = 0.0_f64;
        let mut high = 0.0_f64;
        for value in finite {
            low = low.min(value);
            high = high.max(value);
        }
        let high = match high - low {
            0.0 => 1.0,
            _ => high.max(low + LEAST_RANGE),
        };
        let step = round_step((high - low) / 10.0);
        // A small dip below 0 does not get a whole step of room.
        let low_step = step.min(round_step((-low).max(step / 100.0)));
        let low = (low / low_step).floor() * low_step;
        let high = (high / step).ceil() * step;
        Self { low, high }
    }

    /// A range that holds all the `values`, and 0 only if they are near it.
    pub fn fitting(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        for value in finite {
            low = low.min(value);
            high = high.max(value);
        }
        if low > high {
            return Self::around([]);
        }
        let size = low.abs().max(high.abs());
        if high - low >= NEAR_ZERO_SHARE * size {
            return Self::around([low, high]);
        }
        let range = (high - low).max(LEAST_SHARE * size);
        let step = round_step(range / 5.0);
        let middle = low.midpoint(high);
        Self {
            low: ((middle - range / 2.0) / step).floor() * step,
            high: ((middle + range / 2.0) / step).ceil() * step,
        }
    }

    /// Which of so many places in a row a value is nearest to.
    fn place(self, value: f64, places: u16) -> u16 {
        let last = places.saturating_sub(1);
        (((value - self.low) / (self.high - self.low) * f64::from(last)).round() as u16).min(last)
    }

    /// About `count` round values within it.
    pub fn ticks(self, count: u16) -> impl Iterator<Item = f64> {
        let step = round_step((self.high - self.low) / f64::from(count.max(1)));
        let first = (self.low / step).ceil();
        let ticks = (0..=count).map(move |i| (first + f64::from(i)) * step);
        ticks.filter(move |tick| *tick <= self.high)
    }
}

/// Whether the `values` move, yet so little that an axis out to their `limit` would flatten them.
pub fn is_dwarfed(values: impl IntoIterator<Item = f64>, limit: f64) -> bool {
    let peak = values
        .into_iter()
        .fold(0.0, |peak, value| value.abs().max(peak));
    (0.005 * limit..0.2 * limit).contains(&peak)
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|step| step * power);
    steps.find(|step| *step >= least).unwrap_or(10.0 * power)
}

/// An area of the screen with two axes, and the lines that are to be drawn in it.
pub struct Plot {
    pub area: Rect,
    pub x: Axis,
    pub y: Axis,
    lines: Vec<canvas::Line>,
}

impl Plot {
    pub fn new(area: Rect, x: Axis, y: Axis) -> Self {
        let lines = Vec::new();
        Self { area, x, y, lines }
    }

    pub fn row(&self, y: f64) -> u16 {
        self.area
            .bottom()
            .saturating_sub(1 + self.y.place(y, DOTS_UP * self.area.height) / DOTS_UP)
    }

    pub fn column(&self, x: f64) -> u16 {
        self.area.x + self.x.place(x, DOTS_ACROSS * self.area.width) / DOTS_ACROSS
    }

    /// Adds a line. What lies outside is drawn at the edge.
    pub fn line(&mut self, from: (f64, f64), to: (f64, f64), colour: Color) {
        let dot = |(x, y)| {
            let across = DOTS_ACROSS * self.area.width;
            let up = DOTS_UP * self.area.height;
            (self.x.place(x, across).into(), self.y.place(y, up).into())
        };
        let (x1, y1) = dot(from);
        let (x2, y2) = dot(to);
        self.lines.push(canvas::Line::new(x1, y1, x2, y2, colour));
    }

    /// Draws the lines, over whatever is there.
    pub fn render(&self, buffer: &mut Buffer) {
        let last = |dots: u16| [0.0, f64::from(dots.max(2) - 1)];
        Canvas::default()
            .x_bounds(last(DOTS_ACROSS * self.area.width))
            .y_bounds(last(DOTS_UP * self.area.height))
            .paint(|context| {
                for line in &self.lines {
                    context.draw(line);
                }
            })
            .render(self.area, buffer);
    }

    /// Draws a dashed line across, which starts with a word.
    pub fn rule(&self, word: &str, y: f64, style: Style, buffer: &mut Buffer) {
        let rule = format!("{:┄<1$}", format!("{word} "), usize::from(self.area.width));
        let row = Rect::new(self.area.x, self.row(y), self.area.width, 1);
        span(rule, style).render(row, buffer);
    }

    /// Labels the vertical axis: each of the `trips` with a dashed line across, then 0, the ends,
    /// and round values between where there is room.
    pub fn label_y(&self, trips: &[f64], buffer: &mut Buffer) {
        for trip in trips {
            self.rule("trip", *trip, CAUTION, buffer);
        }
        let trips = trips.iter().map(|trip| (*trip, 1, CAUTION));
        let zero = 0.0_f64.max(self.y.low).min(self.y.high);
        let main = [zero, self.y.high, self.y.low].map(|value| (value, 1, MUTED));
        let between = self
            .y
            .ticks(self.area.height * 2 / 5)
            .map(|value| (value, 2, MUTED));
        let mut rows: Vec<u16> = Vec::new();
        for (value, clearance, style) in trips.chain(main).chain(between) {
            let row = self.row(value);
            if rows.iter().all(|taken| taken.abs_diff(row) >= clearance) {
                rows.push(row);
                let cells = Rect::new(self.area.x.saturating_sub(GUTTER), row, GUTTER - 1, 1);
                let label = Line::from(span(tick(value), style)).right_aligned();
                label.render(cells, buffer);
            }
        }
    }

    /// Centres a text on `x` in a `row`, as far as the plot's width allows.
    pub fn label(&self, text: &str, x: f64, row: u16, style: Style, buffer: &mut Buffer) {
        let text = span(text, style);
        let width = (text.width() as u16).min(self.area.width);
        let left = self.column(x).saturating_sub(width / 2).max(self.area.x);
        text.render(
            Rect::new(left.min(self.area.right() - width), row, width, 1),
            buffer,
        );
    }
}
