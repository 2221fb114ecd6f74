//! The unit in which the dashboard shows a shaft's speed, which the operator switches with a key.

use crate::config::{RAD_S_PER_RPM, key_in_rpm};

const RAD_S: &str = "rad/s";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SpeedUnit {
    RadPerSecond,
    Rpm,
}

impl SpeedUnit {
    pub fn other(self) -> Self {
        match self {
            Self::RadPerSecond => Self::Rpm,
            Self::Rpm => Self::RadPerSecond,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::RadPerSecond => RAD_S,
            Self::Rpm => "rpm",
        }
    }

    /// The factor from rad/s to this unit.
    pub fn gain(self) -> f64 {
        match self {
            Self::RadPerSecond => 1.0,
            Self::Rpm => 1.0 / RAD_S_PER_RPM,
        }
    }

    /// The unit in which a channel with this `unit` is shown, and the factor to it.
    pub fn applied_to(self, unit: &str) -> (&str, f64) {
        if unit == RAD_S {
            (self.name(), self.gain())
        } else {
            (unit, 1.0)
        }
    }

    /// A controller's parameter with its name and value in rpm, if it is a speed and rpm are asked
    /// for.
    pub fn parameter_in_rpm(self, name: &str, value: f64) -> Option<(String, f64)> {
        let name = key_in_rpm(name).filter(|_| self == Self::Rpm)?;
        Some((name, value * self.gain()))
    }

    /// A message with each speed in rad/s followed by the same in rpm, if rpm are asked for. The
    /// recorded words stay, because a message may give a second speed without its unit.
    pub fn annotate(self, message: &str) -> String {
        if self == Self::RadPerSecond || message.contains("rpm") {
            return message.to_owned();
        }
        let mut shown = String::new();
        let mut number = None;
        for word in message.split_inclusive(' ') {
            let after_unit = word.strip_prefix(RAD_S);
            let is_speed = |rest: &&str| !rest.starts_with(char::is_alphanumeric);
            match (number, after_unit.filter(is_speed)) {
                (Some(rad_s), Some(rest)) => {
                    let rpm: f64 = rad_s * self.gain();
                    shown += &format!("{RAD_S} ({rpm:.0} rpm){rest}");
                }
                _ => shown += word,
            }
            if word != "prototype " {
                number = word.trim_end().parse::<f64>().ok();
            }
        }
        shown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speed_in_a_message_gains_its_rpm_and_an_acceleration_does_not() {
        let message = "at 157.08 rad/s, or 314.16 prototype rad/s and 3 rad/s²";
        assert_eq!(
            SpeedUnit::Rpm.annotate(message),
            "at 157.08 rad/s (1500 rpm), or 314.16 prototype rad/s (3000 rpm) and 3 rad/s²"
        );
        assert_eq!(SpeedUnit::RadPerSecond.annotate(message), message);
    }
}
