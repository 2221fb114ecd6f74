//! This is the biradial turbine's control algorithm of Carrelhas and Gato (2023). It is a torque
//! law that adapts to the rms speed, with a safe mode for heavy seas. It measures only speed and
//! pressure.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::controller::default_period_s;
use super::law::{Context, Law, check_period};
use super::window::Window;
use super::{Controller, ControllerError, Demand, Measurement, Parameter};
use crate::bounds::{Checked, Validate, positive, require, within};
use crate::error::Result;
use crate::plant::{AIR_DENSITY_KG_M3, Turbine};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Bca")]
pub struct Settings {
    /// a* at and below the slow speed. Between the two speeds a* follows a power law of the rms
    /// speed r, and the torque is a* ρ D⁵ r W².
    slow_coefficient: f64,
    /// The rms speed at which a* starts to change.
    slow_speed_rad_s: f64,
    /// a* at and above the fast speed.
    fast_coefficient: f64,
    /// The rms speed at which a* stops changing.
    fast_speed_rad_s: f64,
    /// How often r is renewed, from the speeds since the last time.
    renew_s: f64,
    /// The law never asks for more shaft power.
    max_power_w: f64,
    /// The law never asks for more torque.
    max_torque_nm: f64,
    /// Safe mode needs a mean pneumatic power above this to begin, and below it to end.
    safe_power_w: f64,
    /// The time over which that mean is taken.
    safe_window_s: f64,
    /// Safe mode begins only above this speed.
    safe_enter_rad_s: f64,
    /// Safe mode ends only below this speed.
    safe_leave_rad_s: f64,
    /// The time between two steps.
    #[serde(default = "default_period_s")]
    period_s: f64,
}

impl Validate for Settings {
    fn validate(&self) -> Checked {
        for (key, value) in [
            ("slow_coefficient", self.slow_coefficient),
            ("slow_speed_rad_s", self.slow_speed_rad_s),
            ("fast_coefficient", self.fast_coefficient),
            ("max_power_w", self.max_power_w),
            ("max_torque_nm", self.max_torque_nm),
            ("safe_power_w", self.safe_power_w),
            ("safe_leave_rad_s", self.safe_leave_rad_s),
        ] {
            positive(key, value)?;
        }
        let ordered = self.fast_speed_rad_s > self.slow_speed_rad_s;
        require(
            ordered,
            "fast_speed_rad_s",
            "must be above `slow_speed_rad_s`",
        )?;
        let ordered = self.safe_enter_rad_s > self.safe_leave_rad_s;
        require(
            ordered,
            "safe_enter_rad_s",
            "must be above `safe_leave_rad_s`",
        )?;
        within("renew_s", self.renew_s, 0.1..=3600.0)?;
        within("safe_window_s", self.safe_window_s, 0.1..=3600.0)?;
        check_period(self.period_s)
    }
}

impl Settings {
    /// a* at the rms speed `r`.
    fn coefficient(&self, r: f64) -> f64 {
        let span = (self.fast_speed_rad_s / self.slow_speed_rad_s).ln();
        let along = ((r / self.slow_speed_rad_s).ln() / span).clamp(0.0, 1.0);
        self.slow_coefficient * (self.fast_coefficient / self.slow_coefficient).powf(along)
    }

    fn tunable(&mut self) -> [(&'static str, &mut f64); 3] {
        [
            ("slow_coefficient", &mut self.slow_coefficient),
            ("fast_coefficient", &mut self.fast_coefficient),
            ("safe_power_w", &mut self.safe_power_w),
        ]
    }
}

impl Law for Settings {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        let air = context.air_turbine("bca")?;
        Ok(Box::new(Bca {
            settings: self.clone(),
            turbine: Turbine::new(&air.turbine)?,
            rho_d5: AIR_DENSITY_KG_M3 * air.turbine.diameter_m.powi(5),
            speed_rad_s: Window::new(self.renew_s, self.period_s),
            pneumatic_w: Window::new(self.safe_window_s, self.period_s),
            rms_rad_s: 0.0,
            renew_at_s: 0.0,
            safe_mode: false,
        }))
    }
}

