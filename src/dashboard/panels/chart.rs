//! A chart of the fixed views: one or two traces against time, in a frame with their values.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::plot::{Axis, is_dwarfed};
use super::strips::{Series, Strips, VALVE_OPEN};
use super::theme::{self, CAUTION, MUTED, PLAIN, STRONG, span};
use super::{origin, pointing};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scene, Trace};
use crate::number::{self, compact};

/// The valve counts as shut up to this opening.
const VALVE_SHUT: f64 = 0.001;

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
    /// A chart of series that are all in this `unit`.
    pub fn new(quantity: &str, unit: &str, series: &[Series]) -> Self {
        Self {
            title: format!("{quantity}, {unit}"),
            series: series.to_vec(),
            ..Self::default()
        }
    }

    /// A chart in thousands of the `unit` of its series.
    pub fn in_thousands(quantity: &str, unit: &str, series: &[Series]) -> Self {
        let scaled: Vec<_> = series.iter().map(|series| series.times(1e-3)).collect();
        Self::new(quantity, &format!("k{unit}"), &scaled)
    }

    pub fn draw(&self, scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
        let mut room = theme::panel("").inner(area);
        if self.valve {
            room.height = room.height.saturating_sub(1);
        }
        let strips = Strips::new(&self.series, scene, controls, room);
        let (title, limits) = match self.limits.first() {
            Some(&limit) if is_dwarfed(strips.values(), limit) => (
                format!("{}, trip {}", self.title, number::tick(limit)),
                &[][..],
            ),
            _ => (self.title.clone(), &self.limits[..]),
        };
        let block = theme::panel(&title);
        let legend = self.legend(scene, controls);
        let wide = title.len() + legend.width() + 6 <= usize::from(area.width);
        let block = if wide {
            block.title(legend)
        } else {
            let time = theme::caption(pointing::extent_label(scene, controls));
            block.title(time).title_bottom(legend)
        };
        block.render(area, buffer);
        let y = Axis::around(strips.values().chain(limits.iter().copied()));
        let Some(mut plot) = strips.plot(y) else {
            return;
        };
        plot.label_y(limits, buffer);
        strips.render(&mut plot, buffer);
        if self.valve {
            strips.draw_valve(&plot, buffer);
        }
        if wide {
            strips.label_time(&plot, area.bottom() - 1, buffer);
        }
    }

    fn legend(&self, scene: &Scene, controls: &Controls) -> Line<'static> {
        let shown = pointing::shown(scene, controls);
        let mut line = Line::default().right_aligned();
        for series in &self.series {
            let value = compact(series.value(shown.as_ref()).unwrap_or(f64::NAN));
            let sign = origin::sign_of(series.signal, scene);
            line.extend([
                span(format!(" {sign}"), series.style()),
                span(series.letter.to_string(), series.style().bold()),
                span(format!(" {} ", series.name), series.style()),
                span(format!("{value:<5}"), STRONG),
            ]);
        }
        if self.valve {
            let opening = shown.and_then(|shown| shown.slice.last(Trace::Valve));
            let sign = origin::sign_of(Trace::Valve, scene);
            line.push_span(span(format!(" {sign}valve "), MUTED));
            line.push_span(match opening {
                None => span("   -", PLAIN),
                Some(VALVE_OPEN..) => span("open", STRONG),
                Some(..=VALVE_SHUT) => span("SHUT", CAUTION.bold()),
                Some(share) => span(format!("{:2.0} %", 100.0 * share), CAUTION.bold()),
            });
            line.push_span(" ");
        }
        line
    }
}
