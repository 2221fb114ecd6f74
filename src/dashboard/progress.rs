//! The progress of a run that has no dashboard, on standard error.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::format::{clock, latency, number};
use super::model::{Scene, SharedBoard, Update, Window, lock};
use super::terminal::{self, Outlet};
use crate::record::EventKind;
use crate::text::printable;

/// How often the line is rewritten on a terminal.
const REWRITE_EVERY: Duration = Duration::from_millis(250);
/// When a log gets its first line, and how often after that.
const LOG_EVERY: (Duration, Duration) = (Duration::from_secs(10), Duration::from_secs(60));
const WIPE: &str = "\r\x1b[K";

/// Returns when the work is done.
pub fn show(board: &SharedBoard, updates: &Receiver<Update>) {
    let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let (wipe, first, every) = match std::io::stderr().is_terminal() && !dumb {
        true => (WIPE, REWRITE_EVERY, REWRITE_EVERY),
        false => ("", LOG_EVERY.0, LOG_EVERY.1),
    };
    let outlet = Outlet::new(std::io::stderr()).ok();
    let write = |text: String| outlet.iter().for_each(|o| o.send(text.as_str()));
    let (mut due, mut running) = (Instant::now() + first, None);
    loop {
        match updates.recv_deadline(due) {
            Ok(update) => {
                if let Some(remark) = remark(&update, &mut running) {
                    write(format!("{wipe}{}\n", printable(&remark)));
                }
                lock(board).apply(update);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return write(wipe.to_owned()),
        }
        if Instant::now() < due {
            continue;
        }
        due = Instant::now() + every;
        if outlet.as_ref().is_some_and(|outlet| !outlet.is_behind()) {
            let line = line(&lock(board).scene(Window::default()));
            let room = usize::from(terminal::size().width) - 1;
            write(match wipe {
                "" => format!("{line}\n"),
                _ => format!("\r{line:.room$}\x1b[K"),
            });
        }
    }
}

/// What must be said, however little else is. It keeps track of a campaign's `running` test.
fn remark(update: &Update, running: &mut Option<usize>) -> Option<String> {
    match update {
        Update::Agenda(agenda) => {
            let index = std::mem::replace(running, agenda.current)
                .filter(|i| Some(*i) != agenda.current)?;
            let (test, all) = (agenda.tests.get(index)?, agenda.tests.len());
            let (verdict, sea, controller) = (test.verdict.as_ref()?, &test.sea, &test.controller);
            Some(format!(
                "test {} of {all}: {verdict} ({sea}, {controller})",
                index + 1
            ))
        }
        Update::Announce(text) => Some(text.clone()),
        Update::Event(event) => match event.kind {
            EventKind::Warning => Some(format!("note: {}", event.text)),
            EventKind::Alarm => Some(format!("alarm at {:.1} s: {}", event.time_s, event.text)),
            _ => None,
        },
        _ => None,
    }
}

/// How a run stands, with what matters most first. It holds none of the user's text.
pub fn line(scene: &Scene) -> String {
    let (status, campaign) = (&scene.moment.status, scene.campaign_progress());
    let mut parts = Vec::new();
    parts.extend(scene.is_stale().then(|| "STALE".to_owned()));
    parts.extend(campaign.map(|(number, all, _)| format!("test {number} of {all}")));
    parts.extend(status.tripped.then(|| "TRIPPED".to_owned()));
    let Some((played_s, whole_s)) = scene.progress_s() else {
        parts.extend(parts.is_empty().then(|| "starting".to_owned()));
        return parts.join(", ");
    };
    let state = (scene.story.outcome).map_or(scene.state().name(), |outcome| outcome.name());
    parts.push(format!(
        "{state} {:.0} %",
        (100.0 * played_s / whole_s).floor()
    ));
    let left_s = campaign.map(|campaign| campaign.2).or(scene.moment.left_s);
    parts.extend(left_s.map(|left_s| format!("{} left", clock(left_s))));
    if status.merit.measured_s > 0.0 {
        let kw = number(status.merit.mean_electrical_power_w / 1e3);
        parts.push(format!("mean {kw} kW"));
    }
    if status.timing.real_time {
        parts.push(format!("{} missed", status.timing.missed_cycles));
        parts.push(format!(
            "wake-up 99 % {}",
            latency(status.timing.wakeup_us.p99)
        ));
    }
    parts.join(", ")
}
