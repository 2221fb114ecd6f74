//! Speeds that follow the chamber's pressure within each wave: Freeman's (2014) laws for a Wells
//! turbine.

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
        let reference = OfPressure {
            names: ["base_speed_rad_s", "gain_rad_s_per_pa"],
            values: [self.base_speed_rad_s, self.gain_rad_s_per_pa],
            diameter_m: context.turbine_diameter_m("pressure-speed")?,
            speed_rad_s: |[base, gain], _, pressure_pa| base + gain * pressure_pa,
            highest_rad_s: HEADROOM * context.plant.top_speed_rad_s(),
        };
        let controller = SpeedLoop::new(reference, self.speed_loop, self.period_s, context)?;
        Ok(Box::new(controller))
    }
}

impl Law for BestEfficiency {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        let reference = OfPressure {
            names: ["psi", "min_speed_rad_s"],
            values: [self.psi, self.min_speed_rad_s],
            diameter_m: context.turbine_diameter_m("best-efficiency")?,
            speed_rad_s: |[psi, least], diameter_m, pressure_pa| {
                ((pressure_pa / (AIR_DENSITY_KG_M3 * psi)).sqrt() / diameter_m).max(least)
            },
            highest_rad_s: HEADROOM * context.plant.top_speed_rad_s(),
        };
        let controller = SpeedLoop::new(reference, self.speed_loop, self.period_s, context)?;
        Ok(Box::new(controller))
    }
}

struct OfPressure {
    names: [&'static str; 2],
    values: [f64; 2],
    diameter_m: f64,
    /// Of the values, the diameter and the pressure's magnitude.
    speed_rad_s: fn([f64; 2], f64, f64) -> f64,
    highest_rad_s: f64,
}

impl Reference for OfPressure {
    fn speed_rad_s(&mut self, m: &Measurement) -> f64 {
        (self.speed_rad_s)(self.values, self.diameter_m, m.pressure_pa.abs())
            .min(self.highest_rad_s)
    }

    fn parameters(&self) -> Vec<Parameter> {
        let named = self.names.iter().zip(self.values);
        let parameter = |(name, v): (&&str, f64)| Parameter::new(name, v, 0.5 * v..=2.0 * v);
        named.map(parameter).collect()
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        if let Some(index) = self.names.iter().position(|known| *known == name) {
            self.values[index] = value;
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
