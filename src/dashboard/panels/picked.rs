//! A chart for each channel that the operator has picked, all on one time axis.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect, Size};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::plot::Axis;
use super::reading::Instant;
use super::strips::{Series, Strips};
use super::theme::{self, BLUE, MUTED, ORANGE, span};
use super::{header, origin, pointing, rig_power};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Listed, Scene};
use crate::number::compact;
use crate::record::{Origin, Role};

/// Lower charts stand in two columns.
const LEAST_HEIGHT: usize = 6;
/// A narrower chart has no time axis, and its origin is only a sign.
const WIDE: u16 = 70;
/// An axis reaches out to a limit that is within this share of the values' size.
const NEAR_LIMIT: f64 = 0.25;
/// Smaller values than this are drawn in thousandths, because an axis has three decimals.
const LEAST_SIZE: f64 = 0.1;
/// No chart is drawn in a smaller fraction of its unit than this.
const MOST_MAGNIFICATION: f64 = 1e12;

/// How many charts stand side by side.
fn across(charts: usize, height: u16) -> u16 {
    if charts * LEAST_HEIGHT <= usize::from(height) {
        1
    } else {
        2
    }
}

pub fn chart_width(scene: &Scene, controls: &Controls, terminal: Size) -> u16 {
    let height = terminal.height.saturating_sub(header::ROWS + 1);
    terminal.width / across(controls.picks.among(scene).len(), height)
}

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let picked = controls.picks.among(scene);
    if picked.is_empty() {
        let inner = theme::frame(theme::panel("Charts"), area, buffer);
        let text = "Pick the channels to chart under 8 Channels, with Enter.";
        return theme::remark(text, inner, buffer);
    }
    let instant = if pointing::is_pointing(controls) {
        Instant::chosen(pointing::shown(scene, controls), scene)
    } else {
        Instant::present(scene)
    };
    let across = across(picked.len(), area.height);
    let rows = picked.chunks(across.into());
    let heights = Layout::vertical(vec![Fill(1); rows.len()]).split(area);
    let widths = Layout::horizontal(vec![Length(area.width / across); across.into()]);
    for (row, room) in rows.zip(heights.iter()) {
        for (listed, cell) in row.iter().zip(widths.split(*room).iter()) {
            draw_chart(listed, &instant, scene, controls, *cell, buffer);
        }
    }
}

/// The channel, and beside the measured electrical power the modelled one at the same scale.
fn series_of(listed: &Listed, scene: &Scene) -> Vec<Series> {
    let own = Series::new(origin::sign(listed.about.origin), "", listed.signal, BLUE);
    let mut series = vec![own];
    if listed.about.role == Some(Role::ElectricalPower)
        && let Some(about) = scene.description()
    {
        let sign = origin::sign(Origin::Modelled);
        let modelled = Series::new(sign, "", rig_power::MODELLED, ORANGE);
        series.push(modelled.times(rig_power::gain(about)));
    }
    series
}

/// The power of 1000 that makes small values large enough for an axis.
fn magnification(size: f64) -> f64 {
    let mut factor = 1.0;
    while size > 0.0 && size * factor < LEAST_SIZE && factor < MOST_MAGNIFICATION {
        factor *= 1e3;
    }
    factor
}

fn draw_chart(
    listed: &Listed,
    instant: &Instant,
    scene: &Scene,
    controls: &Controls,
    area: Rect,
    buffer: &mut Buffer,
) {
    let (_, unit_gain) = controls.speed_unit.applied_to(&listed.about.unit);
    let inner = theme::panel("").inner(area);
    let strips_times = |gain: f64| {
        let series = series_of(listed, scene).into_iter();
        let series: Vec<_> = series.map(|series| series.times(gain)).collect();
        Strips::new(&series, scene, controls, inner)
    };
    let size = strips_times(unit_gain)
        .values()
        .fold(0.0, |size, value| value.abs().max(size));
    let magnification = magnification(size);
    let gain = unit_gain * magnification;
    let strips = strips_times(gain);
    draw_frame(listed, instant, scene, controls, area, buffer);

    let fitted = Axis::fitting(strips.values());
    let reach = NEAR_LIMIT * size * magnification;
    let near = |limits: [Option<f64>; 2]| -> Vec<f64> {
        let limits = limits.into_iter().flatten().map(|limit| gain * limit);
        let is_near = |limit: &f64| (fitted.low - reach..=fitted.high + reach).contains(limit);
        limits.filter(is_near).collect()
    };
    let limits = &listed.about.limits;
    let warnings = near([limits.warn_below, limits.warn_above]);
    let trips = near([limits.trip_below, limits.trip_above]);
    let marked = warnings.iter().chain(&trips).copied();
    let Some(mut plot) = strips.plot(Axis::fitting(strips.values().chain(marked))) else {
        return;
    };
    for warning in warnings {
        plot.rule("warn", warning, MUTED, buffer);
    }
    plot.label_y(&trips, buffer);
    strips.render(&mut plot, buffer);
    if listed.is_sensor() {
        strips.mark_gaps(&plot, buffer);
    }
    if magnification > 1.0 {
        let factor = format!(" axis × {:e} ", 1.0 / magnification);
        plot.label(&factor, plot.x.low, inner.y, MUTED, buffer);
    }
    if area.width >= WIDE {
        strips.label_time(&plot, area.bottom() - 1, buffer);
    }
}

/// The name and the value are on top. A narrow chart has its value below, with the time.
fn draw_frame(
    listed: &Listed,
    instant: &Instant,
    scene: &Scene,
    controls: &Controls,
    area: Rect,
    buffer: &mut Buffer,
) {
    let (unit, _) = controls.speed_unit.applied_to(&listed.about.unit);
    let is_wide = area.width >= WIDE;
    let mut legend = Line::default().right_aligned();
    let series = series_of(listed, scene);
    let label = if is_wide || series.len() == 1 {
        origin::label(listed.about.origin)
    } else {
        origin::sign(listed.about.origin).to_string()
    };
    legend.extend([
        span(format!(" {label} "), series[0].style()),
        instant.read(listed, controls.speed_unit),
    ]);
    if let Some(modelled) = series.get(1) {
        let label = if is_wide {
            origin::label(Origin::Modelled)
        } else {
            modelled.letter.to_string()
        };
        let value = match instant.value(modelled.signal, false, modelled.gain) {
            Ok(watts) => span(compact(watts), theme::STRONG),
            Err(word) => word,
        };
        legend.extend([span(format!(" {label} "), modelled.style()), value]);
    }
    legend.push_span(" ");

    let mut title = listed.about.name.clone();
    if !unit.is_empty() {
        title += &format!(", {unit}");
    }
    let beside = if is_wide { legend.width() as u16 } else { 0 };
    let room = area.width.saturating_sub(beside + 5);
    let title = theme::fit(span(title, theme::PLAIN).into(), room).to_string();
    let block = theme::panel(&title);
    let block = if is_wide {
        block.title(legend)
    } else {
        let time = theme::caption(pointing::extent_label(scene, controls));
        block.title_bottom(time.left_aligned()).title_bottom(legend)
    };
    block.render(area, buffer);
}
