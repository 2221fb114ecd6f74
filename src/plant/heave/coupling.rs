//! The rack and the line share this take-off. It is a spring and a damper between the bodies and
//! the rim of the shaft:
//!
//! f = k s + d s',    s' = z' - r W,    T = f r
//!
//! A rigid link would need the shaft's acceleration, which a rig cannot measure well. For a line,
//! f is the tension beyond the weight that hangs on it, and so never falls below minus that weight.

use super::numerics::flushed;
use super::take_off::{DelayLimit, HeaveTakeOff, Mechanism, Motion, Port, Reading, Spindle};
use crate::bounds::{Checked, Validate, non_negative, positive, within};
use crate::error::Result;
use crate::hydro::GRAVITY_M_S2;
use crate::plant::parts::Parts;
use crate::plant::{Actuation, Breakdown, Forcing, Observed};

/// The longest step, however slowly the spring oscillates.
const LONGEST_STEP_S: f64 = 0.05;

/// The link of a rack or a line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coupling {
    pub radius_m: f64,
    pub stiffness_n_per_m: f64,
    pub damping_n_s_per_m: f64,
    /// The weight on a line.
    pub weight_n: Option<f64>,
}

impl Coupling {
    /// The force at a stretch beyond that at rest, and at a rate of stretching.
    #[inline]
    fn force_n(&self, stretch_m: f64, rate_m_s: f64) -> f64 {
        let spring = self.stiffness_n_per_m * stretch_m;
        self.unless_slack(spring + self.damping_n_s_per_m * rate_m_s, spring)
    }

    #[inline]
    fn unless_slack(&self, force_n: f64, spring_n: f64) -> f64 {
        match self.weight_n {
            Some(weight) if force_n.min(spring_n) < -weight => -weight,
            _ => force_n,
        }
    }

    /// The shaft's inertia as the bodies feel it.
    fn rim_mass_kg(&self, parts: &Parts) -> f64 {
        parts.inertia_kg_m2 / self.radius_m.powi(2)
    }
}

impl HeaveTakeOff for Coupling {
    type Mechanism = Self;

    fn mechanism(&self, _: &Forcing) -> Result<Self> {
        Ok(*self)
    }

    fn squared_frequency(&self, per_kg: f64, parts: &Parts) -> f64 {
        self.stiffness_n_per_m * (per_kg + 1.0 / self.rim_mass_kg(parts))
    }

    fn longest_step_s(&self, _: &Parts) -> f64 {
        LONGEST_STEP_S
    }

    /// The delay at which m s² + (d s + k) exp(-s delay) = 0 turns unstable: the phase margin over
    /// the crossover frequency.
    fn delay_limit(&self, parts: &Parts) -> Result<DelayLimit> {
        let mass = self.rim_mass_kg(parts);
        let k = self.stiffness_n_per_m / mass;
        let d = self.damping_n_s_per_m / mass;
        let crossover = (0.5 * (d * d + (d.powi(4) + 4.0 * k * k).sqrt())).sqrt();
        Ok(DelayLimit {
            unstable_s: (d * crossover).atan2(k) / crossover,
            remedy: "Raise `plant.shaft.inertia_kg_m2`, lower `plant.take_off.stiffness_n_per_m` \
                     or change its damping",
        })
    }
}

impl Mechanism for Coupling {
    /// The stretch in metres, beyond that at rest.
    type State = f64;

    fn start(&self, _: &Forcing) -> f64 {
        0.0
    }

    fn settle(&self, _: &mut f64, _: f64) {}

    /// It uses the implicit midpoint rule.
    #[inline]
    fn step(
        &self,
        stretch_m: &mut f64,
        port: &Port,
        shaft: &Spindle,
        _: Actuation,
    ) -> Result<Motion, Breakdown> {
        let h = shaft.step_s;
        let r = self.radius_m;
        let k = self.stiffness_n_per_m;
        let free_m_s = port.free_m_s - r * shaft.mean_speed(0.0);
        let mobility = port.mobility + r * r * shaft.mobility;
        let resistance = self.damping_n_s_per_m + 0.5 * h * k;
        let taut_n = (k * *stretch_m + resistance * free_m_s) / (1.0 + resistance * mobility);
        let middle_m = *stretch_m + 0.5 * h * (free_m_s - mobility * taut_n);
        let force_n = self.unless_slack(taut_n, k * middle_m);
        *stretch_m = flushed(*stretch_m + h * (free_m_s - mobility * force_n));
        Ok(Motion {
            force_n,
            speed_rad_s: shaft.end_speed(force_n * r),
        })
    }

    #[inline]
    fn reading(&self, stretch_m: &f64, velocity_m_s: f64, speed_rad_s: f64) -> Reading {
        let rate_m_s = velocity_m_s - self.radius_m * speed_rad_s;
        let force_n = self.force_n(*stretch_m, rate_m_s);
        Reading {
            torque_nm: force_n * self.radius_m,
            power_w: force_n * velocity_m_s,
            pressure_pa: 0.0,
            flow_m3_s: 0.0,
            valve_opening: 1.0,
        }
    }

    fn observe(&self, stretch_m: &mut f64, seen: Observed, force_n: f64) {
        let rate_m_s = seen.velocity_m_s - self.radius_m * seen.speed_rad_s;
        let spring_n = force_n - self.damping_n_s_per_m * rate_m_s;
        *stretch_m = spring_n / self.stiffness_n_per_m;
    }
}

impl Validate for Coupling {
    fn validate(&self) -> Checked {
        within("radius_m", self.radius_m, 1e-5..=100.0)?;
        positive("stiffness_n_per_m", self.stiffness_n_per_m)?;
        non_negative("damping_n_s_per_m", self.damping_n_s_per_m)?;
        if let Some(weight_n) = self.weight_n {
            positive("hanging_mass_kg", weight_n / GRAVITY_M_S2)?;
        }
        Ok(())
    }
}
