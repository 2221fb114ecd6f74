//! Foreign code, such as an FMU or a Python law, runs in a child process. Its crashing or hanging
//! is then its own failure, and not that of the bench.
//!
//! The two talk over a socket, which is the child's standard input. Each order and each reply is
//! one line of JSON.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, parent_id};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::files::MIB;
use crate::realtime::{self, Lack, kill_group};

/// Loading and initialising may take much longer than a step.
pub const START_TIMEOUT: Duration = Duration::from_secs(30);
/// The time that foreign code gets to close its own files before its process is killed.
pub const END_TIMEOUT: Duration = Duration::from_secs(1);
/// How often a child looks whether the bench is still there.
const LOOK_FOR_BENCH_EVERY: Duration = Duration::from_millis(500);
const LONGEST_LINE_BYTES: u64 = 16 * MIB;

pub fn default_timeout_s() -> f64 {
    2.0
}

/// One end of the socket.
struct Link(BufReader<UnixStream>);

impl Link {
    fn new(stream: UnixStream) -> Self {
        Self(BufReader::new(stream))
    }

    fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let mut line = serde_json::to_vec(message)?;
        line.push(b'\n');
        self.0.get_mut().write_all(&line)
    }

    fn receive<T: DeserializeOwned>(&mut self, timeout: Option<Duration>) -> io::Result<T> {
        self.0.get_ref().set_read_timeout(timeout)?;
        let mut line = String::new();
        (&mut self.0)
            .take(LONGEST_LINE_BYTES)
            .read_line(&mut line)?;
        Ok(serde_json::from_slice(line.as_bytes())?)
    }
}

/// The child's side, if that is this program. It answers orders until the bench has gone.
pub fn serve<O: DeserializeOwned, R: Serialize>(
    mut carry_out: impl FnMut(O) -> Result<R, String>,
) -> io::Result<()> {
    let socket = io::stdin().as_fd().try_clone_to_owned()?;
    let mut link = Link::new(socket.into());
    // Code that hangs would otherwise outlive a bench that was killed.
    let bench = parent_id();
    std::thread::spawn(move || {
        while parent_id() == bench {
            std::thread::sleep(LOOK_FOR_BENCH_EVERY);
        }
        std::process::exit(1);
    });
    while let Ok(order) = link.receive(None) {
        link.send(&carry_out(order))?;
    }
    Ok(())
}

/// The bench's side. Dropping it kills the process, and any that it has started.
pub struct ChildProcess {
    /// What messages call it, such as "the FMU".
    name: &'static str,
    /// Absent once it has been killed.
    child: Option<Child>,
    link: Link,
}

impl ChildProcess {
    pub fn spawn(name: &'static str, mut command: Command) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        let child = command
            .stdin(OwnedFd::from(theirs))
            // What it prints would spoil the dashboard and `--json`.
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            // Ctrl-C is for the bench, which then stops under control.
            .process_group(0)
            .spawn()?;
        Ok(Self {
            name,
            child: Some(child),
            link: Link::new(ours),
        })
    }

    /// Sends an order and waits for its reply. A process that gives none is killed.
    pub fn call<T: DeserializeOwned>(
        &mut self,
        order: &impl Serialize,
        timeout: Duration,
    ) -> Result<T, String> {
        let name = self.name;
        let sent = self.link.send(order);
        match sent.and_then(|()| self.link.receive(Some(timeout))) {
            Ok(reply) => reply,
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                self.end();
                Err(format!("{name} gave no answer within {timeout:?}"))
            }
            Err(_) => Err(format!("{name}'s process ended ({})", self.end())),
        }
    }

    /// The same, for a reply of numbers. They come as bits, because JSON has no NaN and the bench
    /// must see one.
    pub fn call_for_numbers(
        &mut self,
        order: &impl Serialize,
        timeout: Duration,
    ) -> Result<Vec<f64>, String> {
        let bits: Vec<u64> = self.call(order, timeout)?;
        Ok(bits.into_iter().map(f64::from_bits).collect())
    }

    /// Gives its main thread a real-time priority.
    pub fn promote(&self, priority: u8) -> Result<(), Lack> {
        match &self.child {
            Some(child) => realtime::promote_child(child, priority),
            None => Ok(()),
        }
    }

    fn end(&mut self) -> String {
        let Some(mut child) = self.child.take() else {
            return "earlier".into();
        };
        kill_group(&mut child).map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        self.end();
    }
}
