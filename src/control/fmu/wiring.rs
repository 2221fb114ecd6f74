//! This file decides which of the unit's variables stands for which of the bench's signals. It
//! refuses a mapping that is incomplete before the unit starts.

use std::collections::BTreeMap;

use super::archive::Variable;
use super::protocol::{Port, Setting};
use super::settings::Settings;
use crate::control::{Channel, Demand, Measurement, Parameter};
use crate::error::{Error, Result};
use crate::text::choose_from;

const OUTPUTS: [&str; 3] = ["generator_torque_nm", "valve_open", "safe_mode"];

// Places in that list.
const TORQUE: usize = 0;
const VALVE_OPEN: usize = 1;
const SAFE_MODE: usize = 2;

/// A message lists at most this many of the unit's variables.
const MOST_SUGGESTIONS: usize = 40;

pub struct Wiring {
    /// In the order of [`Measurement::signals`].
    inputs: Vec<Option<Port>>,
    /// In the order of [`OUTPUTS`].
    outputs: Vec<Option<Port>>,
    /// The variables that are recorded.
    pub channels: Vec<(Channel, Port)>,
    pub start_values: Vec<Setting>,
    pub tunable: Vec<(Parameter, Port)>,
}

impl Wiring {
    pub fn new(settings: &Settings, variables: &[Variable]) -> Result<Self> {
        let signals = Measurement::default().signals().map(|(name, _)| name);
        let inputs = connect(&signals, &settings.inputs, "input", variables)?;
        let outputs = connect(&OUTPUTS, &settings.outputs, "output", variables)?;
        if outputs[TORQUE].is_none() {
            let error = Error::input("no output of the FMU is mapped to `generator_torque_nm`");
            return Err(error.remedy("Name it in `controller.outputs.generator_torque_nm`."));
        }
        let set = |(name, &value): (&String, &f64)| {
            Ok((find(variables, &["parameter", "input"], name)?.port, value))
        };
        let start_values: Vec<_> = settings.parameters.iter().map(set).collect::<Result<_>>()?;
        // An input left at its start value would give a wrong result with no warning.
        let is_fed = |v: &Variable| {
            inputs.contains(&Some(v.port)) || settings.parameters.contains_key(&v.name)
        };
        if let Some(idle) = variables
            .iter()
            .find(|v| v.causality == "input" && !is_fed(v))
        {
            let error = Error::input(format!("nothing feeds the FMU's input `{}`", idle.name));
            return Err(error.remedy(
                "Map a measurement to it in `controller.inputs`, or give it a value in \
                 `controller.parameters`.",
            ));
        }
        let tunable = variables
            .iter()
            .filter(|v| v.tunable && v.causality == "parameter");
        let tunable = tunable.filter_map(|v| {
            let value = settings.parameters.get(&v.name).copied().or(v.start)?;
            Some((Parameter::new(&v.name, value, v.min?..=v.max?), v.port))
        });
        let mut channels = Vec::new();
        for (name, variable) in &settings.channels {
            let variable = find(variables, &["output", "local"], variable)?;
            channels.push((Channel::new(name, &variable.unit), variable.port));
        }
        Ok(Self {
            channels,
            tunable: tunable.collect(),
            inputs,
            outputs,
            start_values,
        })
    }

    pub fn inputs(&self, measurement: &Measurement) -> impl Iterator<Item = Setting> {
        let signals = self.inputs.iter().zip(measurement.signals());
        signals.filter_map(|(&port, (_, value))| Some((port?, value)))
    }

    /// What to read after each step. The channels come last.
    pub fn outputs(&self) -> Vec<Port> {
        let of_channels = self.channels.iter().map(|(_, port)| port);
        self.outputs
            .iter()
            .flatten()
            .chain(of_channels)
            .copied()
            .collect()
    }

    /// The demand, from the values of [`Self::outputs`].
    pub fn demand(&self, values: &[f64]) -> Demand {
        // An output that is not wired has no value in the list.
        let mut values = values.iter().copied();
        let mut value_of = |output: usize| self.outputs[output].and_then(|_| values.next());
        let torque = value_of(TORQUE);
        let valve = value_of(VALVE_OPEN);
        let safe = value_of(SAFE_MODE);
        Demand::torque(torque.unwrap_or(f64::NAN))
            .with_valve_open(valve.is_none_or(|open| open >= 0.5))
            .with_safe_mode(safe.is_some_and(|safe| safe >= 0.5))
    }
}

fn connect(
    signals: &[&str],
    mapped: &BTreeMap<String, String>,
    causality: &str,
    variables: &[Variable],
) -> Result<Vec<Option<Port>>> {
    if let Some(unknown) = mapped.keys().find(|key| !signals.contains(&key.as_str())) {
        let error = Error::input(format!("unknown key `controller.{causality}s.{unknown}`"));
        return Err(error.remedy(choose_from(unknown, signals)));
    }
    let port = |signal: &&str| match mapped.get(*signal) {
        Some(name) => Ok(Some(find(variables, &[causality], name)?.port)),
        None => Ok(find(variables, &[causality], signal).ok().map(|v| v.port)),
    };
    signals.iter().map(port).collect()
}

fn find<'a>(variables: &'a [Variable], causalities: &[&str], name: &str) -> Result<&'a Variable> {
    let fitting = || {
        variables
            .iter()
            .filter(|v| causalities.contains(&&*v.causality))
    };
    fitting().find(|v| v.name == name).ok_or_else(|| {
        let names: Vec<_> = fitting().map(|v| &*v.name).take(MOST_SUGGESTIONS).collect();
        let error = Error::input(format!("the FMU has no {} `{name}`", causalities[0]));
        error.remedy(choose_from(name, &names))
    })
}
