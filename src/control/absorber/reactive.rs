//! Reactive control: the take-off's impedance is the conjugate of the bodies' at every frequency.
//! That is not causal, so its force and velocity are worked out from the known waves, and a damper
//! keeps the shaft to that velocity.

use num_complex::Complex64;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::damping::Damper;
use super::{Rim, default_period_s, heave_bodies, rack, waves};
use crate::bounds::{Checked, Validate, non_negative, within};
use crate::control::law::{Context, Law, check_period};
use crate::control::{Controller, ControllerError, Demand, Measurement};
use crate::error::Result;
use crate::series::Series;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Reactive")]
pub struct Settings {
    /// Force per error in velocity.
    tracking_n_s_per_m: f64,
    /// The bodies' damping is taken as at least this share of their impedance. That bounds the
    /// motion in long waves, which hardly radiate.
    least_damping_share: f64,
    /// The time between two steps.
    #[serde(default = "default_period_s")]
    period_s: f64,
}

impl Validate for Settings {
    fn validate(&self) -> Checked {
        non_negative("tracking_n_s_per_m", self.tracking_n_s_per_m)?;
        within("least_damping_share", self.least_damping_share, 1e-3..=1.0)?;
        check_period(self.period_s)
    }
}

impl Law for Settings {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        let rack = rack(context, "reactive")?;
        let rim = Rim::of(context, "reactive")?;
        let waves = waves(context, "reactive")?;
        let heave = heave_bodies(context, "reactive")?;
        // The rack's force, and the velocity of the rim beyond its spring.
        let optimum = |omega: f64| {
            let bodies = heave.response(omega);
            let s = Complex64::new(0.0, omega);
            let loss = bodies
                .mobility
                .re
                .max(self.least_damping_share * bodies.mobility.norm());
            let force = bodies.free_m_s / (2.0 * loss).max(f64::MIN_POSITIVE);
            let give = (rack.damping_n_s_per_m + rack.stiffness_n_per_m / s).inv();
            (force, bodies.free_m_s - (bodies.mobility + give) * force)
        };
        Ok(Box::new(Reactive {
            damper: Damper::new(rim, self.tracking_n_s_per_m, self.period_s)?,
            velocity_m_s: waves.response(|omega| optimum(omega).1),
            force_n: waves.response(|omega| {
                let (force, velocity) = optimum(omega);
                force - Complex64::new(0.0, omega * rim.mass_kg) * velocity
            }),
        }))
    }
}

struct Reactive {
    damper: Damper,
    velocity_m_s: Series,
    /// The generator's share of the force.
    force_n: Series,
}

impl Controller for Reactive {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        let rim = self.damper.rim;
        let error_m_s = rim.velocity_m_s(m) - self.velocity_m_s.at(m.time_s);
        let planned_n = self.force_n.at(m.time_s + 0.5 * self.period_s());
        Ok(rim.demand(planned_n + self.damper.force_n(error_m_s)))
    }

    fn period_s(&self) -> f64 {
        self.damper.period_s()
    }
}
