//! The checks of a rig file's channels that need no hardware.

use super::calibration::validate_table;
use super::name::ChannelName;
use super::settings::{ChannelSettings, RigChannels, RigSignal, Source};
use crate::bounds::{Checked, Invalid, Validate, finite, non_negative, require, within};
use crate::fieldbus::settings::BusSettings;
use crate::record::{self, Role};
use crate::text::choose_from;

/// The most channels that a rig may have.
pub const MOST_CHANNELS: usize = 128;
/// The most terms of a sum, or factors of a product.
const MOST_INPUTS: usize = 16;
const LONGEST_UNIT: usize = 20;
const LONGEST_DESCRIPTION: usize = 200;
const LONGEST_FILTER_S: f64 = 600.0;
/// Mean powers are made from the filtered values, and a longer filter would falsify them.
const LONGEST_FILTER_OF_POWER_S: f64 = 0.1;

impl RigChannels {
    /// The keys of a refusal start with a channel's name.
    pub fn validate_on(&self, bus: &BusSettings) -> Checked {
        // By name, and so not always the last in the file. Any one of them is too many.
        if let Some(name) = self.0.keys().nth(MOST_CHANNELS) {
            let count = self.0.len();
            let problem = format!("is one of {count} channels, and a rig may have {MOST_CHANNELS}");
            return require(false, name.as_str(), problem);
        }
        for (&name, channel) in &self.0 {
            self.validate_name(name)?;
            let checked = channel
                .validate()
                .and_then(|()| self.validate_links(name, channel, bus));
            checked.map_err(|invalid| invalid.below(name.as_str()))?;
        }
        match self.in_order_of_use() {
            Ok(_) => Ok(()),
            Err(name) => Err(Invalid {
                key: format!("{name}.source.of"),
                problem: "leads to a channel that is made of itself".into(),
            }),
        }
    }

    fn validate_name(&self, name: ChannelName) -> Checked {
        if let Some(owner) = record::owner_of_name(name.as_str()) {
            return require(
                false,
                name.as_str(),
                format!("clashes with {owner}; rename it"),
            );
        }
        for earlier in self.0.keys().take_while(|&&earlier| earlier != name) {
            let differs = !record::names_clash(earlier.as_str(), name.as_str());
            let problem = format!(
                "clashes with `{earlier}`, as they differ only in case or underscores; rename it"
            );
            require(differs, name.as_str(), problem)?;
        }
        Ok(())
    }

    /// Checks what ties one channel to the others and to the bus.
    fn validate_links(
        &self,
        name: ChannelName,
        channel: &ChannelSettings,
        bus: &BusSettings,
    ) -> Checked {
        if let Some(tap) = channel.source.tap() {
            tap.validate_on(bus)
                .map_err(|invalid| invalid.below("source"))?;
        }
        for (index, input) in channel.source.inputs().iter().enumerate() {
            self.validate_input(&format!("source.of.{index}"), *input, bus)?;
        }
        for (other, settings) in self.0.range(..name) {
            let is_free = channel.role.is_none() || settings.role != channel.role;
            require(is_free, "role", format!("is that of `{other}` already"))?;
        }
        Ok(())
    }

    fn validate_input(&self, key: &str, input: ChannelName, bus: &BusSettings) -> Checked {
        match RigSignal::named(input) {
            Some(RigSignal::Torque(machine)) => {
                let problem = format!("is `{input}`, which this rig does not measure");
                require(bus.measures_torque(machine), key, problem)
            }
            Some(RigSignal::Speed) => Ok(()),
            None if self.0.contains_key(&input) => Ok(()),
            None => {
                let mut choices: Vec<_> = self.0.keys().map(ChannelName::as_str).collect();
                choices.extend(RigSignal::ALL.map(|(name, _)| name));
                let choices = choose_from(input.as_str(), &choices);
                require(
                    false,
                    key,
                    format!(
                        "is `{input}`, which is no channel of the rig. {}",
                        choices.trim_end_matches('.')
                    ),
                )
            }
        }
    }
}

