//! These laws are planned on a model of the plant: Faÿ's (2020) CL4, and latching. The controller
//! keeps the model in step with the measurements, asks the planner for a better policy at fixed
//! times, and applies the latest policy in between.

mod latch;
mod planner;
mod policy;
mod preview;
mod settings;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use settings::Settings;

use super::law::{Context, Law};
use super::{Controller, ControllerError, Demand, Measurement};
use crate::error::Result;
use crate::plant::{Forcing, Observed, PlanningModel};
use planner::{Planner, Request};
use policy::Policy;
use preview::UpWaveSensor;
use settings::Preview;

impl Law for Settings {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        context.air_turbine("predictive")?;
        let plant = self.plant.as_ref().unwrap_or(context.plant);
        let (forcing, sensor) = match &self.preview {
            Preview::Exact {} if self.plant.is_none() => (context.forcing.clone(), None),
            Preview::Exact {} => (Arc::new(Forcing::new(plant, context.sea)?), None),
            Preview::UpWave(sensor) => {
                let sensor = UpWaveSensor::new(sensor, plant, context.sea)?;
                (Arc::new(sensor.forecast(0.0)), Some(sensor))
            }
        };
        Ok(Box::new(Predictive {
            model: plant.planning_model(forcing, plant.start_speed_rad_s())?,
            sensor,
            policy: Policy::new(self),
            planner: Planner::start(self.clone(), plant.inertia_kg_m2(), context.real_time)?,
            settings: self.clone(),
            replan_at_s: 0.0,
            adopt_at_s: None,
        }))
    }
}

struct Predictive {
    settings: Settings,
    /// Kept in step with the measurements.
    model: Box<dyn PlanningModel>,
    sensor: Option<UpWaveSensor>,
    policy: Policy,
    planner: Planner,
    replan_at_s: f64,
    /// When the plan that was asked for is due.
    adopt_at_s: Option<f64>,
}

impl Controller for Predictive {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        let settings = &self.settings;
        let seen = Observed {
            speed_rad_s: m.speed_rad_s,
            pressure_pa: m.pressure_pa,
            position_m: m.position_m,
            velocity_m_s: m.velocity_m_s,
            valve_opening: m.valve_opening,
        };
        self.model.observe(m.time_s, seen);
        if let Some(sensor) = &mut self.sensor {
            sensor.sample_until(m.time_s);
        }
        let is_due = |time_s: f64| m.time_s + 0.5 * settings.period_s >= time_s;
        // A plan takes effect at a set time, not when it is ready, so that a simulation does the
        // same.
        if self.adopt_at_s.take_if(|time_s| is_due(*time_s)).is_some()
            && let Some(planned) = self.planner.collect()?
        {
            self.policy.adopt(&planned);
        }
        if is_due(self.replan_at_s) {
            if let Some(sensor) = &self.sensor {
                let ahead_s = settings.deadline_s + settings.horizon_s.max(settings.replan_s);
                self.model.set_forcing(Arc::new(sensor.forecast(ahead_s)));
            }
            self.planner.request(Request {
                model: self.model.clone(),
                policy: self.policy,
            });
            self.adopt_at_s = Some(m.time_s + settings.deadline_s);
            self.replan_at_s = ((m.time_s / settings.replan_s).round() + 1.0) * settings.replan_s;
        }
        Ok(self.policy.demand(m.speed_rad_s, m.pressure_pa))
    }

    fn period_s(&self) -> f64 {
        self.settings.period_s
    }

    fn figures(&self) -> Vec<(String, f64)> {
        self.planner.figures()
    }
}
