//! Mechanical take-offs: a spring and a damper between the bodies and the rim of the shaft.
//!
//! f = k s + d s',    s' = z' - r W,    T = f r
//!
//! A rigid link would need the shaft's acceleration, which a rig cannot measure well. For a line,
//! f is the tension beyond the weight that hangs on it, and so never falls below minus that weight.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::bodies::Port;
use super::{Motion, Spindle, flushed};
use crate::bounds::{Checked, Validate, non_negative, positive, within};
use crate::hydro::GRAVITY_M_S2;

/// A transmission that pushes and pulls.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rack {
    /// The body that turns the shaft forwards as it rises, counted from 0.
    #[serde(default)]
    pub body: usize,
    /// The body that it reacts against. Without it, the ground.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub against_body: Option<usize>,
    /// Travel per radian of the shaft: the pinion's radius over any gear ratio.
    pub radius_m: f64,
    /// Stiffness of the transmission.
    pub stiffness_n_per_m: f64,
    /// Its internal damping.
    pub damping_n_s_per_m: f64,
}

/// A line from a buoy to a winch on the seabed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Line {
    /// The buoy, counted from 0.
    #[serde(default)]
    pub body: usize,
    /// Travel per radian of the shaft: the winch's radius over any gear ratio.
    pub radius_m: f64,
    /// Stiffness of the taut line.
    pub stiffness_n_per_m: f64,
    /// Its internal damping.
    pub damping_n_s_per_m: f64,
    /// The weight or translator that pulls the line back.
    pub hanging_mass_kg: f64,
}

/// Either of the two.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coupling {
    pub radius_m: f64,
    pub stiffness_n_per_m: f64,
    pub damping_n_s_per_m: f64,
    /// The weight on a line.
    pub weight_n: Option<f64>,
}

impl From<&Rack> for Coupling {
    fn from(rack: &Rack) -> Self {
        Self {
            radius_m: rack.radius_m,
            stiffness_n_per_m: rack.stiffness_n_per_m,
            damping_n_s_per_m: rack.damping_n_s_per_m,
            weight_n: None,
        }
    }
}

impl From<&Line> for Coupling {
    fn from(line: &Line) -> Self {
        Self {
            radius_m: line.radius_m,
            stiffness_n_per_m: line.stiffness_n_per_m,
            damping_n_s_per_m: line.damping_n_s_per_m,
            weight_n: Some(line.hanging_mass_kg * GRAVITY_M_S2),
        }
    }
}

impl Coupling {
    /// The force at a stretch beyond that at rest, and at a rate of stretching.
    #[inline]
    pub(super) fn force_n(&self, stretch_m: f64, rate_m_s: f64) -> f64 {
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

    /// One step between the bodies and the shaft, by the implicit midpoint rule.
    #[inline]
    pub(super) fn step(&self, stretch_m: &mut f64, port: &Port, shaft: &Spindle) -> Motion {
        let (h, r, k) = (shaft.step_s, self.radius_m, self.stiffness_n_per_m);
        let free_m_s = port.free_m_s - r * shaft.mean_speed(0.0);
        let mobility = port.mobility + r * r * shaft.mobility;
        let resistance = self.damping_n_s_per_m + 0.5 * h * k;
        let taut_n = (k * *stretch_m + resistance * free_m_s) / (1.0 + resistance * mobility);
        let middle_m = *stretch_m + 0.5 * h * (free_m_s - mobility * taut_n);
        let force_n = self.unless_slack(taut_n, k * middle_m);
        *stretch_m = flushed(*stretch_m + h * (free_m_s - mobility * force_n));
        Motion {
            force_n,
            speed_rad_s: shaft.end_speed(force_n * r),
        }
    }
}

impl Validate for Coupling {
    fn validate(&self) -> Checked {
        within("radius_m", self.radius_m, 1e-5..=100.0)?;
        positive("stiffness_n_per_m", self.stiffness_n_per_m)?;
        non_negative("damping_n_s_per_m", self.damping_n_s_per_m)?;
        let mass = self.weight_n.map(|weight| weight / GRAVITY_M_S2);
        mass.map_or(Ok(()), |mass| positive("hanging_mass_kg", mass))
    }
}
