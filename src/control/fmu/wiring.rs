//! This file decides which of the unit's variables stands for which of the bench's signals. It
//! refuses a wrong mapping before the unit starts, and names all its mistakes at once.

use std::collections::BTreeMap;

use super::description::Variable;
use super::protocol::{Port, Setting};
use super::settings::Settings;
use crate::control::controller::UP_WAVE_SIGNAL;
use crate::control::{Channel, ControllerError, Demand, Measurement, Parameter};
use crate::error::{Error, Result};
use crate::text::closest;

const OUTPUTS: [&str; 3] = ["generator_torque_nm", "valve_open", "safe_mode"];

// Places in that list.
const TORQUE: usize = 0;
const VALVE_OPEN: usize = 1;
const SAFE_MODE: usize = 2;

/// The unit that the end of a signal's name stands for. The longer endings come first.
const UNITS: [(&str, &str); 6] = [
    ("_rad_s", "rad/s"),
    ("_m_s", "m/s"),
    ("_nm", "N m"),
    ("_pa", "Pa"),
    ("_m", "m"),
    ("_s", "s"),
];

/// A message lists at most this many of the unit's variables of each causality.
const MOST_LISTED: usize = 40;

pub struct Wiring {
    /// In the order of [`Measurement::signals`].
    inputs: Vec<Option<Port>>,
    /// In the order of [`OUTPUTS`].
    outputs: Vec<Option<Port>>,
    /// The variables that are recorded.
    pub channels: Vec<(Channel, Port)>,
    pub start_values: Vec<Setting>,
    pub tunable: Vec<(Parameter, Port)>,
    /// What may be meant, and may be a mistake.
    pub warnings: Vec<String>,
}

impl Wiring {
    pub fn new(settings: &Settings, variables: &[Variable]) -> Result<Self> {
        let mut mapper = Mapper {
            variables,
            mistakes: Vec::new(),
            warnings: Vec::new(),
        };
        let signals = Measurement::default().signals().map(|(name, _)| name);
        let inputs = mapper.connect(&signals, &settings.inputs, "input");
        let outputs = mapper.connect(&OUTPUTS, &settings.outputs, "output");
        if outputs[TORQUE].is_none() && !settings.outputs.contains_key(OUTPUTS[TORQUE]) {
            mapper.mistakes.push(
                "No output is the torque: name it in `controller.outputs.generator_torque_nm`."
                    .into(),
            );
        }
        let mut wired = signals.iter().zip(&inputs);
        let wants_up_wave = wired.any(|(name, port)| *name == UP_WAVE_SIGNAL && port.is_some());
        if wants_up_wave && settings.up_wave.is_none() {
            let mistake = format!("`{UP_WAVE_SIGNAL}` needs the setting `controller.up_wave`.");
            mapper.mistakes.push(mistake);
        }

        let mut start_values = Vec::new();
        for (name, &value) in &settings.parameters {
            if let Some((variable, port)) = mapper.find(&["parameter", "input"], name) {
                mapper.review_value(variable, port, value);
                start_values.push((port, value));
            }
        }
        let mut channels = Vec::new();
        for (name, variable) in &settings.channels {
            if let Some((variable, port)) = mapper.find(&["output", "local"], variable) {
                channels.push((Channel::new(name, &variable.unit), port));
            }
        }
        mapper.review_unfed(&inputs, settings);
        let warnings = mapper.finish()?;

        let tunable = variables
            .iter()
            .filter(|v| v.tunable && v.causality == "parameter");
        let tunable = tunable.filter_map(|v| {
            let value = settings.parameters.get(&v.name).copied().or(v.start)?;
            Some((Parameter::new(&v.name, value, v.min?..=v.max?), v.port?))
        });
        Ok(Self {
            channels,
            tunable: tunable.collect(),
            inputs,
            outputs,
            start_values,
            warnings,
        })
    }

    pub fn inputs(&self, measurement: &Measurement) -> impl Iterator<Item = Setting> {
        let signals = self.inputs.iter().zip(measurement.signals());
        signals.filter_map(|(&port, (_, value))| port.zip(value))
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
    pub fn demand(&self, values: &[f64]) -> Result<Demand, ControllerError> {
        // An output that is not wired has no value in the list.
        let mut values = values.iter().copied();
        let mut value_of = |output: usize| self.outputs[output].and_then(|_| values.next());
        let torque = value_of(TORQUE);
        let valve = value_of(VALVE_OPEN);
        let safe = value_of(SAFE_MODE);
        Demand::from_numbers(
            torque.unwrap_or(f64::NAN),
            valve.unwrap_or(1.0),
            safe.unwrap_or(0.0),
        )
    }
}

/// Looks variables up, and gathers the mistakes.
struct Mapper<'a> {
    variables: &'a [Variable],
    /// Each is one or two whole sentences.
    mistakes: Vec<String>,
    warnings: Vec<String>,
}

