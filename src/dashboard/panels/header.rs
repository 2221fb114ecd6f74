//! What is always in view: the state, the test, its progress, the latest alarm, and the tabs.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::theme::{self, ACCENT, BAD, CAUTION, GOOD, MUTED, PLAIN, STRONG, badge, span};
use crate::bench::Outcome;
use crate::dashboard::controls::{Controls, View};
use crate::dashboard::model::{Complaint, Link, Role, Scene, SpeedUnit, Trouble};
use crate::number::{clock, count, tick};
use crate::record::{RigKind, RunKind, State};
use crate::roles::MachineRole;

/// A machine that has used less of its I²t than this is not worth a caution.
const LEAST_SHOWN_OVERLOAD_PERCENT: f64 = 1.0;
/// On a narrower screen the tabs have short names, and stand close together.
const ROOMY_TABS: u16 = 100;
pub const ROWS: u16 = 4;

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let rows = [
        identity(scene, area.width),
        progress(scene, area.width),
        health_and_channels(scene, controls.speed_unit, area.width),
        tabs(controls.view, area.width),
    ];
    theme::lines(rows, area, buffer);
}

fn state(scene: &Scene) -> Span<'static> {
    let (name, style) = match (scene.story.outcome, scene.state()) {
        _ if scene.description().is_none() => ("starting", MUTED),
        (Some(Outcome::Completed), _) => ("completed", ACCENT),
        (Some(_), _) => ("ended", CAUTION),
        (None, state @ State::Active) => (state.name(), GOOD),
        (None, state @ State::Brake) => (state.name(), BAD),
        (None, state @ State::SlowDown) => (state.name(), CAUTION),
        (None, state) => (state.name(), ACCENT),
    };
    if scene.is_stale() {
        badge(format!("STALE: was {name}"), BAD)
    } else {
        badge(name.to_uppercase(), style)
    }
}

fn identity(scene: &Scene, width: u16) -> Line<'static> {
    let status = &scene.moment.status;
    let arming = match &scene.role {
        Role::Replay(_) => span("REPLAY", ACCENT.bold()),
        _ if status.tripped => span("TRIPPED", BAD),
        Role::Monitor(Link::Ended) => span("over", PLAIN),
        _ if status.armed => span("ARMED", CAUTION.bold()),
        _ => span("disarmed", PLAIN),
    };
    let mut line = Line::from(vec![state(scene), " ".into(), arming, "  ".into()]);
    let Some(about) = scene.description() else {
        return line;
    };
    line.push_span(match about.rig {
        RigKind::Virtual if about.real_time => span("virtual rig", STRONG),
        RigKind::Virtual => span("virtual rig, fast", STRONG),
        RigKind::Ethercat => badge("REAL RIG", CAUTION),
        RigKind::None => span("simulation", STRONG),
    });
    if status.bus.warnings().next().is_some() {
        line.extend([" ".into(), badge("STOP NOT PROVED", CAUTION)]);
    }
    let names = &about.names;
    if let Some(procedure) = &names.procedure {
        line.extend([span("  procedure ", MUTED), span(procedure, PLAIN)]);
        return theme::fit(line, width);
    }
    if about.runs == RunKind::Jog {
        line.extend([
            span("  by hand", PLAIN),
            span("  p sets a speed or a torque", MUTED),
        ]);
        return theme::fit(line, width);
    }
    let named = [
        ("sea", &names.sea),
        ("controller", &names.controller),
        ("plant", &names.plant),
    ];
    let room = usize::from(width).saturating_sub(line.width());
    let needs = |(label, name): &(&str, &String)| label.len() + 3 + span(name, PLAIN).width();
    let shown = if named.iter().map(needs).sum::<usize>() <= room {
        3
    } else {
        2
    };
    // A long name takes what the other leaves, and at least half.
    let mut room = room.saturating_sub(needs(&named[1]).min(room / 2));
    for part in &named[..shown] {
        let text = vec![span(format!("  {} ", part.0), MUTED), span(part.1, PLAIN)];
        line.extend(theme::fit(text.into(), room as u16).spans);
        room = usize::from(width).saturating_sub(line.width());
    }
    line
}

fn progress(scene: &Scene, width: u16) -> Line<'static> {
    let (played_s, whole_s) = scene.progress_s().unwrap_or((0.0, 0.0));
    let mut share = if whole_s > 0.0 {
        played_s / whole_s
    } else {
        0.0
    };
    let mut parts = vec![format!("{played_s:.0} of {whole_s:.0} s")];
    if let Some(playback) = scene.playback() {
        let at_s = playback.position_s;
        let length_s = playback.length_s;
        share = if length_s > 0.0 { at_s / length_s } else { 0.0 };
        let more = if playback.reading { ", reading on" } else { "" };
        parts.push(format!("{} of {}{more}", clock(at_s), clock(length_s)));
        let motion = if playback.playing {
            "playing"
        } else {
            "paused"
        };
        parts.push(format!("{motion} {}×", tick(playback.speed)));
    }
    parts.extend(
        scene
            .moment
            .left_s
            .map(|left_s| format!("{} left", clock(left_s))),
    );
    if let Some(campaign) = scene.campaign_progress() {
        parts.push(format!(
            "test {} of {} ({} left)",
            campaign.number,
            campaign.tests,
            clock(campaign.left_s)
        ));
    }
    let percent = span(format!(" {:>3.0} %  ", (100.0 * share).floor()), STRONG);
    let text = span(parts.join(" · "), PLAIN);
    // The bar's length moves in steps, so that it does not twitch with every digit.
    let taken = (percent.width() + text.width() + 2).next_multiple_of(10);
    let mut line = Line::from(" ");
    line.extend(theme::bar(
        share,
        width.saturating_sub(taken as u16),
        ACCENT,
    ));
    line.extend([percent, text]);
    line
}

