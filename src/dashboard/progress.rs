//! The progress of a run that has no dashboard, on standard error.
//!
//! On a terminal one line is rewritten in place. A log gets a new line each minute. Alarms and
//! warnings always get a line of their own.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::model::{Scene, SharedBoard, Trace, Trouble, Update, Window, lock};
use super::terminal::{self, Outlet};
use crate::number::{clock, compact, count, latency};
use crate::record::{EventKind, State};
use crate::text::printable;

/// How often the line is rewritten on a terminal.
const REWRITE_EVERY: Duration = Duration::from_millis(250);
/// When a log gets its first line, and how often after that.
const LOG_FIRST_AFTER: Duration = Duration::from_secs(10);
const LOG_EVERY: Duration = Duration::from_secs(60);
const WIPE: &str = "\r\x1b[K";

/// Returns when the work is done.
pub fn show(board: &SharedBoard, updates: &Receiver<Update>) {
    let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let rewrites = std::io::stderr().is_terminal() && !dumb;
    let wipe = if rewrites { WIPE } else { "" };
    let first = if rewrites {
        REWRITE_EVERY
    } else {
        LOG_FIRST_AFTER
    };
    let every = if rewrites { REWRITE_EVERY } else { LOG_EVERY };
    let outlet = Outlet::new(std::io::stderr()).ok();
    let write = |text: String| {
        if let Some(outlet) = &outlet {
            outlet.send(text.as_str());
        }
    };
    let mut due = Instant::now() + first;
    let mut running = None;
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
            if rewrites {
                write(format!("\r{line:.room$}\x1b[K"));
            } else {
                write(format!("{line}\n"));
            }
        }
    }
}

/// What must be said, however little else is. It keeps track of a campaign's `running` test.
fn remark(update: &Update, running: &mut Option<usize>) -> Option<String> {
    match update {
        Update::Agenda(agenda) => {
            let index = std::mem::replace(running, agenda.current)
                .filter(|i| Some(*i) != agenda.current)?;
            let test = agenda.tests.get(index)?;
            let all = agenda.tests.len();
            let verdict = test.verdict?.name();
            let mut names = test.sea.clone();
            if !test.controller.is_empty() {
                names += &format!(", {}", test.controller);
            }
            Some(format!("test {} of {all}: {verdict} ({names})", index + 1))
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
    let status = &scene.moment.status;
    let campaign = scene.campaign_progress();
    let mut parts = Vec::new();
    if scene.is_stale() {
        parts.push("STALE".to_owned());
    }
    if let Some(campaign) = campaign {
        parts.push(format!("test {} of {}", campaign.number, campaign.tests));
    }
    if status.tripped {
        parts.push("TRIPPED".to_owned());
    }
    if status.bus.warnings().next().is_some() {
        parts.push("STOP NOT PROVED".to_owned());
    }
    let troubled = Trouble::all(scene).len() as u64;
    if troubled > 0 {
        parts.push(format!(
            "{} past a limit or lost",
            count(troubled, "channel")
        ));
    }
    let Some((played_s, whole_s)) = scene.progress_s() else {
        if parts.is_empty() {
            return "starting".to_owned();
        }
        return parts.join(", ");
    };
    let state = match scene.story.outcome {
        Some(outcome) => outcome.name(),
        None => scene.state().name(),
    };
    parts.push(format!(
        "{state} {:.0} %",
        (100.0 * played_s / whole_s).floor()
    ));
    if let Some(now) = scene.moment.now
        && let Some(rad_s) = now.last(Trace::RigSpeed)
        && scene.state() == State::Checks
    {
        parts.push(format!("shaft at {rad_s:.1} rad/s"));
    }
    let left_s = campaign
        .map(|campaign| campaign.left_s)
        .or(scene.moment.left_s);
    if let Some(left_s) = left_s {
        parts.push(format!("{} left", clock(left_s)));
    }
    if let Some(power_w) = status.performance.mean_electrical_power_w {
        let kw = compact(power_w / 1e3);
        parts.push(format!("mean {kw} kW modelled"));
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
