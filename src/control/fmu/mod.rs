//! This controller is an FMI 2 or FMI 3 co-simulation unit. Its code runs in a child process. This
//! file is the bench's side, and `host.rs` is the child's.

mod archive;
mod binding;
mod description;
mod embedded_python;
mod host;
mod protocol;
mod settings;
mod sources;
mod wiring;

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

pub use host::{HOST_COMMAND, serve};
pub use settings::Settings;

use super::child::{ChildProcess, END_TIMEOUT, START_TIMEOUT};
use super::law::{Context, Law};
use super::python::DEFAULT_PYTHON;
use super::up_wave::Sensor;
use super::{Controller, ControllerError, Demand, Measurement, Parameter};
use crate::error::{Error, Result};
use crate::files;
use archive::Unpacked;
use protocol::{Order, Setting, Unit};
use wiring::Wiring;

impl Law for Settings {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        let fmu = Fmu::start(self).map_err(|error| error.in_file(&self.file))?;
        context.require_unchanged(&self.file, &files::sha256_of_file(&self.file)?)?;
        Ok(Box::new(fmu))
    }

    fn up_wave(&self) -> Option<&Sensor> {
        self.up_wave.as_ref()
    }
}

struct Fmu {
    process: ChildProcess,
    wiring: Wiring,
    /// Parameters to set with the next step.
    changes: Vec<Setting>,
    /// What the latest step gave.
    values: Vec<f64>,
    settings: Settings,
    _unpacked: Unpacked,
}

impl Fmu {
    fn start(settings: &Settings) -> Result<Self> {
        let unpacked = Unpacked::new(&settings.file)?;
        let description = &unpacked.description;
        let wiring = Wiring::new(settings, &description.variables)?;
        let library = unpacked.library()?;

        let mut command = Command::new("/proc/self/exe");
        command.arg0("swellbench").arg(HOST_COMMAND);
        let mut python_library = None;
        if embedded_python::is_needed_by(unpacked.folder.path()) {
            let python = settings.python.as_deref().unwrap_or(DEFAULT_PYTHON);
            python_library = Some(embedded_python::prepare(python, &mut command)?);
        }
        let order = Order::Start {
            unit: Unit {
                version: description.version,
                library,
                identifier: description.identifier.clone(),
                resources: unpacked.folder.path().join("resources"),
                token: description.token.clone(),
                python_library,
            },
            set: wiring.start_values.clone(),
        };
        let mut process = ChildProcess::spawn("the FMU", command)
            .map_err(|error| Error::host(format!("no FMU process: {error}")))?;
        process
            .call_for_numbers(&order, START_TIMEOUT)
            .map_err(|cause| {
                let error = Error::input(format!("cannot start: {cause}"));
                error.remedy("Check the unit with `fmpy simulate`, on this host.")
            })?;
        Ok(Self {
            process,
            wiring,
            changes: Vec::new(),
            values: Vec::new(),
            settings: settings.clone(),
            _unpacked: unpacked,
        })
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
        let timeout = Duration::from_secs_f64(self.settings.timeout_s);
        self.values = self.process.call_for_numbers(&order, timeout)?;
        self.wiring.demand(&self.values)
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

    fn take_warning(&mut self) -> Option<String> {
        self.wiring.warnings.pop()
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
        let _ = self
            .process
            .call_for_numbers(&Order::Terminate, END_TIMEOUT);
    }
}
