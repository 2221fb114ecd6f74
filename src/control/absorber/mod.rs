//! Laws for point absorbers. They think in force and velocity at the rim of the shaft.

pub mod damping;
pub mod latching;
pub mod mpc;
pub mod reactive;
#[cfg(test)]
mod tests;

use super::law::Context;
use super::{Demand, Measurement};
use crate::error::{Error, Result};
use crate::plant::{Rack, TakeOff};
use crate::sea::{Input, Waves};

/// A light shaft needs a faster loop than a turbine does.
fn default_period_s() -> f64 {
    0.01
}

/// The shaft as the rack or the line feels it.
#[derive(Debug, Clone, Copy)]
struct Rim {
    radius_m: f64,
    mass_kg: f64,
}

impl Rim {
    fn of(context: &Context, law: &str) -> Result<Self> {
        let radius_m = match &context.plant.take_off {
            TakeOff::Rack(rack) => rack.radius_m,
            TakeOff::Line(line) => line.radius_m,
            TakeOff::AirTurbine(_) => return Err(needs(law, "a rack or a line")),
        };
        let mass_kg = context.plant.inertia_kg_m2() / radius_m.powi(2);
        Ok(Self { radius_m, mass_kg })
    }

    fn velocity_m_s(&self, m: &Measurement) -> f64 {
        m.speed_rad_s * self.radius_m
    }

    fn demand(&self, force_n: f64) -> Demand {
        Demand::torque(force_n * self.radius_m)
    }

    /// The damping that stops the free shaft within one period. More would overshoot.
    fn most_damping(&self, period_s: f64) -> f64 {
        self.mass_kg / period_s
    }

    fn check_damping(&self, damping_n_s_per_m: f64, period_s: f64) -> Result<()> {
        if damping_n_s_per_m <= self.most_damping(period_s) {
            return Ok(());
        }
        let error = Error::input(format!(
            "a damping of {damping_n_s_per_m} N s/m, renewed every {period_s} s, would make a \
             shaft of {:.1} kg at its rim oscillate",
            self.mass_kg
        ));
        Err(error.remedy(format!(
            "Lower `controller.period_s` to {:.4} s or less, lower the damping, or raise the \
             shaft's inertia.",
            self.mass_kg / damping_n_s_per_m
        )))
    }
}

fn needs(law: &str, what: &str) -> Error {
    let error = Error::input(format!("the controller `{law}` needs {what}"));
    error.remedy("Choose another controller, plant or sea.")
}

/// For the laws that push as well as pull.
fn rack<'a>(context: &Context<'a>, law: &str) -> Result<&'a Rack> {
    match &context.plant.take_off {
        TakeOff::Rack(rack) => Ok(rack),
        _ => Err(needs(law, "a rack, which can push")),
    }
}

fn waves<'a>(context: &Context<'a>, law: &str) -> Result<&'a Waves> {
    match &context.sea.input {
        Input::Waves(waves) => Ok(waves),
        _ => Err(needs(law, "a sea of waves")),
    }
}
