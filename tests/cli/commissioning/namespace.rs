//! A network namespace with one veth pair, `ecm` for a master and `ecs` for a segment.

use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::background::Background;
use crate::support::{Finished, Lab, finish};

/// Real-time processes of several tests would starve one another on a small machine.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

pub struct Namespace {
    pub lab: Lab,
    name: String,
    _turn: MutexGuard<'static, ()>,
}

impl Namespace {
    pub fn new() -> Self {
        let namespace = Self {
            _turn: ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner),
            lab: Lab::new(),
            name: format!("swellbench-test-{}", std::process::id()),
        };
        finish(Command::new("ip").args(["netns", "add", &namespace.name])).exits(0);
        namespace.ip("link add ecm type veth peer name ecs");
        for end in ["ecm", "ecs"] {
            namespace.ip(&format!("link set {end} up"));
        }
        namespace
    }

    pub fn ip(&self, arguments: &str) {
        finish(
            Command::new("ip")
                .args(["-n", &self.name])
                .args(arguments.split(' ')),
        )
        .exits(0);
    }

    /// The same command, run inside. `ip` becomes that process, so signals reach it.
    pub fn inside(&self, command: &Command) -> Command {
        let mut wrapped = Command::new("ip");
        wrapped.args(["netns", "exec", &self.name]);
        wrapped.arg(command.get_program()).args(command.get_args());
        wrapped
            .current_dir(self.lab.path("."))
            .env("PYTHONDONTWRITEBYTECODE", "1");
        wrapped
    }

    pub fn run(&self, arguments: &str) -> Finished {
        finish(&mut self.inside(&self.lab.command(arguments)))
    }

    pub fn start(&self, arguments: &str) -> Background {
        Background::start(self.inside(&self.lab.command(arguments)))
    }

    /// A virtual rig on `ecs`, ready for frames.
    pub fn serve(&self, rig: &str) -> Background {
        let server = self.start(&format!("virtual-rig --interface ecs --rig {rig}"));
        server.await_line("Serving");
        server
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        finish(Command::new("ip").args(["netns", "delete", &self.name]));
    }
}
