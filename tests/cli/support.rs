//! Runs the binary as a user would.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

#[path = "../../src/test_support.rs"]
#[allow(dead_code, reason = "the unit tests use the rest")]
mod shared;
pub use shared::{assert_within_percent, public_data};

/// What a command left behind.
#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in {}", self.stderr);
        self
    }

    /// Standard output, which must be one JSON object.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// An empty working folder, removed at the end of the test.
pub struct Lab(tempfile::TempDir);

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary in this folder, with `arguments` split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_swellbench"));
        command.args(arguments.split_whitespace());
        command.current_dir(self.0.path());
        command
    }

    /// Runs the binary to its end.
    pub fn run(&self, arguments: &str) -> Finished {
        finish(&mut self.command(arguments))
    }
}

/// Runs any command to its end.
pub fn finish(command: &mut Command) -> Finished {
    let output = command.output().unwrap();
    Finished {
        status: output.status.code().unwrap_or(-1),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

/// A file of this repository.
pub fn in_repository(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// A Python script of this repository, under the interpreter that has the test peers. Mark the
/// test `#[cfg_attr(not(python_peers), ignore = "…")]`.
pub fn python(script: &str) -> Command {
    let mut command = Command::new(std::env::var_os("SWELLBENCH_PYTHON").unwrap());
    command.arg(in_repository(script));
    command
}

/// The number at a JSON pointer such as `/timing/cycles`.
#[track_caller]
pub fn number(json: &Value, pointer: &str) -> f64 {
    let number = json.pointer(pointer).and_then(Value::as_f64);
    number.unwrap_or_else(|| panic!("no number at {pointer} in {json}"))
}
