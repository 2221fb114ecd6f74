//! The dashboard, the progress line, `monitor` and `replay`. A test that needs the run to wait
//! for it uses the real clock, but asserts nothing about time.

mod channels;
mod dashboard;
mod jog;
mod monitor;
mod progress;
mod replay;
pub mod terminal;

use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::Lab;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// Too long a name for a socket's address, which must not matter.
fn sockets(lab: &Lab) -> std::path::PathBuf {
    lab.path(&"sockets-".repeat(15))
}

/// The binary, blind to the runs of other tests.
fn command(lab: &Lab, arguments: &str) -> Command {
    let mut command = lab.command(arguments);
    command.env("SWELLBENCH_SOCKETS", sockets(lab));
    command
}

/// Whether `condition` comes true.
fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let since = Instant::now();
    while since.elapsed() < PATIENCE {
        if condition() {
            return true;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    false
}

#[track_caller]
fn summary(lab: &Lab, folder: &str) -> Value {
    let name = format!("{folder}/summary.json");
    assert!(eventually(|| lab.path(&name).exists()), "no {name}");
    serde_json::from_str(&lab.read(&name)).unwrap()
}

fn signal(name: &str, process: u32) {
    let kill = format!("kill -{name} {process}");
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
}

/// A process that does not outlive its test.
struct Background(Child);

impl Drop for Background {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}
