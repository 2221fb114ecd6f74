//! The operating point and its trail in the torque-speed plane, within the machines' limits.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::overview::torques;
use super::plot::{Axis, GUTTER, Plot, is_dwarfed};
use super::strips::Series;
use super::theme::{self, CAUTION, GREY, MUTED, STRONG, span};
use super::{figures, origin, pointing};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scale, Scene, Signal, Slice, SpeedUnit, Trace};
use crate::number::{self, compact, tick};
use crate::record::Description;
use crate::scaling::Machine;
use crate::units::RigSpeed;

/// Pairs of rad/s and N m.
type Curve = Vec<(f64, f64)>;

/// The limits of the generator and, on the rig, of the motor.
fn limits(about: &Description, scale: Scale, trip_rad_s: f64) -> Vec<Curve> {
    let of = |machine: &Machine| {
        let speeds = (0..=60).map(|point| trip_rad_s * f64::from(point) / 60.0);
        speeds
            .map(|rad_s| (rad_s, machine.limit(RigSpeed { rad_s }).nm))
            .collect()
    };
    let limits = &about.limits;
    let within = limits
        .generator_limit
        .iter()
        .filter(|point| point.0 <= 1.001 * trip_rad_s);
    match scale {
        Scale::Rig => vec![of(&limits.rig_generator), of(&limits.rig_motor)],
        Scale::Prototype => vec![within.copied().collect()],
    }
}

/// A slice as an upright line in the plane.
#[derive(Clone, Copy)]
struct Stroke {
    /// The middle of the slice's speeds.
    rad_s: f64,
    low_nm: f64,
    high_nm: f64,
}

fn stroke(slice: &Slice, speed: Trace, series: &Series) -> Option<Stroke> {
    let (slowest, fastest) = slice.range(speed)?;
    let Signal::Trace(torque) = series.signal else {
        return None;
    };
    let (low_nm, high_nm) = slice.range(torque)?;
    Some(Stroke {
        rad_s: slowest.midpoint(fastest),
        low_nm,
        high_nm,
    })
}

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let scale = controls.scale;
    let speed = if scale == Scale::Rig {
        Trace::RigSpeed
    } else {
        Trace::Speed
    };
    let title = format!(
        "{}, {}, against speed, {}",
        if scale == Scale::Rig {
            "Rig torque"
        } else {
            "Torque"
        },
        Trace::GeneratorTorque.unit(),
        controls.speed_unit.name()
    );
    let mut trail = format!("trail of {}", number::span(controls.span_s()));
    if pointing::is_pointing(controls) {
        trail = format!("{}, {trail}", pointing::extent_label(scene, controls));
    }
    let trail = theme::caption(trail);
    let [top, bottom] = Layout::vertical([Fill(1), Length(5)]).areas(area);
    let inner = theme::frame(theme::panel(&title).title(trail), top, buffer);
    let Some(about) = scene.description() else {
        return theme::remark("No test has begun.", inner, buffer);
    };
    let strip = &scene.moment.strip;
    let series = torques(scene, scale);
    let point = pointing::shown(scene, controls);
    let point = point.as_ref();
    let trip = scale.trip_speed_rad_s(about);

    let strokes = || {
        strip
            .iter()
            .flat_map(|slice| series.iter().flat_map(|s| stroke(slice, speed, s)))
    };
    let mut limits = limits(about, scale, trip);
    let least_nm = limits
        .iter()
        .flatten()
        .fold(f64::MAX, |least, point| point.1.min(least));
    let mut torques = strokes().flat_map(|s| [s.low_nm, s.high_nm]);
    let far =
        is_dwarfed(strokes().map(|s| s.rad_s), trip) && torques.all(|nm| nm.abs() < 0.5 * least_nm);
    if far {
        limits.clear();
    }
    // The directions in which the limits are drawn.
    let signs: &[f64] = if far {
        &[]
    } else if about.limits.reverses {
        &[1.0, -1.0]
    } else {
        &[1.0]
    };
    // Noise at a standstill must not open a quadrant that the shaft never enters.
    let speeds = strokes()
        .map(|s| s.rad_s)
        .filter(|rad_s| far || rad_s.abs() > 0.01 * trip);
    let x = Axis::around(speeds.chain(signs.iter().map(|sign| 1.02 * sign * trip)));
    let bounds = limits
        .iter()
        .flatten()
        .flat_map(|point| signs.iter().map(|sign| sign * point.1));
    let y = Axis::around(strokes().flat_map(|s| [s.low_nm, s.high_nm]).chain(bounds));
    let cells = Rect {
        x: inner.x + GUTTER - 1,
        width: inner.width - GUTTER + 1,
        ..inner
    };
    let mut plot = Plot::new(cells, x, y);
    plot.label_y(&[], buffer);
    let gain = controls.speed_unit.gain();
    let shown_x = Axis {
        low: gain * x.low,
        high: gain * x.high,
    };
    for mark in shown_x.ticks(cells.width / 10) {
        let text = format!(" {} ", tick(mark));
        plot.label(&text, mark / gain, cells.bottom(), MUTED, buffer);
    }
    for sign in signs {
        let column = plot.column(sign * trip);
        for y in cells.top()..cells.bottom() {
            buffer.set_string(column, y, "┆", CAUTION);
        }
        for ends in limits.iter().flat_map(|limit| limit.windows(2)) {
            for side in signs {
                let [from, to] = [ends[0], ends[1]].map(|(x, y)| (sign * x, side * y));
                plot.line(from, to, GREY);
            }
        }
    }
    for series in series.iter().rev() {
        add_trail(&mut plot, strip, speed, series);
    }
    plot.render(buffer);
    for (limit, series) in limits.iter().zip(&series) {
        if let Some(&(x, y)) = limit.get(limit.len() / 5) {
            plot.label(
                &format!(" {} limit ", series.name),
                x,
                plot.row(y),
                MUTED,
                buffer,
            );
        }
    }
    for sign in signs {
        plot.label("trip", sign * trip, cells.y, CAUTION, buffer);
    }
    if far {
        plot.label(
            " the limits are far outside ",
            x.low,
            cells.y,
            MUTED,
            buffer,
        );
    }
    let rad_s = point.and_then(|point| point.slice.last(speed));
    // One cell apart, so that neither letter hides the other when the torques balance.
    let cell = (x.high - x.low) / f64::from(cells.width);
    for (series, aside) in series.iter().zip([0.0, cell]) {
        if let (Some(x), Some(y)) = (rad_s, series.value(point)) {
            let style = series.style().bold().reversed();
            plot.label(
                &series.letter.to_string(),
                x + aside,
                plot.row(y),
                style,
                buffer,
            );
        }
    }
    draw_readings(
        scene,
        rad_s,
        series.map(|s| (s, s.value(point))),
        bottom,
        buffer,
    );
}

