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

/// No section asks for room for more lines than this.
const MOST_LINES: usize = 100;

fn with_unit(value: Option<f64>, unit: &str) -> String {
    value.map_or("-".into(), |value| format!("{} {unit}", compact(value)))
}

fn kw(watts: Option<f64>) -> String {
    with_unit(watts.map(|watts| watts / 1e3), "kW")
}

fn twin_error(scene: &Scene) -> String {
    let percent = scene.moment.status.twin_speed_error_rms_percent;
    with_unit(percent.filter(|_| scene.has_rig()), "%")
}

/// How near the rig is to each of its limits now.
pub fn loads(scene: &Scene, width: u16) -> Vec<Line<'static>> {
    let Some(about) = scene.description() else {
        return Vec::new();
    };
    let Some(now) = scene.moment.now else {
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
    shares.map(|(name, share)| gauge(name, share, width)).into()
}

/// How much of its I²t each machine has used.
fn overloads(scene: &Scene, width: u16) -> Vec<Line<'static>> {
    let Some(percent) = scene.moment.status.overload_percent else {
        return Vec::new();
    };
    vec![
        gauge("motor", percent.motor / 100.0, width),
        gauge("generator", percent.generator / 100.0, width),
    ]
}

fn gauge(name: &str, share: f64, width: u16) -> Line<'static> {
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
}

/// One framed group of figures in the column.
struct Section {
    title: &'static str,
    lines: Vec<Line<'static>>,
}

impl Section {
    fn new(title: &'static str, lines: Vec<Line<'static>>) -> Self {
        Self { title, lines }
    }

    /// The rows that it needs, with its frame.
    fn height(&self) -> u16 {
        self.lines.len().min(MOST_LINES) as u16 + 2
    }
}

/// What the test has achieved so far, at prototype scale.
fn results(scene: &Scene, width: u16) -> Vec<Line<'static>> {
    let status = &scene.moment.status;
    let performance = &status.performance;
    let row = |label: &str, value: String| pair(label, span(value, PLAIN), width);
    let mut test = vec![
        row("mean absorbed", kw(performance.mean_pneumatic_power_w)),
        row("mean at the shaft", kw(performance.mean_turbine_power_w)),
        pair(
            "mean electrical",
            span(kw(performance.mean_electrical_power_w), STRONG),
            width,
        ),
        row("peak electrical", kw(performance.peak_electrical_power_w)),
        row(
            "mean speed",
            with_unit(performance.mean_speed_rad_s, "rad/s"),
        ),
        row("twin error, rms", twin_error(scene)),
        row(
            "twin error, power",
            with_unit(status.twin_power_error_percent, "%"),
        ),
        pair(
            "skipped steps",
            status
                .controller_skipped_steps
                .map_or(span("-", PLAIN), theme::statistics),
            width,
        ),
    ];
    if scene.story.chamber {
        let shut = format!(
            "{}×, {:.0} s",
            performance.valve_closures, performance.valve_closed_s
        );
        test.push(row("valve shut", shut));
    }
    test
}

fn jitter(scene: &Scene, width: u16) -> Vec<Line<'static>> {
    let timing = &scene.moment.status.timing;
    if !timing.real_time {
        return Vec::new();
    }
    let row = |label: &str, us: f64| pair(label, span(latency(us), PLAIN), width);
    vec![
        row("median", timing.wakeup_us.p50),
        row("99 %", timing.wakeup_us.p99),
        row("99.9 %", timing.wakeup_us.p999),
        row("worst", timing.wakeup_us.max),
        pair(
            "missed cycles",
            theme::statistics(timing.missed_cycles),
            width,
        ),
    ]
}

fn parameters(scene: &Scene, width: u16) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for parameter in &scene.moment.status.parameters {
        let value = span(setting(parameter.value), PLAIN);
        lines.push(pair(&parameter.name, value, width));
    }
    lines
}

fn scale_factors(scene: &Scene, width: u16) -> Vec<Line<'static>> {
    let Some(about) = scene.description() else {
        return Vec::new();
    };
    let row =
        |label: &str, ratio: f64| pair(label, span(format!("× {}", compact(ratio)), PLAIN), width);
    vec![
        row("speed", about.factors.speed),
        row("torque", about.factors.turbine_torque),
        row("time", 1.0 / about.factors.time),
    ]
}

/// Draws as many sections as fit. The last of them takes the rest of the height.
pub fn draw_column(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let width = area.width - 4;
    let title = match controls.scale {
        Scale::Prototype => "So far",
        Scale::Rig => "Prototype, so far",
    };
    let mut sections = vec![
        Section::new(title, results(scene, width)),
        Section::new("Wake-up jitter", jitter(scene, width)),
        Section::new("Share of the limits", loads(scene, width)),
        Section::new("Overload, I²t", overloads(scene, width)),
        Section::new("Controller", parameters(scene, width)),
        Section::new("Rig over prototype", scale_factors(scene, width)),
    ];
    sections.retain(|section| !section.lines.is_empty());
    let mut rest = area;
    for (index, section) in sections.iter().enumerate() {
        let next = sections.get(index + 1);
        let next_fits = next.is_some_and(|next| section.height() + next.height() <= rest.height);
        let height = if next_fits {
            section.height()
        } else {
            rest.height
        };
        let inner = theme::frame(theme::panel(section.title), Rect { height, ..rest }, buffer);
        theme::lines(section.lines.clone(), inner, buffer);
        if !next_fits {
            break;
        }
        rest.y += height;
        rest.height -= height;
    }
}

pub fn draw_rows(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let status = &scene.moment.status;
    let performance = &status.performance;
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
        ("mean", kw(performance.mean_electrical_power_w)),
        ("peak", kw(performance.peak_electrical_power_w)),
        ("twin error", twin_error(scene)),
        ("in power", with_unit(status.twin_power_error_percent, "%")),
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
