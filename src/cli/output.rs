//! Everything that a command prints goes through this file. A result goes to standard output, and
//! all else to standard error. A closed pipe or a vanished terminal must not cause a panic, as it
//! would with `println!`.

use std::fmt::Display;
use std::io::{IsTerminal, Write};

use miette::{GraphicalReportHandler, GraphicalTheme};
use serde::Serialize;

use crate::error::{Annotated, Error, Result};
use crate::text::printable;

/// Prints the result of a command.
pub fn print(text: impl Display) {
    write_lines(std::io::stdout().lock(), text);
}

/// Prints a remark or a warning, which is no part of the result.
pub fn note(text: impl Display) {
    write_lines(std::io::stderr().lock(), text);
}

/// Prints each text as a remark that begins with `note:`.
pub fn notes(texts: impl IntoIterator<Item = impl Display>) {
    for text in texts {
        note(format!("note: {text}"));
    }
}

/// Prints one labelled line of a result. A line break in `text` is spelled out.
pub fn print_row(label: &str, text: &str) {
    print(format!("{label:<11}{}", printable(text)));
}

/// Prints the result of a command as one JSON object.
pub fn print_json(value: &impl Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(value).map_err(Error::host)?;
    print_verbatim(format!("{json}\n").as_bytes())
}

/// Prints text that is for another program.
pub fn print_verbatim(bytes: &[u8]) -> Result<()> {
    match std::io::stdout().lock().write_all(bytes) {
        Err(e) if e.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::unwritable("standard output".as_ref(), e))
        }
        _ => Ok(()),
    }
}

/// Prints an error, with the offending line if it has one.
pub fn print_error(error: Error) {
    let coloured = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let theme = if coloured {
        GraphicalTheme::unicode()
    } else {
        GraphicalTheme::unicode_nocolor()
    };
    let mut text = String::new();
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
    let report = Annotated(error);
    if handler.render_report(&mut text, &report).is_err() {
        text = report.0.to_string();
    }
    // Nowhere is left to report a failure of standard error.
    let _ = writeln!(std::io::stderr().lock(), "{}", text.trim_end());
}

fn write_lines(mut out: impl Write, text: impl Display) {
    for line in text.to_string().trim_end().split('\n') {
        if writeln!(out, "{}", printable(line)).is_err() {
            return;
        }
    }
}
