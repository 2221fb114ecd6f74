//! Keeps a panic's message off the dashboard, where it would be garbled and then wiped.
//!
//! The hook leaves the terminal alone, because it cannot know whether the panic will be caught.
//! One that is not caught drops the screen as it unwinds, and the message is printed then.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::Write;
use std::sync::{Mutex, Once};

use crate::dashboard::model::lock;
use crate::text::printable;

/// The messages that wait for the screen to close. Absent while there is no screen.
static HELD: Mutex<Option<Vec<String>>> = Mutex::new(None);

/// From now on a controller's panic is silent: the bench reports it as a trip.
pub fn install() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let thread = std::thread::current();
            let name = thread.name().unwrap_or("unnamed");
            if cfg!(panic = "abort") {
                super::modes::restore_now();
                return report(panic);
            }
            if name.starts_with("controller") {
                return;
            }
            if let Some(held) = lock(&HELD).as_mut() {
                held.push(format!("thread '{name}' {panic}"));
                let trace = Backtrace::capture();
                if trace.status() == BacktraceStatus::Captured {
                    held.push(trace.to_string());
                }
                return;
            }
            report(panic);
        }));
    });
}

pub(super) fn hold() {
    install();
    lock(&HELD).get_or_insert_default();
}

pub(super) fn release() {
    let held = lock(&HELD).take().unwrap_or_default();
    for line in held.iter().flat_map(|message| message.lines()) {
        // Nowhere is left to report a failure of standard error.
        let _ = writeln!(std::io::stderr(), "{}", printable(line));
    }
}
