//! Every law with a speed reference shares this PI loop. The law implements [`Reference`], and the
//! loop turns that speed into a torque within the generator's limits.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::law::{Context, check_period};
use super::{Controller, ControllerError, Demand, Measurement, Parameter};
use crate::bounds::{Checked, positive, require};
use crate::error::Result;
use crate::plant::Generator;

/// While the valve is shut, the reference is at most this share of the speed at which it reopens.
const REOPENING_SHARE: f64 = 0.95;

/// The tuning of the speed loop. With the plant's inertia I, kp = I ω and ki = I ω²/4, which is
/// critically damped.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Tuning {
    /// ω. It may be at most 1 / `period_s`.
    pub bandwidth_rad_s: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            bandwidth_rad_s: 2.0,
        }
    }
}

impl Tuning {
    /// Checks the table `speed_loop`, and the period beside it.
    pub fn check(&self, period_s: f64) -> Checked {
        let key = "speed_loop.bandwidth_rad_s";
        check_period(period_s)?;
        positive(key, self.bandwidth_rad_s)?;
        let problem = "must be at most 1 / `period_s`, or the loop rings";
        require(self.bandwidth_rad_s * period_s <= 1.0, key, problem)
    }
}

/// Where a law wants the speed.
pub trait Reference: Send {
    fn speed_rad_s(&mut self, measurement: &Measurement) -> f64;
    fn parameters(&self) -> Vec<Parameter>;
    fn set_parameter(&mut self, name: &str, value: f64);
}

/// A controller that makes the speed follow a reference.
pub struct SpeedLoop<R> {
    reference: R,
    generator: Generator,
    /// The highest reference while the valve is shut.
    reopening_rad_s: f64,
    period_s: f64,
    kp: f64,
    ki: f64,
    integral_nm: f64,
}

impl<R: Reference> SpeedLoop<R> {
    pub fn new(reference: R, tuning: Tuning, period_s: f64, context: &Context) -> Result<Self> {
        let inertia = context.plant.inertia_kg_m2();
        let omega = tuning.bandwidth_rad_s;
        let valve = context.plant.air_turbine().and_then(|air| air.valve);
        Ok(Self {
            reopening_rad_s: valve
                .map_or(f64::MAX, |valve| REOPENING_SHARE * valve.reopen_below_rad_s),
            reference,
            generator: Generator::new(context.plant)?,
            period_s,
            kp: inertia * omega,
            ki: inertia * omega * omega / 4.0,
            integral_nm: 0.0,
        })
    }

    /// Keeps the loop ready to take over from another law that demands `torque_nm`.
    pub fn track(&mut self, m: &Measurement, torque_nm: f64) {
        self.reference.speed_rad_s(m);
        self.integral_nm = self.generator.limited_nm(m.speed_rad_s, torque_nm);
    }
}

impl<R: Reference> Controller for SpeedLoop<R> {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        let mut reference_rad_s = self.reference.speed_rad_s(m);
        // Holding a higher speed would keep the safety valve shut until windage had done the work.
        if m.valve_opening < 0.5 {
            reference_rad_s = reference_rad_s.min(self.reopening_rad_s);
        }
        let excess_rad_s = m.speed_rad_s - reference_rad_s;
        let integral_nm = self.integral_nm + self.ki * excess_rad_s * self.period_s;
        let wanted_nm = self.kp * excess_rad_s + integral_nm;
        let torque_nm = self.generator.limited_nm(m.speed_rad_s, wanted_nm);
        // Anti-windup: the integral stands still while it would push further into a limit.
        if (wanted_nm - torque_nm) * excess_rad_s <= 0.0 {
            self.integral_nm = integral_nm;
        }
        Ok(Demand::torque(torque_nm))
    }

    fn period_s(&self) -> f64 {
        self.period_s
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.reference.parameters()
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        self.reference.set_parameter(name, value);
    }
}

#[cfg(test)]
mod tests {
    use crate::control::testing::Desk;

    const AT_150: &str = "fixed-speed:speed_rad_s=150";

    #[test]
    fn a_steady_torque_leaves_no_speed_error() {
        assert!((Desk::new(AT_150).spin(60.0, 80.0, |_| 0.0) - 150.0).abs() < 1e-6);
    }

    #[test]
    fn the_torque_stays_between_zero_and_the_generators_limit() {
        let mut desk = Desk::new(AT_150);
        assert_eq!(desk.torque(20.0, 0.0), 0.0);
        assert!((desk.torque(260.0, 0.0) - 382.0).abs() < 0.1);
    }

    #[test]
    fn a_long_time_in_either_limit_winds_nothing_up() {
        let mut desk = Desk::new(AT_150);
        desk.hold(600.0, 20.0, 0.0);
        assert!(desk.torque(152.0, 0.0) > 20.0);
        desk.hold(600.0, 260.0, 0.0);
        assert_eq!(desk.torque(148.0, 0.0), 0.0);
    }
}
