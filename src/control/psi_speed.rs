//! This is Faÿ's (2020) CL3. It gives the speed loop the reference W* = K std(|Ψ|), where the
//! deviation is taken over a sliding window.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::law::{Context, Law};
use super::speed_loop::{Reference, SpeedLoop, Tuning};
use super::window::Window;
use super::{Controller, Measurement, Parameter};
use crate::bounds::{Checked, Validate, positive, require, within};
use crate::error::Result;
use crate::plant::AIR_DENSITY_KG_M3;

/// The reference follows the window alone once this share of the window is filled.
const TRUSTED_FILL: f64 = 0.25;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(rename = "PsiSpeed")]
pub struct Settings {
    /// K.
    gain_rad_s: f64,
    /// The length of the window.
    window_s: f64,
    /// The lowest reference.
    min_speed_rad_s: f64,
    /// The highest reference.
    max_speed_rad_s: f64,
    speed_loop: Tuning,
    /// The time between two steps.
    pub(super) period_s: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            gain_rad_s: 464.0,
            window_s: 180.0,
            min_speed_rad_s: 60.0,
            max_speed_rad_s: 240.0,
            speed_loop: Tuning::default(),
            period_s: super::controller::default_period_s(),
        }
    }
}

impl Validate for Settings {
    fn validate(&self) -> Checked {
        positive("gain_rad_s", self.gain_rad_s)?;
        within("window_s", self.window_s, 1.0..=3600.0)?;
        positive("min_speed_rad_s", self.min_speed_rad_s)?;
        let ordered = self.max_speed_rad_s >= self.min_speed_rad_s;
        require(
            ordered,
            "max_speed_rad_s",
            "must be at least `min_speed_rad_s`",
        )?;
        self.speed_loop.check(self.period_s)
    }
}

impl Settings {
    pub(super) fn speed_loop(&self, context: &Context) -> Result<SpeedLoop<PsiSpread>> {
        let spread = PsiSpread {
            settings: self.clone(),
            diameter_m: context.turbine_diameter_m("psi-speed")?,
            psi: Window::new(self.window_s, self.period_s),
            start_rad_s: None,
        };
        SpeedLoop::new(spread, self.speed_loop, self.period_s, context)
    }
}

impl Law for Settings {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        Ok(Box::new(self.speed_loop(context)?))
    }
}

pub(super) struct PsiSpread {
    settings: Settings,
    diameter_m: f64,
    psi: Window,
    start_rad_s: Option<f64>,
}

impl Reference for PsiSpread {
    fn speed_rad_s(&mut self, m: &Measurement) -> f64 {
        let settings = &self.settings;
        // Ψ has no bound at standstill, and one such value would dominate the window.
        let tip_m_s = m.speed_rad_s.max(settings.min_speed_rad_s) * self.diameter_m;
        let head_pa = AIR_DENSITY_KG_M3 * tip_m_s * tip_m_s;
        self.psi
            .push(m.valve_opening * m.pressure_pa.abs() / head_pa);
        // The first few waves say little, so the reference leaves the starting speed gradually.
        let trust = (self.psi.fill() / TRUSTED_FILL).min(1.0);
        let start_rad_s = *self.start_rad_s.get_or_insert(m.speed_rad_s);
        let wanted =
            trust * settings.gain_rad_s * self.psi.deviation() + (1.0 - trust) * start_rad_s;
        wanted.clamp(settings.min_speed_rad_s, settings.max_speed_rad_s)
    }

    fn parameters(&self) -> Vec<Parameter> {
        let gain = self.settings.gain_rad_s;
        vec![Parameter::new("gain_rad_s", gain, 0.25 * gain..=4.0 * gain)]
    }

    fn set_parameter(&mut self, _: &str, value: f64) {
        self.settings.gain_rad_s = value;
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use crate::control::testing::Desk;
    use crate::test_support::assert_within_percent;

    fn settled_speed(amplitude_pa: f64) -> f64 {
        Desk::new("cl3").spin(3000.0, 60.0, |t| amplitude_pa * (0.2 * PI * t).sin())
    }

    #[test]
    fn the_speed_settles_where_it_is_the_gain_times_the_spread_of_psi() {
        // W = K std|p| / (rho W² D²), and std|sin| = sqrt(1/2 − 4/π²).
        let spread_pa = 7000.0 * (0.5 - 4.0 / (PI * PI)).sqrt();
        let expected = (464.0 * spread_pa / (1.225 * 0.25)).cbrt();
        assert_within_percent(settled_speed(7000.0), expected, 0.5);
    }

    #[test]
    fn the_reference_stays_within_its_bounds() {
        assert_within_percent(settled_speed(0.0), 60.0, 0.01);
        assert_within_percent(settled_speed(90_000.0), 240.0, 0.01);
    }
}