/// The worst channel by its name, and how many others need attention. Absent if none does.
fn channel_notice(scene: &Scene, room: u16) -> Option<Line<'static>> {
    let troubles = Trouble::all(scene);
    let worst = troubles.first()?;
    let (word, style) = match worst.complaint {
        Complaint::PastTrip => ("!! TRIP", BAD),
        Complaint::Lost => ("! LOST", BAD),
        Complaint::PastWarning => ("! WARN", CAUTION),
    };
    let tail = match troubles.len() - 1 {
        0 => " (see 8)".to_owned(),
        others => format!(" +{others} (see 8)"),
    };
    let mut line = Line::from(badge(word, style));
    let room = room.saturating_sub((line.width() + tail.len()) as u16);
    let name = span(format!(" {}", worst.channel.name), style);
    line.extend(theme::fit(name.into(), room).spans);
    line.push_span(span(tail, style));
    Some(line)
}

/// A channel that needs attention keeps its place, however long an alarm's text is.
fn health_and_channels(scene: &Scene, unit: SpeedUnit, width: u16) -> Line<'static> {
    let has_alarm = scene.story.latest_alarm().is_some();
    let room = if has_alarm {
        width * 2 / 5
    } else {
        width * 2 / 3
    };
    let Some(notice) = channel_notice(scene, room) else {
        return health(scene, unit, width);
    };
    let rest = width.saturating_sub(notice.width() as u16 + 1);
    let mut line = theme::fit(health(scene, unit, rest), rest);
    line.push_span(" ".repeat(usize::from(rest + 1).saturating_sub(line.width())));
    line.extend(notice.spans);
    line
}

fn health(scene: &Scene, unit: SpeedUnit, width: u16) -> Line<'static> {
    let story = &scene.story;
    let status = &scene.moment.status;
    let standing = |test| status.tripped || (test == story.tests && story.testing());
    let mut line = Line::from(" ");
    let alarm = story.latest_alarm();
    if let Some(alarm) = alarm.filter(|alarm| standing(alarm.test)) {
        line.extend([
            badge("ALARM", BAD),
            span(
                format!(" {} {}", alarm.clock, unit.annotate(&alarm.text)),
                BAD,
            ),
        ]);
        return line;
    }
    if alarm.is_none() && !scene.is_stale() {
        line.push_span(span("✓ no alarm  ", GOOD));
    }
    let counts = [
        (status.timing.missed_cycles, "missed cycle"),
        (status.timing.lost_frames, "lost frame"),
        (
            status.controller_skipped_steps.unwrap_or(0),
            "skipped controller step",
        ),
        (status.saturated_cycles, "saturated cycle"),
        (status.dropped_samples, "dropped sample"),
    ];
    let safe_mode = scene.moment.now.is_some_and(|now| now.safe_mode);
    let mut cautions: Vec<_> = safe_mode
        .then(|| "safe mode".to_owned())
        .into_iter()
        .collect();
    cautions.extend(counts.iter().filter(|c| c.0 > 0).map(|c| count(c.0, c.1)));
    if let Some(percent) = status.overload_percent {
        for role in MachineRole::BOTH {
            if percent[role] >= LEAST_SHOWN_OVERLOAD_PERCENT {
                cautions.push(format!("{role} overload {:.0} %", percent[role]));
            }
        }
    }
    let lacking = !status.host_lacks.is_empty();
    if lacking {
        cautions.push("host not set up for real time (see 2)".to_owned());
    }
    if let Some(alarm) = alarm {
        // What is over leaves room for what is not.
        let text = span(
            format!(
                "! last alarm {}: {}",
                alarm.clock,
                unit.annotate(&alarm.text)
            ),
            CAUTION,
        );
        let kept = (cautions.join(", ").len() as u16 + 5).min(width / 3);
        let room = width - if cautions.is_empty() { 0 } else { kept };
        line.extend(theme::fit(text.into(), room.saturating_sub(1)).spans);
        line.push_span(if cautions.is_empty() { "" } else { "  " });
    }
    if !cautions.is_empty() {
        line.push_span(span(format!("! {}", cautions.join(", ")), CAUTION));
    }
    line
}

fn tabs(chosen: View, width: u16) -> Line<'static> {
    let is_roomy = width >= ROOMY_TABS;
    let mut line = Line::default();
    for (view, key, name) in View::ALL {
        let name = match view {
            View::Envelope if !is_roomy => "Torque",
            View::Campaign if !is_roomy => "Tests",
            _ => name,
        };
        let margin = if is_roomy { " " } else { "" };
        if !is_roomy {
            line.push_span(" ");
        }
        if view == chosen {
            let text = format!("{margin}{key} {name}{margin}");
            line.push_span(span(text, ACCENT.reversed().bold()));
        } else {
            line.push_span(span(format!("{margin}{key} "), ACCENT));
            line.push_span(span(format!("{name}{margin}"), PLAIN));
        }
    }
    line
}
