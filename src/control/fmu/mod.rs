//! This controller is an FMI 2 co-simulation unit. Its code runs in a child process, so that a
//! crash or a hang is a failure of the controller and not of the bench. This file is the bench's
//! side, and `host.rs` is the child's.

mod archive;
mod binding;
mod host;
mod protocol;
mod settings;
mod wiring;

use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

pub use host::{HOST_COMMAND, serve};
pub use settings::Settings;

use super::law::{Context, Law};
use super::{Controller, ControllerError, Demand, Measurement, Parameter};
use crate::error::{Error, Result};
use archive::Unpacked;
use protocol::{Channel, Order, Reply, Setting};
use wiring::Wiring;

/// Loading and initialising may take much longer than a step.
const START_TIMEOUT: Duration = Duration::from_secs(30);

/// The time that the unit gets to close its own files before its process is killed.
const TERMINATE_TIMEOUT: Duration = Duration::from_secs(1);

impl Law for Settings {
    fn build(&self, _: &Context) -> Result<Box<dyn Controller>> {
        let unpacked = Unpacked::new(&self.file).map_err(|e| e.in_file(&self.file))?;
        let wiring = Wiring::new(self, &unpacked.variables).map_err(|e| e.in_file(&self.file))?;
        let start = Order::Start {
            library: unpacked.library.clone(),
            resources: unpacked.folder.path().join("resources"),
            guid: unpacked.guid.clone(),
            set: wiring.start_values.clone(),
        };
        let (child, channel) = spawn().map_err(|e| Error::host(format!("no FMU process: {e}")))?;
        let mut fmu = Fmu {
            child,
            channel,
            wiring,
            changes: Vec::new(),
            values: Vec::new(),
            settings: self.clone(),
            _unpacked: unpacked,
        };
        fmu.call(&start, START_TIMEOUT).map_err(|e| {
            let error = Error::input(format!("cannot start: {e}")).in_file(&self.file);
            error.remedy("Check the unit with `fmpy simulate`, on this host.")
        })?;
        Ok(Box::new(fmu))
    }
}

fn spawn() -> std::io::Result<(Child, Channel)> {
    let (ours, theirs) = UnixStream::pair()?;
    let child = Command::new("/proc/self/exe")
        .arg0("swellbench")
        .arg(HOST_COMMAND)
        .stdin(OwnedFd::from(theirs))
        // What the unit prints would spoil the dashboard and `--json`.
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        // Ctrl-C is for the bench, which then stops under control.
        .process_group(0)
        .spawn()?;
    Ok((child, Channel::new(ours)))
}

struct Fmu {
    child: Child,
    channel: Channel,
    wiring: Wiring,
    /// Parameters to set with the next step.
    changes: Vec<Setting>,
    /// What the latest step gave.
    values: Vec<f64>,
    settings: Settings,
    _unpacked: Unpacked,
}

impl Fmu {
    fn call(&mut self, order: &Order, timeout: Duration) -> Result<Vec<f64>, String> {
        let sent = self.channel.send(order);
        match sent.and_then(|()| self.channel.receive::<Reply>(Some(timeout))) {
            Ok(reply) => reply.map(|bits| bits.into_iter().map(f64::from_bits).collect()),
            Err(e) if e.kind() == std::io::ErrorKind::WouldBlock => {
                self.end();
                Err(format!("the FMU gave no answer within {timeout:?}"))
            }
            Err(_) => Err(format!("the FMU's process ended ({})", self.end())),
        }
    }

    fn end(&mut self) -> String {
        let ended = self.child.kill().and_then(|()| self.child.wait());
        ended.map_or_else(|e| e.to_string(), |status| status.to_string())
    }
}

impl Controller for Fmu {
    fn step(&mut self, measurement: &Measurement) -> Result<Demand, ControllerError> {
        let mut set = std::mem::take(&mut self.changes);
        set.extend(self.wiring.inputs(measurement));
        let order = Order::Step {
            step_s: self.settings.period_s,
            set,
            get: self.wiring.outputs(),
        };
        self.values = self.call(&order, Duration::from_secs_f64(self.settings.timeout_s))?;
        Ok(self.wiring.demand(&self.values))
    }

    fn channels(&self) -> Vec<super::Channel> {
        self.wiring
            .channels
            .iter()
            .map(|(channel, _)| channel.clone())
            .collect()
    }

    fn publish(&self, values: &mut [f64]) {
        for (value, read) in values.iter_mut().rev().zip(self.values.iter().rev()) {
            *value = *read;
        }
    }

    fn period_s(&self) -> f64 {
        self.settings.period_s
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.wiring.tunable.iter().map(|(p, _)| p.clone()).collect()
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        let named = self.wiring.tunable.iter().filter(|(p, _)| p.name == name);
        self.changes.extend(named.map(|&(_, port)| (port, value)));
    }
}

impl Drop for Fmu {
    fn drop(&mut self) {
        let _ = self.call(&Order::Terminate, TERMINATE_TIMEOUT);
        self.end();
    }
}