struct Bca {
    settings: Settings,
    turbine: Turbine,
    rho_d5: f64,
    speed_rad_s: Window,
    pneumatic_w: Window,
    rms_rad_s: f64,
    renew_at_s: f64,
    safe_mode: bool,
}

impl Controller for Bca {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        let settings = &self.settings;
        let w = m.speed_rad_s.max(0.0);
        let p = m.pressure_pa;
        let flow_per_pa = self
            .turbine
            .operate(p, w, AIR_DENSITY_KG_M3, 1.0)
            .conductance;
        self.pneumatic_w.push(flow_per_pa * p * p);
        self.speed_rad_s.push(w);
        if m.time_s + 0.5 * settings.period_s >= self.renew_at_s {
            self.rms_rad_s = self.speed_rad_s.rms();
            self.renew_at_s = m.time_s + settings.renew_s;
        }
        let energetic = self.pneumatic_w.mean() > settings.safe_power_w;
        self.safe_mode = if self.safe_mode {
            energetic || w >= settings.safe_leave_rad_s
        } else {
            energetic && w > settings.safe_enter_rad_s
        };
        let limit_nm = (settings.max_power_w / w).min(settings.max_torque_nm);
        let a = settings.coefficient(self.rms_rad_s) * self.rho_d5 * self.rms_rad_s;
        let torque_nm = if self.safe_mode {
            limit_nm
        } else {
            limit_nm.min(a * w * w)
        };
        Ok(Demand::torque(torque_nm).with_safe_mode(self.safe_mode))
    }

    fn period_s(&self) -> f64 {
        self.settings.period_s
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut settings = self.settings.clone();
        let tunable = settings.tunable();
        let parameters = tunable.map(|(name, &mut v)| Parameter::new(name, v, 0.25 * v..=4.0 * v));
        parameters.into()
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        let mut tunable = self.settings.tunable().into_iter();
        if let Some((_, slot)) = tunable.find(|(known, _)| *known == name) {
            *slot = value;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::control::testing::Desk;
    use crate::test_support::assert_within_percent;

    #[test]
    fn the_schedule_is_carrelhass_in_its_three_ranges() {
        let middle = 391.2 * 100.0_f64.powf(-1.355);
        for (r, thousandths) in [(40.0_f64, 1.524), (100.0, middle), (180.0, 0.3838)] {
            let expected = thousandths * 1e-3 * 1.225 * 0.5_f64.powi(5) * r.powi(3);
            assert_within_percent(Desk::new("bca").torque(r, 0.0), expected, 0.05);
        }
    }

    #[test]
    fn the_gain_is_renewed_only_every_six_seconds() {
        let mut desk = Desk::new("bca");
        let first_nm = desk.torque(40.0, 0.0);
        assert_within_percent(
            desk.hold(5.9, 80.0, 0.0).generator_torque_nm,
            4.0 * first_nm,
            1e-9,
        );
        assert_eq!(desk.torque(80.0, 0.0), Desk::new("bca").torque(80.0, 0.0));
    }

    #[test]
    fn safe_mode_needs_both_conditions_to_begin_and_both_to_end() {
        let mut desk = Desk::new("bca");
        for (speed, pressure_pa, safe) in [
            (200.0, 1000.0, false),
            (150.0, 15_000.0, false),
            (160.0, 15_000.0, true),
            (30.0, 15_000.0, true),
            (40.0, 0.0, true),
            (30.0, 0.0, false),
        ] {
            let demand = desk.hold(15.0, speed, pressure_pa);
            assert_eq!(demand.safe_mode, safe, "{speed} rad/s, {pressure_pa} Pa");
            let limit_nm = (30_000.0 / speed).min(256.0);
            assert_eq!(demand.generator_torque_nm == limit_nm, safe);
        }
    }
}
