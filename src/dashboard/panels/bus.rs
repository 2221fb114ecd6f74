//! The EtherCAT segment: its devices, the two drives and the frames.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::theme::{self, BAD, GOOD, MUTED, PLAIN, pair, span};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::Scene;
use crate::number::{compact, count};
use crate::rig::BusReport;

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let bus = &scene.moment.status.bus;
    if bus.devices.is_empty() {
        let text = if scene.has_rig() {
            "The bus has not reported yet."
        } else {
            "A simulation has no bus."
        };
        return theme::remark(
            text,
            theme::frame(theme::panel("Bus"), area, buffer),
            buffer,
        );
    }
    let width = area.width - 4;
    let mut drives = drive("motor", &bus.motor.state, bus.motor.error.as_ref(), width);
    let generator = &bus.generator;
    drives.extend(drive(
        "generator",
        &generator.state,
        generator.error.as_ref(),
        width,
    ));
    let rows = [Length(drives.len().min(6) as u16 + 2), Length(5), Fill(1)];
    let [top, middle, bottom] = Layout::vertical(rows).areas(area);
    theme::lines(
        drives,
        theme::frame(theme::panel("Drives"), top, buffer),
        buffer,
    );
    let halves: [Rect; 2] = Layout::horizontal([Fill(1); 2]).areas(middle);
    for ((title, figures), half) in counters(bus).into_iter().zip(halves) {
        let inner = theme::frame(theme::panel(&title), half, buffer);
        let lines = figures.map(|(label, value)| pair(label, value, inner.width.min(44)));
        theme::lines(lines, inner, buffer);
    }
    let in_op = bus
        .devices
        .iter()
        .filter(|device| device.state == "OP")
        .count();
    let mut caption = format!("{in_op} of {} in OP", bus.devices.len());
    if bus.devices.len() + 3 > usize::from(bottom.height) {
        caption += " · ↑ ↓ scroll";
    }
    let block = theme::panel("Devices").title(theme::caption(caption));
    let heads = format!("{:>3}  {:<11}{:>12}  name", "at", "state", "clock offset");
    let devices = controls.row.unwrap_or(0)..bus.devices.len();
    let lines = [span(heads, MUTED).into()]
        .into_iter()
        .chain(devices.flat_map(|index| device(bus, index, width)));
    theme::lines(lines, theme::frame(block, bottom, buffer), buffer);
}

fn error(text: Option<&String>, indent: u16, width: u16) -> Vec<Line<'static>> {
    let lines = text
        .into_iter()
        .flat_map(|text| theme::wrap(text, width - indent));
    lines
        .map(|line| span(" ".repeat(indent.into()) + &line, BAD).into())
        .collect()
}

fn drive(name: &str, state: &str, fault: Option<&String>, width: u16) -> Vec<Line<'static>> {
    let (sign, style) = match state {
        state if state.contains("fault") || fault.is_some() => ('✗', BAD),
        "enabled" => ('✓', GOOD),
        _ => ('·', PLAIN),
    };
    let state = span(format!("{sign} {state}"), style);
    let mut lines = vec![Line::from(vec![span(format!("{name:<11}"), PLAIN), state])];
    lines.extend(error(fault, 13, width));
    lines
}

fn device(bus: &BusReport, index: usize, width: u16) -> Vec<Line<'static>> {
    let report = &bus.devices[index];
    let is_healthy = report.state == "OP" && report.error.is_none();
    let (sign, style) = if is_healthy {
        ('✓', GOOD)
    } else {
        ('✗', BAD)
    };
    let mut lines = vec![Line::from(vec![
        span(format!("{:>3}  ", report.position), PLAIN),
        span(format!("{sign} {:<9}", report.state), style),
        span(
            format!("{:>9} ns  {}", report.clock_offset_ns, report.name),
            PLAIN,
        ),
    ])];
    lines.extend(error(report.error.as_ref(), 7, width));
    lines.extend(error(report.warning.as_ref(), 7, width));
    lines
}

type Figures = [(&'static str, Span<'static>); 3];

fn counters(bus: &BusReport) -> [(String, Figures); 2] {
    let measured = |value: Option<f64>, unit| {
        span(
            value.map_or("not in use".into(), |v| format!("{} {unit}", compact(v))),
            PLAIN,
        )
    };
    let frames = [
        ("lost", theme::statistics(bus.lost_frames)),
        ("late or duplicated", theme::statistics(bus.stale_frames)),
        ("corrupt", theme::statistics(bus.corrupt_frames)),
    ];
    let segment = [
        (
            "wrong working counters",
            theme::statistics(bus.working_counter_errors),
        ),
        ("frame's phase error", measured(bus.phase_error_us, "µs")),
        ("bus clock's drift", measured(bus.clock_drift_ppm, "ppm")),
    ];
    [
        (count(bus.frames, "frame") + " counted", frames),
        ("Segment, measured".into(), segment),
    ]
}
