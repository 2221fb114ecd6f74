//! These are Freeman's (2014) two laws for a Wells turbine. Each gives the speed loop a reference
//! that follows the chamber's pressure within each wave.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::controller::default_period_s;
use super::law::{Context, Law};
use super::speed_loop::{Reference, SpeedLoop, Tuning};
use super::{Controller, Measurement, Parameter};
use crate::bounds::{Checked, Validate, non_negative, positive};
use crate::error::Result;
use crate::plant::AIR_DENSITY_KG_M3;

/// No reference asks for more than this share of the plant's top speed.
const HEADROOM: f64 = 0.9;

/// W* = W₀ + K |p|.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Proportional {
    /// W₀.
    base_speed_rad_s: f64,
    /// K.
    gain_rad_s_per_pa: f64,
    #[serde(default)]
    speed_loop: Tuning,
    /// The time between two steps.
    #[serde(default = "default_period_s")]
    period_s: f64,
}

/// W* = √(|p| / (ρ Ψ)) / D.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BestEfficiency {
    /// Ψ, the pressure coefficient to hold.
    psi: f64,
    /// The lowest reference, for the moments when the pressure reverses.
    min_speed_rad_s: f64,
    #[serde(default)]
    speed_loop: Tuning,
    /// The time between two steps.
    #[serde(default = "default_period_s")]
    period_s: f64,
}

impl Validate for Proportional {
    fn validate(&self) -> Checked {
        positive("base_speed_rad_s", self.base_speed_rad_s)?;
        non_negative("gain_rad_s_per_pa", self.gain_rad_s_per_pa)?;
        self.speed_loop.check(self.period_s)
    }
}

impl Validate for BestEfficiency {
    fn validate(&self) -> Checked {
        positive("psi", self.psi)?;
        positive("min_speed_rad_s", self.min_speed_rad_s)?;
        self.speed_loop.check(self.period_s)
    }
}

impl Law for Proportional {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        context.air_turbine("pressure-speed")?;
        let reference = ProportionalSpeed {
            settings: self.clone(),
            highest_rad_s: HEADROOM * context.plant.top_speed_rad_s(),
        };
        let controller = SpeedLoop::new(reference, self.speed_loop, self.period_s, context)?;
        Ok(Box::new(controller))
    }
}

impl Law for BestEfficiency {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        let reference = BestEfficiencySpeed {
            settings: self.clone(),
            diameter_m: context.turbine_diameter_m("best-efficiency")?,
            highest_rad_s: HEADROOM * context.plant.top_speed_rad_s(),
        };
        let controller = SpeedLoop::new(reference, self.speed_loop, self.period_s, context)?;
        Ok(Box::new(controller))
    }
}

/// The operator may halve or double a parameter.
fn adjustable(name: &str, value: f64) -> Parameter {
    Parameter::new(name, value, 0.5 * value..=2.0 * value)
}

struct ProportionalSpeed {
    settings: Proportional,
    highest_rad_s: f64,
}

impl Reference for ProportionalSpeed {
    fn speed_rad_s(&mut self, m: &Measurement) -> f64 {
        let rise_rad_s = self.settings.gain_rad_s_per_pa * m.pressure_pa.abs();
        let wanted_rad_s = self.settings.base_speed_rad_s + rise_rad_s;
        wanted_rad_s.min(self.highest_rad_s)
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            adjustable("base_speed_rad_s", self.settings.base_speed_rad_s),
            adjustable("gain_rad_s_per_pa", self.settings.gain_rad_s_per_pa),
        ]
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        match name {
            "base_speed_rad_s" => self.settings.base_speed_rad_s = value,
            "gain_rad_s_per_pa" => self.settings.gain_rad_s_per_pa = value,
            _ => {}
        }
    }
}

struct BestEfficiencySpeed {
    settings: BestEfficiency,
    diameter_m: f64,
    highest_rad_s: f64,
}

impl Reference for BestEfficiencySpeed {
    fn speed_rad_s(&mut self, m: &Measurement) -> f64 {
        let psi = self.settings.psi;
        let wanted_rad_s =
            (m.pressure_pa.abs() / (AIR_DENSITY_KG_M3 * psi)).sqrt() / self.diameter_m;
        wanted_rad_s
            .max(self.settings.min_speed_rad_s)
            .min(self.highest_rad_s)
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            adjustable("psi", self.settings.psi),
            adjustable("min_speed_rad_s", self.settings.min_speed_rad_s),
        ]
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        match name {
            "psi" => self.settings.psi = value,
            "min_speed_rad_s" => self.settings.min_speed_rad_s = value,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::control::testing::Desk;
    use crate::test_support::assert_within_percent;

    fn settled(law: &str, pressure_pa: f64) -> f64 {
        Desk::new(law).spin(100.0, 60.0, |_| pressure_pa)
    }

    #[test]
    fn the_speed_rises_with_pressure_of_either_sign_up_to_the_headroom() {
        let law = "pressure-speed:base_speed_rad_s=50,gain_rad_s_per_pa=0.01";
        assert_within_percent(settled(law, -4000.0), 90.0, 0.01);
        assert_within_percent(settled(law, 1e6), 0.9 * 314.0, 0.01);
    }

    #[test]
    fn the_best_efficiency_law_holds_psi_down_to_its_floor() {
        let law = "best-efficiency:psi=0.357,min_speed_rad_s=40";
        let speed = settled(law, 3000.0);
        assert_within_percent(3000.0 / (1.225 * speed * speed * 0.25), 0.357, 0.01);
        assert_within_percent(settled(law, 0.0), 40.0, 0.01);
    }
}
