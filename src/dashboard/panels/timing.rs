//! How well the cycle keeps time, and what the host lacks for it.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::chart::Chart;
use super::histogram;
use super::strips::Series;
use super::theme::{self, ACCENT, BLUE, CAUTION, GOOD, MUTED, PLAIN, STRONG, span};
use crate::bench::Timing;
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scene, Trace};
use crate::number::{latency, tick};
use crate::realtime::Percentiles;

pub const LATENCIES: usize = 4;
/// From this height there is room for the wake-up's history and for whole remedies.
const TALL: u16 = 30;

fn latencies(timing: &Timing) -> [(&'static str, &Percentiles); LATENCIES] {
    [
        ("Wake-up", &timing.wakeup_us),
        ("Compute", &timing.compute_us),
        ("Bus round trip", &timing.round_trip_us),
        ("Controller response", &timing.controller_response_us),
    ]
}

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let Some(about) = scene.description().filter(|about| about.real_time) else {
        let inner = theme::frame(theme::panel("Timing"), area, buffer);
        return theme::remark(
            "Timing is measured while a rig runs on the real clock.",
            inner,
            buffer,
        );
    };
    let timing = &scene.moment.status.timing;
    let tall = area.height >= TALL;
    let host = host(scene, tall.then_some(area.width - 4));
    let [table, spread, history, lacks] = Layout::vertical([
        Length(LATENCIES as u16 + 3),
        Fill(1),
        if tall { Fill(1) } else { Length(0) },
        Length(host.len().min(10) as u16 + 2),
    ])
    .areas(area);
    let chosen = controls.row.unwrap_or(0).min(LATENCIES - 1);
    draw_table(timing, about.cycle_hz, chosen, table, buffer);
    let (name, percentiles) = latencies(timing)[chosen];
    histogram::draw(name, percentiles, 1e6 / about.cycle_hz, spread, buffer);
    if tall {
        let series = Series::new('W', "wake-up", Trace::WakeupUs, BLUE);
        Chart::new("Lateness", Trace::WakeupUs.unit(), &[series])
            .draw(scene, controls, history, buffer);
    }
    let mut block = theme::panel("Host");
    if !tall && !scene.moment.status.host_lacks.is_empty() {
        block = block.title(theme::caption("in full under 6 Events"));
    }
    theme::lines(host, theme::frame(block, lacks, buffer), buffer);
}

fn draw_table(timing: &Timing, cycle_hz: f64, chosen: usize, area: Rect, buffer: &mut Buffer) {
    let counts = Line::from(vec![
        span(
            format!(
                " {} cycles at {} Hz, missed ",
                timing.cycles,
                tick(cycle_hz)
            ),
            PLAIN,
        ),
        theme::statistics(timing.missed_cycles),
        " ".into(),
    ]);
    let block = theme::panel("Latency, measured").title(counts.right_aligned());
    let block = block.title_bottom(theme::caption("↑ ↓ choose the histogram"));
    let columns = |cells: [String; 4]| cells.map(|cell| format!("{cell:>13}")).concat();
    let heads = columns(["median", "99 %", "99.9 %", "worst"].map(String::from));
    let mut lines = vec![Line::from(span(format!("{:22}{heads}", ""), MUTED))];
    for (row, (name, p)) in latencies(timing).into_iter().enumerate() {
        let (sign, style) = if row == chosen {
            ('▸', STRONG)
        } else {
            (' ', PLAIN)
        };
        let shown = |us| {
            if p.bins.is_empty() {
                "-".into()
            } else {
                latency(us)
            }
        };
        lines.push(Line::from(vec![
            span(format!("{sign} "), ACCENT),
            span(format!("{name:<20}"), style),
            span(columns([p.p50, p.p99, p.p999, p.max].map(shown)), style),
        ]));
    }
    theme::lines(lines, theme::frame(block, area, buffer), buffer);
}

/// Each lack with its remedy: wrapped to a `width`, or else on one line.
fn host(scene: &Scene, width: Option<u16>) -> Vec<Line<'static>> {
    let status = &scene.moment.status;
    let unknown = scene.playback().is_some_and(|p| p.reading || p.cut_short);
    if status.host_lacks.is_empty() {
        return vec![if unknown || status.timing.cycles == 0 {
            span("Not known. Any lack is among the events.", MUTED).into()
        } else {
            span("✓ It granted all that the bench asked for real time.", GOOD).into()
        }];
    }
    let lacks = status.host_lacks.iter();
    let lines = lacks.flat_map(|lack| theme::wrap(&format!("! {lack}"), width.unwrap_or(u16::MAX)));
    lines.map(|line| span(line, CAUTION).into()).collect()
}