fn add_trail(plot: &mut Plot, strip: &[Slice], speed: Trace, series: &Series) {
    let mut before = None;
    for slice in strip {
        let Some(Stroke {
            rad_s,
            low_nm,
            high_nm,
        }) = stroke(slice, speed, series)
        else {
            before = None;
            continue;
        };
        plot.line((rad_s, low_nm), (rad_s, high_nm), series.colour);
        let middle = (rad_s, low_nm.midpoint(high_nm));
        plot.line(before.unwrap_or(middle), middle, series.colour);
        before = Some(middle);
    }
}

fn draw_readings(
    scene: &Scene,
    rad_s: Option<f64>,
    torques: [(Series, Option<f64>); 2],
    area: Rect,
    buffer: &mut Buffer,
) {
    let [left, right] = Layout::horizontal([Fill(1); 2]).areas(area);
    let rad_s = rad_s.unwrap_or(f64::NAN);
    let rpm = compact(rad_s * SpeedUnit::Rpm.gain());
    let speed_sign = origin::sign_of(Trace::Speed, scene);
    let speed = format!("{:>6} rad/s {rpm:>6} rpm", compact(rad_s));
    let mut lines = vec![Line::from(vec![
        span(format!("{speed_sign}  speed     "), MUTED),
        span(speed, STRONG),
    ])];
    for (series, nm) in torques.into_iter().rev() {
        let nm = nm.unwrap_or(f64::NAN);
        let sign = origin::sign_of(series.signal, scene);
        lines.push(Line::from(vec![
            span(
                format!("{sign}{} {:<10}", series.letter, series.name),
                series.style(),
            ),
            span(
                format!(
                    "{:>6} N m   {:>6} kW",
                    compact(nm),
                    compact(nm * rad_s / 1e3)
                ),
                STRONG,
            ),
        ]));
    }
    theme::lines(
        lines,
        theme::frame(
            theme::panel("Operating point").title_bottom(origin::key()),
            left,
            buffer,
        ),
        buffer,
    );
    let inner = theme::frame(theme::panel("Share of the rig's limits"), right, buffer);
    theme::lines(figures::loads(scene, inner.width), inner, buffer);
}