impl<'a> Mapper<'a> {
    fn of_causality(&self, causalities: &[&str]) -> Vec<&'a Variable> {
        let variables = self.variables.iter();
        variables
            .filter(|variable| causalities.contains(&variable.causality.as_str()))
            .collect()
    }

    /// One port for each signal. A variable that has the signal's own name needs no entry.
    fn connect(
        &mut self,
        signals: &[&str],
        mapped: &BTreeMap<String, String>,
        causality: &str,
    ) -> Vec<Option<Port>> {
        for key in mapped.keys() {
            if !signals.contains(&key.as_str()) {
                self.mistakes.push(format!(
                    "`controller.{causality}s.{key}` is none of {}.{}",
                    signals.join(", "),
                    guess(key, signals.iter().copied())
                ));
            }
        }
        let mut ports = Vec::new();
        for &signal in signals {
            let fitting = self.of_causality(&[causality]);
            let name = match mapped.get(signal) {
                Some(name) => Some(name.as_str()),
                None => fitting.iter().any(|v| v.name == signal).then_some(signal),
            };
            let found = name.and_then(|name| self.find(&[causality], name));
            let port = found.map(|(_, port)| port);
            if let Some((variable, _)) = found {
                self.review_unit(signal, variable);
            } else if let Some(alike) = fitting.iter().find(|v| v.name.eq_ignore_ascii_case(signal))
            {
                self.warnings.push(format!(
                    "The FMU's {causality} `{}` is not used. To use it, name it in \
                     `controller.{causality}s.{signal}`.",
                    alike.name
                ));
            }
            if causality == "input" && port.is_some() && ports.contains(&port) {
                self.mistakes.push(format!(
                    "Two measurements feed the input `{}`.",
                    name.unwrap_or_default()
                ));
            }
            ports.push(port);
        }
        ports
    }

    fn find(&mut self, causalities: &[&str], name: &str) -> Option<(&'a Variable, Port)> {
        let fitting = self.of_causality(causalities);
        let Some(&variable) = fitting.iter().find(|variable| variable.name == name) else {
            let guess = guess(name, fitting.iter().map(|variable| variable.name.as_str()));
            let mistake = format!("The FMU has no {} `{name}`.{guess}", causalities[0]);
            self.mistakes.push(mistake);
            return None;
        };
        if variable.port.is_none() {
            let mistake = format!("`{name}` is not a single number, so the bench cannot use it.");
            self.mistakes.push(mistake);
        }
        Some((variable, variable.port?))
    }

    fn review_unit(&mut self, signal: &str, variable: &Variable) {
        let Some((_, unit)) = UNITS.iter().find(|(ending, _)| signal.ends_with(ending)) else {
            return;
        };
        let letters = |unit: &str| unit.replace([' ', '.', '*', '·'], "");
        if !variable.unit.is_empty() && letters(&variable.unit) != letters(unit) {
            self.warnings.push(format!(
                "The FMU has `{}` in {}, but the bench takes `{signal}` in {unit} and converts \
                 nothing.",
                variable.name, variable.unit
            ));
        }
    }

    fn review_value(&mut self, variable: &Variable, Port(kind, _): Port, value: f64) {
        let name = &variable.name;
        if !kind.is_float() && value.fract() != 0.0 {
            self.mistakes
                .push(format!("`{name}` takes a whole number, and not {value}."));
        }
        let bounds = variable.min.unwrap_or(f64::MIN)..=variable.max.unwrap_or(f64::MAX);
        if !bounds.contains(&value) {
            self.warnings.push(format!(
                "`{name}` = {value} is outside the bounds that the FMU declares."
            ));
        }
    }

    /// An input that nothing feeds keeps its start value, with a warning. If no measurement reaches
    /// the unit at all, its mapping was forgotten.
    fn review_unfed(&mut self, inputs: &[Option<Port>], settings: &Settings) {
        let measures = inputs.iter().any(Option::is_some);
        let mut kept = Vec::new();
        for variable in self.of_causality(&["input"]) {
            let name = &variable.name;
            let is_fed = variable.port.is_some() && inputs.contains(&variable.port);
            if is_fed || settings.parameters.contains_key(name) {
                continue;
            }
            match variable.start {
                _ if variable.port.is_none() => kept.push(format!("`{name}`")),
                Some(start) if measures => kept.push(format!("`{name}` = {start}")),
                _ => self.mistakes.push(format!(
                    "There is nothing that feeds the FMU's input `{name}`: map a measurement to it \
                     in `controller.inputs`, or give it a value in `controller.parameters`."
                )),
            }
        }
        if !kept.is_empty() {
            let kept = listed(kept);
            self.warnings.push(format!(
                "These inputs of the FMU keep their start values: {kept}."
            ));
        }
    }

    /// Gives the warnings.
    fn finish(mut self) -> Result<Vec<String>> {
        if self.mistakes.is_empty() {
            return Ok(self.warnings);
        }
        let mut remedy = "Correct the controller's settings.".to_owned();
        for causality in ["input", "output", "parameter"] {
            let variables = self.of_causality(&[causality]);
            let names = variables.iter().map(|variable| variable.name.clone());
            remedy += &format!(" The FMU's {causality}s: {}.", listed(names.collect()));
        }
        self.mistakes.truncate(MOST_LISTED);
        let cause = format!("does not fit its settings. {}", self.mistakes.join(" "));
        Err(Error::input(cause).remedy(remedy))
    }
}

fn guess<'a>(word: &str, choices: impl Iterator<Item = &'a str>) -> String {
    closest(word, choices).map_or(String::new(), |guess| format!(" Did you mean `{guess}`?"))
}

fn listed(items: Vec<String>) -> String {
    match items.split_at_checked(MOST_LISTED) {
        _ if items.is_empty() => "none".into(),
        None | Some((_, [])) => items.join(", "),
        Some((first, rest)) => format!("{} and {} more", first.join(", "), rest.len()),
    }
}
