//! What the heave model must know of an air turbine before a run: how fast its air and its rotor
//! respond, and whether a pressure record suits it.

use std::f64::consts::FRAC_PI_2;

use super::chamber::{AIR_DENSITY_KG_M3, ATMOSPHERE_PA, Chamber, HEAT_RATIO};
use super::settings::{Air, AirTurbine};
use super::turbine::{Curves, Turbine};
use crate::error::Result;
use crate::plant::Forcing;
use crate::plant::heave::{DelayLimit, HeaveTakeOff};
use crate::plant::parts::Parts;

/// The longest step, however slowly the rotor responds.
const LONGEST_STEP_S: f64 = 0.05;

/// Without the air's spring the step is of first order only, and so must be shorter.
const INCOMPRESSIBLE_STEP_S: f64 = 0.005;

/// The rotor's response is judged up to this pressure, a fifth of an atmosphere.
const HIGHEST_PRESSURE_PA: f64 = 2e4;

impl HeaveTakeOff for AirTurbine {
    type Mechanism = Chamber;

    fn mechanism(&self, forcing: &Forcing) -> Result<Chamber> {
        Chamber::new(self, forcing)
    }

    fn squared_frequency(&self, per_kg: f64, _: &Parts) -> f64 {
        let air_spring_n_per_m = HEAT_RATIO * ATMOSPHERE_PA * self.area_m2 / self.air_height_m;
        air_spring_n_per_m * per_kg
    }

    fn longest_step_s(&self, parts: &Parts) -> f64 {
        if self.air == Air::Incompressible {
            return INCOMPRESSIBLE_STEP_S;
        }
        // A file of curves that cannot be read is reported when the plant is built.
        let rate = self.rotor_rate(parts).unwrap_or(0.0);
        (0.5 / rate).min(LONGEST_STEP_S)
    }

    fn delay_limit(&self, parts: &Parts) -> Result<DelayLimit> {
        Ok(DelayLimit {
            unstable_s: FRAC_PI_2 / self.rotor_rate(parts)?,
            remedy: "Raise `plant.shaft.inertia_kg_m2`",
        })
    }

    /// A recorded pressure holds only for a turbine that damps the chamber as the recorded one did.
    fn replay_notes(&self, valve_shut_share: f64) -> Option<Vec<String>> {
        let mut notes = Vec::new();
        if !matches!(self.turbine.curves, Curves::Biradial {}) {
            notes.push(
                "A recorded pressure does not respond to the turbine. That is fair for an impulse \
                 turbine, but not for a Wells turbine, whose damping grows with its speed."
                    .to_owned(),
            );
        }
        if valve_shut_share > 0.0 {
            notes.push(format!(
                "The valve was shut for {:.1} % of the record. The pressure was then higher than an \
                 open turbine would have seen.",
                100.0 * valve_shut_share
            ));
        }
        Some(notes)
    }
}

impl AirTurbine {
    /// The most that the turbine's torque changes with speed, over the inertia, in 1/s:
    /// dT/dW = 2 rho W D⁵ (Pi - Psi dPi/dPsi), up to the top speed and the highest pressure.
    fn rotor_rate(&self, parts: &Parts) -> Result<f64> {
        let turbine = Turbine::new(&self.turbine)?;
        let d = self.turbine.diameter_m;
        // Psi rises by a tenth in each step.
        let slope = |step: i32| {
            let psi = 1e-3 * 1.1_f64.powi(step);
            let speed = (HIGHEST_PRESSURE_PA / (AIR_DENSITY_KG_M3 * psi)).sqrt() / d;
            let (_, pi) = turbine.coefficients(psi);
            let (_, next) = turbine.coefficients(1.1 * psi);
            speed.min(parts.top_speed_rad_s) * (pi - (next - pi) / 0.1).abs()
        };
        let steepest = (0..100).map(slope).fold(0.0, f64::max);
        Ok(2.0 * AIR_DENSITY_KG_M3 * d.powi(5) * steepest / parts.inertia_kg_m2)
    }
}
