//! A network namespace with one veth pair, `ecm` for a master and `ecs` for a segment.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::support::{Finished, Lab, finish};

/// Only a hang takes this long, however busy the machine.
const PATIENCE: Duration = Duration::from_secs(60);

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

/// A process that is killed when the test ends.
pub struct Background {
    child: Child,
    lines: Receiver<String>,
}

impl Background {
    pub fn start(mut command: Command) -> Self {
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (sender, lines) = channel();
        let pipes: [Box<dyn Read + Send>; 2] = [
            Box::new(child.stdout.take().unwrap()),
            Box::new(child.stderr.take().unwrap()),
        ];
        for pipe in pipes {
            let (sender, mut lines) = (sender.clone(), BufReader::new(pipe).lines());
            std::thread::spawn(move || lines.try_for_each(|line| sender.send(line.ok()?).ok()));
        }
        Self { child, lines }
    }

    /// Skips to the next line of its output that holds `text`.
    #[track_caller]
    pub fn await_line(&self, text: &str) -> String {
        let mut skipped = Vec::new();
        loop {
            match self.lines.recv_timeout(PATIENCE) {
                Ok(line) if line.contains(text) => return line,
                Ok(line) => skipped.push(line),
                Err(error) => panic!("no {text:?} ({error}) after {skipped:#?}"),
            }
        }
    }

    pub fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        finish(Command::new("sh").args(["-c", &script])).exits(0);
    }

    /// Waits for its end. Gives its exit status and the output that has not been read.
    pub fn wait(mut self) -> (Option<i32>, String) {
        let rest = std::iter::from_fn(|| self.lines.recv_timeout(PATIENCE).ok());
        let rest = rest.collect::<Vec<_>>().join("\n");
        (self.child.wait().unwrap().code(), rest)
    }

    /// Asks it to end, and gives the output that has not been read.
    pub fn stop(self) -> String {
        self.signal("INT");
        self.wait().1
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
