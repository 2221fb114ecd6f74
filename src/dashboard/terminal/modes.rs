//! The modes that the dashboard puts the terminal in, and the way back from them.
//!
//! The screen leaves them when it is dropped. The panic hook does so if nothing will be dropped.

use std::io::{self, Write};

use crossterm::terminal::{disable_raw_mode, is_raw_mode_enabled};

/// The alternate screen, no cursor, no wrapping, and pasted text told apart from keys.
pub(super) const ENTER: &str = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h\x1b[2J";
pub(super) const LEAVE: &str = "\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";

/// For a process that is about to die without unwinding.
pub(super) fn restore_now() {
    if is_raw_mode_enabled().unwrap_or(false) {
        let _ = disable_raw_mode();
        let _ = write!(io::stdout(), "{LEAVE}").and_then(|()| io::stdout().flush());
    }
}
