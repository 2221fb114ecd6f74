//! Traces against time. Each column shows the whole range of its cycles.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::plot::{Axis, GUTTER, Plot, is_dwarfed};
use super::theme::{self, CAUTION, MUTED, PLAIN, STRONG, span};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scene, Slice, Trace};
use crate::number::{self, compact};

/// The cells right of the plot, where a letter tells each trace from the other without colour.
const MARGIN: u16 = 2;

/// The dots across a chart whose frame is `width` cells wide.
pub fn columns(width: u16) -> u16 {
    2 * width.saturating_sub(2 + GUTTER + MARGIN)
}

#[derive(Debug, Clone, Copy)]
pub struct Series {
    pub letter: char,
    pub name: &'static str,
    pub trace: Trace,
    /// From the trace's unit to the chart's.
    pub gain: f64,
    pub colour: Color,
}

impl Series {
    pub fn new(letter: char, name: &'static str, trace: Trace, colour: Color) -> Self {
        Self {
            letter,
            name,
            trace,
            gain: 1.0,
            colour,
        }
    }

    pub fn times(self, gain: f64) -> Self {
        Self { gain, ..self }
    }

    pub fn range(&self, slice: &Slice) -> Option<(f64, f64)> {
        let (low, high) = slice.range(self.trace)?;
        Some((self.gain * low, self.gain * high))
    }

    pub fn last(&self, slice: Option<&Slice>) -> Option<f64> {
        Some(self.gain * slice?.last(self.trace)?)
    }

    pub fn style(&self) -> Style {
        Style::new().fg(self.colour)
    }
}

#[derive(Debug, Default)]
pub struct Chart {
    pub title: String,
    /// The first is drawn on top.
    pub series: Vec<Series>,
    /// Where the bench trips.
    pub limits: Vec<f64>,
    /// Whether the valve gets a row under the plot.
    pub valve: bool,
}

impl Chart {
    /// A chart in the unit of its series, which all have the same one.
    pub fn new(quantity: &str, series: &[Series]) -> Self {
        Self::with_prefix(quantity, "", series.to_vec())
    }

    /// A chart in thousands of the unit of its series.
    pub fn in_thousands(quantity: &str, series: &[Series]) -> Self {
        let scaled = series.iter().map(|series| series.times(1e-3));
        Self::with_prefix(quantity, "k", scaled.collect())
    }

    fn with_prefix(quantity: &str, prefix: &str, series: Vec<Series>) -> Self {
        let unit = series.first().map_or("", |series| series.trace.unit());
        Self {
            title: format!("{quantity}, {prefix}{unit}"),
            series,
            ..Self::default()
        }
    }

    pub fn draw(&self, scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
        let moment = &scene.moment;
        let window = controls.window(scene, 0);
        let at_end = match controls.held_s {
            Some(_) => moment.strip.last(),
            None => moment.now.as_ref(),
        };
        let ranges = moment
            .strip
            .iter()
            .flat_map(|slice| self.series.iter().map(|s| s.range(slice)));
        let values = ranges.flatten().flat_map(<[f64; 2]>::from);
        let (title, limits) = match self.limits.first() {
            Some(&limit) if is_dwarfed(values.clone(), limit) => (
                format!("{}, trip {}", self.title, number::tick(limit)),
                &[][..],
            ),
            _ => (self.title.clone(), &self.limits[..]),
        };
        let block = theme::panel(&title);
        let legend = self.legend(at_end);
        let wide = title.len() + legend.width() + 6 <= usize::from(area.width);
        let extent = number::span(controls.span_s());
        let block = match (wide, controls.held_s) {
            (true, _) => block.title(legend),
            (false, None) => block.title(theme::caption(extent)).title_bottom(legend),
            (false, Some(_)) => block.title(theme::caption("paused")).title_bottom(legend),
        };
        let inner = block.inner(area);
        block.render(area, buffer);
        let cells = Rect {
            x: inner.x + GUTTER,
            width: inner.width.saturating_sub(GUTTER + MARGIN),
            height: inner.height.saturating_sub(self.valve.into()),
            ..inner
        };
        if cells.is_empty() {
            return;
        }
        // In whole columns, so that each slice has one to itself.
        let dots = f64::from(2 * cells.width);
        let column = |at_s: f64| (at_s / window.span_s * dots).floor();
        let high = column(moment.end_s);
        let x = Axis {
            low: high - dots + 1.0,
            high,
        };
        let mut plot = Plot::new(cells, x, Axis::around(values.chain(limits.iter().copied())));
        plot.label_y(limits, buffer);
        for series in self.series.iter().rev() {
            trace(&mut plot, series, &moment.strip, column);
        }
        plot.render(buffer);
        self.letters(&plot, at_end, buffer);
        if self.valve {
            valve(&plot, &moment.strip, column, buffer);
        }
        if wide {
            time_axis(&plot, scene, controls, area.bottom() - 1, buffer);
        }
    }

