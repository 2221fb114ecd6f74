//! The figures beside the overview's charts, or under them on a narrow screen.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::theme::{self, ACCENT, CAUTION, MUTED, PLAIN, STRONG, pair, span};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scale, Scene, Trace};
use crate::number::{compact, latency, setting};
use crate::units::RigSpeed;

/// A load above this share of its limit is marked.
const NEAR_LIMIT: f64 = 0.9;

fn with_unit(value: Option<f64>, unit: &str) -> String {
    value.map_or("-".into(), |value| format!("{} {unit}", compact(value)))
}

/// A mean, once there is one.
fn mean(scene: &Scene, value: f64, unit: &str) -> String {
    let measured = scene.moment.status.merit.measured_s > 0.0;
    with_unit(measured.then_some(value), unit)
}

fn twin_error(scene: &Scene) -> String {
    let percent = scene.moment.status.twin_speed_error_rms_percent;
    with_unit(percent.filter(|_| scene.has_rig()), "%")
}

/// How near the rig is to each of its limits now.
pub fn loads(scene: &Scene, width: u16) -> Vec<Line<'static>> {
    let (Some(about), Some(now)) = (scene.description(), scene.moment.now) else {
        return Vec::new();
    };
    let size = |trace| now.last(trace).unwrap_or(0.0).abs();
    let rad_s = size(Trace::RigSpeed);
    let limits = &about.limits;
    let speed = RigSpeed { rad_s };
    let shares = [
        ("speed", rad_s / Scale::Rig.trip_speed_rad_s(about)),
        (
            "motor",
            size(Trace::RigMotorTorque) / limits.rig_motor.limit(speed).nm,
        ),
        (
            "generator",
            size(Trace::RigGeneratorTorque) / limits.rig_generator.limit(speed).nm,
        ),
    ];
    let gauge = |(name, share): (&str, f64)| {
        let (sign, style) = if share > NEAR_LIMIT {
            ('!', CAUTION)
        } else {
            (' ', ACCENT)
        };
        let mut line = Line::from(span(format!("{name:<10}"), MUTED));
        line.extend(theme::bar(share, width.saturating_sub(16), style));
        line.extend([
            span(sign.to_string(), style),
            span(format!("{:>3.0} %", 100.0 * share), PLAIN),
        ]);
        line
    };
    shares.map(gauge).into()
}

pub fn draw_column(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let status = &scene.moment.status;
    let width = area.width - 4;
    let merit = &status.merit;
    let timing = &status.timing;
    let row = |label: &str, value: String| pair(label, span(value, PLAIN), width);
    let kw = |watts: f64| mean(scene, watts / 1e3, "kW");
    let mut test = vec![
        row("mean absorbed", kw(merit.mean_pneumatic_power_w)),
        row("mean at the shaft", kw(merit.mean_turbine_power_w)),
        pair(
            "mean electrical",
            span(kw(merit.mean_electrical_power_w), STRONG),
            width,
        ),
        row(
            "peak electrical",
            with_unit(Some(merit.peak_electrical_power_w / 1e3), "kW"),
        ),
        row("mean speed", mean(scene, merit.mean_speed_rad_s, "rad/s")),
        row("twin error, rms", twin_error(scene)),
    ];
    let shut = format!("{}×, {:.0} s", merit.valve_closures, merit.valve_closed_s);
    test.extend(scene.story.chamber.then(|| row("valve shut", shut)));
    let wakeup = &timing.wakeup_us;
    let percentiles = [
        ("median", wakeup.p50),
        ("99 %", wakeup.p99),
        ("99.9 %", wakeup.p999),
    ];
    let percentiles = percentiles.into_iter().chain([("worst", wakeup.max)]);
    let mut jitter: Vec<_> = percentiles
        .map(|(name, us)| row(name, latency(us)))
        .collect();
    jitter.push(pair(
        "missed cycles",
        theme::tally(timing.missed_cycles),
        width,
    ));
    let parameters = status
        .parameters
        .iter()
        .map(|p| row(&p.name, setting(p.value)));
    let factors = scene.description().map(|about| about.factors).into_iter();
    let factors = factors.flat_map(|f| {
        let named = [
            ("speed", f.speed),
            ("torque", f.turbine_torque),
            ("time", 1.0 / f.time),
        ];
        named.map(|(name, ratio)| row(name, format!("× {}", compact(ratio))))
    });
    let title = if controls.scale == Scale::Rig {
        "Prototype, so far"
    } else {
        "So far"
    };
    let sections = [
        (title, test),
        (
            "Wake-up jitter",
            if timing.real_time { jitter } else { Vec::new() },
        ),
        ("Share of the limits", loads(scene, width)),
        ("Controller", parameters.collect()),
        ("Rig over prototype", factors.collect()),
    ];
    let sections: Vec<_> = sections.into_iter().filter(|s| !s.1.is_empty()).collect();
    let mut rest = area;
    for (i, (title, lines)) in sections.iter().enumerate() {
        let needs = |lines: &[Line]| lines.len().min(100) as u16 + 2;
        let room = |next: &(_, Vec<_>)| needs(lines) + needs(&next.1) <= rest.height;
        let more = sections.get(i + 1).is_some_and(room);
        let height = if more { needs(lines) } else { rest.height };
        let inner = theme::frame(theme::panel(title), Rect { height, ..rest }, buffer);
        theme::lines(lines.clone(), inner, buffer);
        rest.y += height;
        rest.height -= height;
        if !more {
            break;
        }
    }
}

pub fn draw_rows(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let status = &scene.moment.status;
    let merit = &status.merit;
    let wakeup = &status.timing.wakeup_us;
    let row = |title: &str, figures: &[(&str, String)]| {
        let mut line = Line::from(span(format!(" {title:<9}"), STRONG));
        for (label, value) in figures {
            line.extend([
                span(format!(" {label} "), MUTED),
                span(format!("{value} "), PLAIN),
            ]);
        }
        line
    };
    let test = [
        (
            "mean electrical",
            mean(scene, merit.mean_electrical_power_w / 1e3, "kW"),
        ),
        (
            "peak",
            with_unit(Some(merit.peak_electrical_power_w / 1e3), "kW"),
        ),
        ("twin error", twin_error(scene)),
    ];
    let jitter = [
        ("median", latency(wakeup.p50)),
        ("99 %", latency(wakeup.p99)),
        ("99.9 %", latency(wakeup.p999)),
        ("worst", latency(wakeup.max)),
    ];
    let test = row(
        if controls.scale == Scale::Rig {
            "Prototype"
        } else {
            "So far"
        },
        &test,
    );
    let jitter = status.timing.real_time.then(|| row("Jitter", &jitter));
    // The last row is the one that a banner covers.
    theme::lines([test].into_iter().chain(jitter), area, buffer);
}