impl Validate for ChannelSettings {
    fn validate(&self) -> Checked {
        validate_text("unit", &self.unit, LONGEST_UNIT)?;
        let description = self.description.as_deref().unwrap_or_default();
        validate_text("description", description, LONGEST_DESCRIPTION)?;
        if let Some(role) = self.role {
            validate_unit(role, &self.unit)?;
            let is_short = self.filter_s.unwrap_or(0.0) <= LONGEST_FILTER_OF_POWER_S;
            let problem = format!(
                "must be at most {LONGEST_FILTER_OF_POWER_S} s for this role, or the mean power \
                 would be wrong; filter a sum of this one channel instead"
            );
            require(is_short || role == Role::DcLink, "filter_s", problem)?;
        }
        self.source.validate_as("source")?;
        self.validate_calibration()?;
        non_negative("uncertainty", self.uncertainty.unwrap_or(0.0))?;
        within(
            "filter_s",
            self.filter_s.unwrap_or(0.0),
            0.0..=LONGEST_FILTER_S,
        )?;
        self.validate_limits()
    }
}

impl ChannelSettings {
    fn validate_calibration(&self) -> Checked {
        if let Some(points) = &self.table {
            let has_line = self.gain.is_some() || self.offset.is_some();
            require(
                !has_line,
                "table",
                "cannot be given beside `gain` or `offset`",
            )?;
            return validate_table(points);
        }
        let gain = self.gain.unwrap_or(1.0);
        finite("gain", gain)?;
        require(gain != 0.0, "gain", "must not be 0")?;
        finite("offset", self.offset.unwrap_or(0.0))
    }

    /// A warning may lie beyond its trip, so that `--set` can move one limit alone.
    fn validate_limits(&self) -> Checked {
        let pairs = [
            ("warn_below", self.warn_below, "warn_above", self.warn_above),
            ("trip_below", self.trip_below, "trip_above", self.trip_above),
        ];
        for (low_key, low, high_key, high) in pairs {
            finite(low_key, low.unwrap_or(0.0))?;
            finite(high_key, high.unwrap_or(0.0))?;
            if let (Some(low), Some(high)) = (low, high) {
                require(low < high, low_key, format!("must be below `{high_key}`"))?;
            }
        }
        let has_use = self.on_trip.is_none() || self.limits().can_trip();
        require(
            has_use,
            "on_trip",
            "means nothing without `trip_above` or `trip_below`",
        )
    }
}

fn validate_text(key: &str, text: &str, longest: usize) -> Checked {
    let is_short_line = text.chars().count() <= longest && !text.contains(char::is_control);
    require(
        is_short_line,
        key,
        format!("must be one line of {longest} characters at most"),
    )
}

/// The bench calculates with a channel that has a role, so it must be in SI.
fn validate_unit(role: Role, unit: &str) -> Checked {
    let needed = match role {
        Role::ShaftTorque => "N m",
        Role::ElectricalPower | Role::GridPower => "W",
        Role::DcLink => "V",
    };
    let letters = |unit: &str| unit.replace([' ', '.', '·', '⋅', '*', '-'], "");
    let problem = format!("must be \"{needed}\" for this role; convert the value with `gain`");
    require(letters(unit) == letters(needed), "unit", problem)
}

impl Validate for Source {
    fn validate(&self) -> Checked {
        let count = self.inputs().len();
        let problem = format!("must name from 1 to {MOST_INPUTS} channels");
        let has_inputs = require((1..=MOST_INPUTS).contains(&count), "of", problem);
        match self {
            // These are checked against the bus.
            Self::Analog(_) | Self::Object(_) | Self::Sdo(_) => Ok(()),
            Self::Modbus(register) => register.validate(),
            Self::Scpi(query) => query.validate(),
            Self::Product { .. } | Self::Sum { weights: None, .. } => has_inputs,
            Self::Sum {
                weights: Some(weights),
                ..
            } => {
                has_inputs?;
                let problem = format!("must hold {count} numbers, one for each channel of `of`");
                require(weights.len() == count, "weights", problem)?;
                weights
                    .iter()
                    .try_for_each(|&weight| finite("weights", weight))
            }
        }
    }
}
