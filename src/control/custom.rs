//! A Rust program can hand its own controllers to the library. This file keeps them by name, and
//! builds them as it would a built-in law.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crossbeam_channel::{Sender, bounded};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::controller::Channel;
use super::law::{Context, Law};
use super::published::{NONE_PUBLISHED, PublishedValues, published_values};
use super::up_wave::Sensor;
use super::{Controller, ControllerError, Demand, Failure, Measurement, Parameter};
use crate::bounds::{Checked, Validate, within};
use crate::config::Node;
use crate::error::{Error, Result};

type Factory =
    dyn Fn(&mut Parameters) -> Result<Box<dyn Controller>, ControllerError> + Send + Sync;

static REGISTERED: Mutex<BTreeMap<String, Arc<Factory>>> = Mutex::new(BTreeMap::new());

/// Makes `name` a kind of controller for the rest of the process.
pub fn register<C: Controller + 'static>(
    name: &str,
    make: impl Fn(&mut Parameters) -> Result<C, ControllerError> + Send + Sync + 'static,
) {
    let factory: Arc<Factory> = Arc::new(move |parameters| Ok(Box::new(make(parameters)?)));
    let mut registered = REGISTERED.lock().unwrap_or_else(PoisonError::into_inner);
    registered.insert(name.to_owned(), factory);
}

fn factory(name: &str) -> Option<Arc<Factory>> {
    let registered = REGISTERED.lock().unwrap_or_else(PoisonError::into_inner);
    registered.get(name).cloned()
}

/// Rewrites a bench's `controller = { kind = "my-law", gain = 2 }` in the long form, with
/// `kind = "rust"`, if that name is registered.
pub fn adopt_registered(bench: &mut Node) -> Result<()> {
    let kind = bench.get("controller.kind").and_then(Node::as_str);
    if kind.and_then(factory).is_none() {
        return Ok(());
    }
    let Some(mut short) = bench.take("controller") else {
        return Ok(());
    };
    bench.set("controller.kind", Node::from_flag("--controller", "rust"))?;
    for (from, to) in [
        ("kind", "controller.law"),
        ("timeout_s", "controller.timeout_s"),
    ] {
        if let Some(value) = short.take(from) {
            bench.set(to, value)?;
        }
    }
    // A number of this name is a parameter.
    if short.child("up_wave").and_then(Node::entries).is_some()
        && let Some(sensor) = short.take("up_wave")
    {
        bench.set("controller.up_wave", sensor)?;
    }
    bench.set("controller.parameters", short)
}

/// The numbers that a test gives a Rust controller, as in `--controller my-law:gain=2`.
#[derive(Debug)]
pub struct Parameters {
    given: BTreeMap<String, f64>,
    asked: Vec<String>,
}

impl Parameters {
    /// The value of `name`, if the test gives one. A test that gives a name which the controller
    /// never asks for is refused.
    pub fn get(&mut self, name: &str) -> Option<f64> {
        self.asked.push(name.to_owned());
        self.given.get(name).copied()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "RustController")]
pub struct Settings {
    /// The name under which the program registered it.
    law: String,
    /// Numbers for the controller.
    #[serde(default)]
    parameters: BTreeMap<String, f64>,
    /// A wave sensor, whose reading is then the measurement `up_wave_m`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    up_wave: Option<Sensor>,
    /// How long a simulation or the twin waits for one step, on the wall clock.
    #[serde(default = "default_timeout_s")]
    timeout_s: f64,
}

fn default_timeout_s() -> f64 {
    5.0
}

impl Validate for Settings {
    fn validate(&self) -> Checked {
        self.up_wave.validate_as("up_wave")?;
        within("timeout_s", self.timeout_s, 0.01..=3600.0)
    }
}

impl Law for Settings {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        let law = &self.law;
        let factory = factory(law).ok_or_else(|| {
            let error = Error::input(format!("this program has no Rust controller `{law}`"));
            error.remedy("Run the program that registers it.")
        })?;
        let mut parameters = Parameters {
            given: self.parameters.clone(),
            asked: Vec::new(),
        };
        let controller = Failure::catch(|| factory(&mut parameters))
            .map_err(|e| Error::input(format!("the controller `{law}` cannot start: {e}")))?;
        let mut given = self.parameters.keys();
        if let Some(unknown) = given.find(|name| !parameters.asked.contains(name)) {
            let error = Error::input(format!(
                "the controller `{law}` has no parameter `{unknown}`"
            ));
            return Err(error.remedy(format!("It asks for: {}.", parameters.asked.join(", "))));
        }
        if context.own_thread {
            Ok(controller)
        } else {
            Ok(Box::new(Isolated::new(controller, self.timeout_s)?))
        }
    }

    fn up_wave(&self) -> Option<&Sensor> {
        self.up_wave.as_ref()
    }
}

type Call = Box<dyn FnOnce(&mut dyn Controller) + Send>;

/// A controller on a thread of its own, so that the caller outlives its hanging.
struct Isolated {
    calls: Sender<Call>,
    timeout: Duration,
    period_s: f64,
    parameters: Vec<Parameter>,
    channels: Vec<Channel>,
    /// The channels' values after the latest step.
    published: PublishedValues,
    warning: Option<String>,
}

impl Isolated {
    fn new(mut controller: Box<dyn Controller>, timeout_s: f64) -> Result<Self> {
        let (calls, received) = crossbeam_channel::unbounded::<Call>();
        let period_s = controller.period_s();
        let parameters = controller.parameters();
        let channels = controller.channels();
        let serve = move || {
            for call in received {
                call(&mut *controller);
            }
        };
        let thread = std::thread::Builder::new().name("controller-twin".into());
        thread.spawn(serve).map_err(Error::host)?;
        Ok(Self {
            calls,
            timeout: Duration::from_secs_f64(timeout_s),
            period_s,
            parameters,
            channels,
            published: NONE_PUBLISHED,
            warning: None,
        })
    }

    fn call<T: Send + 'static>(
        &self,
        code: impl FnOnce(&mut dyn Controller) -> Result<T, ControllerError> + Send + 'static,
    ) -> Result<T, ControllerError> {
        let (reply, answer) = bounded(1);
        let call: Call = Box::new(move |c| drop(reply.send(Failure::catch(|| code(c)))));
        self.calls.send(call).map_err(|_| "its thread has ended")?;
        let silent = || format!("no answer within {:?}", self.timeout);
        Ok(answer.recv_timeout(self.timeout).map_err(|_| silent())??)
    }
}

impl Controller for Isolated {
    fn step(&mut self, &measurement: &Measurement) -> Result<Demand, ControllerError> {
        let count = self.channels.len();
        let (demand, published, warning) = self.call(move |controller| {
            let demand = controller.step(&measurement)?;
            let published = published_values(controller, count)?;
            Ok((demand, published, controller.take_warning()))
        })?;
        self.published = published;
        self.warning = warning;
        Ok(demand)
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    fn channels(&self) -> Vec<Channel> {
        self.channels.clone()
    }

    fn publish(&self, values: &mut [f64]) {
        for (value, published) in values.iter_mut().zip(self.published) {
            *value = published.into();
        }
    }

    fn period_s(&self) -> f64 {
        self.period_s
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.parameters.clone()
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        let name = name.to_owned();
        // The rig's own instance gets the same change, and reports a failure.
        let _ = self.call(move |controller| {
            controller.set_parameter(&name, value);
            Ok(())
        });
    }

    fn figures(&self) -> Vec<(String, f64)> {
        let figures = self.call(|controller| Ok(controller.figures()));
        figures.unwrap_or_default()
    }
}
