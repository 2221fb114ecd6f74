//! This is Faÿ's (2020) CL2, the torque law T = a W^b. The hybrid and predictive laws use it too.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::controller::default_period_s;
use super::law::{Context, Law, check_period};
use super::{Controller, ControllerError, Demand, Measurement, Parameter};
use crate::bounds::{Checked, Validate, non_negative, within};
use crate::error::Result;

/// The largest exponent that a law may have.
const STEEPEST: f64 = 6.0;

/// T = a W^b, against the direction of turning.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PowerLaw {
    /// The torque in N m at 1 rad/s.
    pub a: f64,
    /// The exponent.
    pub b: f64,
}

impl PowerLaw {
    pub fn torque_nm(&self, speed_rad_s: f64) -> f64 {
        (self.a * speed_rad_s.abs().powf(self.b)).copysign(speed_rad_s)
    }

    pub fn parameters(&self) -> Vec<Parameter> {
        let Self { a, b } = *self;
        vec![
            Parameter::new("a", a, 0.0..=4.0 * a),
            Parameter::new("b", b, (b - 0.5).max(0.0)..=(b + 0.5).min(STEEPEST)),
        ]
    }

    pub fn set_parameter(&mut self, name: &str, value: f64) {
        match name {
            "a" => self.a = value,
            "b" => self.b = value,
            _ => {}
        }
    }
}

impl Validate for PowerLaw {
    fn validate(&self) -> Checked {
        non_negative("a", self.a)?;
        within("b", self.b, 0.0..=STEEPEST)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "TorqueLaw")]
pub struct Settings {
    /// The torque in N m at 1 rad/s.
    a: f64,
    /// The exponent.
    b: f64,
    /// The time between two steps.
    #[serde(default = "default_period_s")]
    period_s: f64,
}

impl Settings {
    fn law(&self) -> PowerLaw {
        PowerLaw {
            a: self.a,
            b: self.b,
        }
    }
}

impl Validate for Settings {
    fn validate(&self) -> Checked {
        self.law().validate()?;
        check_period(self.period_s)
    }
}

impl Law for Settings {
    fn build(&self, _: &Context) -> Result<Box<dyn Controller>> {
        Ok(Box::new(TorqueLaw {
            law: self.law(),
            period_s: self.period_s,
        }))
    }
}

struct TorqueLaw {
    law: PowerLaw,
    period_s: f64,
}

impl Controller for TorqueLaw {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        Ok(Demand::torque(self.law.torque_nm(m.speed_rad_s)))
    }

    fn period_s(&self) -> f64 {
        self.period_s
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.law.parameters()
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        self.law.set_parameter(name, value);
    }
}

#[cfg(test)]
mod tests {
    use crate::control::testing::Desk;
    use crate::test_support::assert_within_percent;

    #[test]
    fn cl2_3_passes_near_the_generators_rated_point() {
        // 6e-5 × 147.1³ = 191 N m.
        assert_within_percent(Desk::new("cl2.3").torque(147.1, 0.0), 191.0, 0.1);
    }

    #[test]
    fn the_torque_brakes_in_both_directions_and_follows_a_changed_parameter() {
        let mut desk = Desk::new("torque-law:a=0.5,b=1.5");
        assert_eq!(desk.torque(-4.0, 0.0), -4.0);
        desk.controller.set_parameter("a", 1.0);
        assert_eq!(desk.torque(4.0, 0.0), 8.0);
    }
}
