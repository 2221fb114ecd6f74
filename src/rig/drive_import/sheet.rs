//! Writes the TOML of a drafted profile, with its comments. It also keeps what the comments say, so
//! that a command can print the same.

use std::fmt;

use serde::Serialize;

use crate::fieldbus::objects::SAVE_AND_LOAD;
use crate::fieldbus::settings::{LONGEST_OBJECT, MOST_ENTRIES};
use crate::text::printable;
use crate::vendor_files::{Pdo, StartupCommand, SyncMode, little_endian};

const COMMENT_COLUMNS: usize = 98;

/// A key whose value the file does not tell.
#[derive(Debug, Clone, Serialize)]
pub struct Question {
    pub key: &'static str,
    /// The value that the profile has for now. Without one, the user must give it.
    pub assumed: Option<String>,
    /// What is missing, and how to find it out.
    pub advice: String,
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.assumed {
            Some(value) => write!(f, "`{}` is assumed to be {value}. ", self.key)?,
            None => write!(f, "`{}` must be filled in. ", self.key)?,
        }
        f.write_str(&self.advice)
    }
}

/// A profile while it is written.
#[derive(Debug, Default)]
pub struct Sheet {
    pub text: String,
    pub questions: Vec<Question>,
    pub notes: Vec<String>,
}

impl Sheet {
    pub fn key(&mut self, key: &str, value: impl fmt::Display) {
        self.text += &format!("{key} = {value}\n");
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        self.text += &comment(&note);
        self.notes.push(note);
    }

    /// Writes a key with a value that the user must check.
    pub fn assume(&mut self, key: &'static str, value: impl fmt::Display, advice: &str) {
        self.text += &comment(&format!("Assumed. {advice}"));
        self.key(key, &value);
        self.questions.push(Question {
            key,
            assumed: Some(value.to_string()),
            advice: advice.to_owned(),
        });
    }

    /// Leaves a gap for a key.
    pub fn ask(&mut self, key: &'static str, advice: &str) {
        self.text += &format!("{}# {key} = ?\n", comment(advice));
        self.questions.push(Question {
            key,
            assumed: None,
            advice: advice.to_owned(),
        });
    }

    pub fn pdos(&mut self, key: &str, pdos: &[Pdo]) {
        self.text += &format!("{key} = [\n");
        for pdo in pdos {
            if !(1..=MOST_ENTRIES).contains(&pdo.entries.len()) {
                self.text += &format!("    {{ pdo = {:#06X} }},\n", pdo.index);
                continue;
            }
            let fixed = if pdo.is_fixed { " fixed = true," } else { "" };
            self.text += &format!("    {{ pdo = {:#06X},{fixed} entries = [\n", pdo.index);
            for entry in &pdo.entries {
                let address = address(entry.index, entry.subindex);
                let name = if entry.is_padding() {
                    "padding"
                } else {
                    &entry.name
                };
                let line = format!("        {{ {address}, bits = {} }},", entry.bits);
                self.text += &with_remark(line, name);
            }
            self.text += "    ] },\n";
        }
        self.text += "]\n";
    }
}

/// Text as lines of comment.
pub fn comment(text: &str) -> String {
    let mut lines = String::new();
    let mut line = String::from("#");
    for word in printable(text).split_whitespace() {
        if line.len() > 1 && line.len() + 1 + word.len() > COMMENT_COLUMNS {
            lines += &format!("{line}\n");
            line.truncate(1);
        }
        line += &format!(" {word}");
    }
    format!("{lines}{line}\n")
}

fn with_remark(line: String, remark: &str) -> String {
    if remark.is_empty() {
        format!("{line}\n")
    } else {
        format!("{line} # {}\n", printable(remark))
    }
}

fn address(index: u16, subindex: u8) -> String {
    if subindex == 0 {
        format!("index = {index:#06X}")
    } else {
        format!("index = {index:#06X}, subindex = {subindex}")
    }
}

/// One line of a `startup` list. A command that the bench should not send unasked is a comment.
pub fn startup_line(command: &StartupCommand) -> String {
    let address = address(command.index, command.subindex);
    let data = &command.data;
    if data.len() > LONGEST_OBJECT {
        return format!("# Left out, since it has more than {LONGEST_OBJECT} bytes: {address}\n");
    }
    let value = if data.len() <= 4 && !command.is_complete_access {
        let number = little_endian(data);
        let digits = 2 + 2 * data.len();
        let bits = 8 * data.len();
        // A PDO's index, and most long values, are codes.
        if bits > 16 || (bits == 16 && command.index < 0x2000) {
            format!("bits = {bits}, value = {number:#0digits$X}")
        } else {
            format!("bits = {bits}, value = {number}")
        }
    } else {
        let bytes: Vec<_> = data.iter().map(|byte| format!("{byte:02X}")).collect();
        format!("data = \"{}\"", bytes.join(" "))
    };
    let access = if command.is_complete_access {
        ", complete_access = true"
    } else {
        ""
    };
    if SAVE_AND_LOAD.contains(&command.index) {
        let line = format!("# {{ {address}, {value}{access}, keep = true }},");
        return with_remark(line, "left out, since it changes the stored parameters");
    }
    let remark = match (command.index, command.subindex) {
        (0x1C32 | 0x1C33, 2) => "the cycle in nanoseconds; change it with `cycle_hz`",
        _ => &command.comment,
    };
    with_remark(format!("{{ {address}, {value}{access} }},"), remark)
}

/// The value of a key `sync`.
pub fn sync_table(mode: &SyncMode) -> String {
    /// Files hold a few nanoseconds where they mean none.
    const LEAST_NS: i64 = 100;
    let mut table = format!("{{ assign_activate = {:#06X}", mode.assign_activate);
    if mode.shift_ns.abs() >= LEAST_NS {
        table += &format!(", shift_s = {}", mode.shift_ns as f64 / 1e9);
    }
    if mode.uses_sync1() && mode.sync1_delay_ns >= LEAST_NS {
        table += &format!(", sync1_delay_s = {}", mode.sync1_delay_ns as f64 / 1e9);
    }
    table + " }"
}