    fn legend(&self, slice: Option<&Slice>) -> Line<'static> {
        let mut line = Line::default().right_aligned();
        for series in &self.series {
            let value = compact(series.last(slice).unwrap_or(f64::NAN));
            line.extend([
                span(format!(" {}", series.letter), series.style().bold()),
                span(format!(" {} ", series.name), series.style()),
                span(format!("{value:<5}"), STRONG),
            ]);
        }
        if self.valve {
            let opening = slice.and_then(|slice| slice.last(Trace::Valve));
            line.push_span(span("  valve ", MUTED));
            line.push_span(match opening {
                None => span("   -", PLAIN),
                Some(0.999..) => span("open", STRONG),
                Some(..=0.001) => span("SHUT", CAUTION.bold()),
                Some(share) => span(format!("{:2.0} %", 100.0 * share), CAUTION.bold()),
            });
        }
        line.push_span(" ");
        line
    }

    fn letters(&self, plot: &Plot, slice: Option<&Slice>, buffer: &mut Buffer) {
        for (series, x) in self.series.iter().zip(plot.area.right()..) {
            if let Some(value) = series.last(slice) {
                let cell = Rect::new(x, plot.row(value), 1, 1);
                span(series.letter.to_string(), series.style().bold()).render(cell, buffer);
            }
        }
    }
}

fn trace(plot: &mut Plot, series: &Series, strip: &[Slice], column: impl Fn(f64) -> f64) {
    let mut before = None;
    for slice in strip {
        let x = column(slice.at_s);
        if let Some((low, high)) = series.range(slice) {
            plot.line((x, low), (x, high), series.colour);
            if let Some(from @ (_, y)) = before {
                plot.line(from, (x, f64::min(y, high).max(low)), series.colour);
            }
        }
        before = series.last(Some(slice)).map(|y| (x, y));
    }
}

/// A thin line while it is open, and a block wherever it left the open position.
fn valve(plot: &Plot, strip: &[Slice], column: impl Fn(f64) -> f64, buffer: &mut Buffer) {
    let row = plot.area.bottom();
    buffer.set_string(plot.area.x - GUTTER, row, "valve", MUTED);
    for (shut, symbol, style) in [(false, "─", MUTED), (true, "█", CAUTION)] {
        for (i, slice) in strip.iter().enumerate() {
            if slice
                .range(Trace::Valve)
                .is_some_and(|(low, _)| (low < 0.999) == shut)
            {
                let from = plot.column(column(strip[i.saturating_sub(1)].at_s) + 1.0);
                let to = plot.column(column(slice.at_s));
                for x in from.min(to)..=to {
                    buffer.set_string(x, row, symbol, style);
                }
            }
        }
    }
}

fn time_axis(plot: &Plot, scene: &Scene, controls: &Controls, row: u16, buffer: &mut Buffer) {
    let span_s = controls.span_s();
    let now_s = scene.moment.now.map_or(0.0, |now| now.at_s);
    let end = match controls.held_s {
        Some(held_s) => {
            let ago = number::clock((now_s - held_s) * controls.pace(scene));
            (format!(" paused, {ago} ago "), CAUTION)
        }
        None => (" now ".to_owned(), MUTED),
    };
    let before = |share: f64| (format!(" -{} ", number::span(share * span_s)), MUTED);
    for (share, (text, style)) in [(0.0, before(1.0)), (0.5, before(0.5)), (1.0, end)] {
        let x = plot.x.low + share * (plot.x.high - plot.x.low);
        plot.label(&text, x, row, style, buffer);
    }
}
