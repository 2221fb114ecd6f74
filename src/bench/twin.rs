//! The plant and its controller on an ideal shaft.

use super::Test;
use super::alarm::Alarm;
use super::faults::FaultSettings;
use super::harness::Harness;
use super::injector::Injector;
use crate::control::{Controller, Demand, guarded_step};
use crate::error::Result;
use crate::plant::Plant;
use crate::record::Sample;

pub struct Twin {
    plant: Plant,
    harness: Harness,
    /// Without one, the twin replays the generator and the valve of the rig.
    controller: Option<Box<dyn Controller>>,
    time_s: f64,
    speed_rad_s: f64,
    /// What the controller said when it failed.
    pub message: Option<String>,
    /// The rig's valve in the last sample.
    rig_valve: f64,
}

impl Twin {
    pub fn new(test: &Test, controller: Option<Box<dyn Controller>>) -> Result<Self> {
        let period_s = controller.as_ref().map_or(1.0, |c| c.period_s());
        Ok(Self {
            plant: test.plant()?,
            harness: Harness::new(test, period_s),
            controller,
            time_s: 0.0,
            speed_rad_s: test.start_speed_rad_s(),
            message: None,
            rig_valve: 1.0,
        })
    }

    pub fn without_faults(mut self) -> Self {
        self.harness.faults = Injector::new(&[], 0, self.period_s());
        self
    }

    pub fn period_s(&self) -> f64 {
        self.harness.period_s()
    }

    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    pub fn speed_rad_s(&self) -> f64 {
        self.speed_rad_s
    }

    pub fn controller(&mut self) -> Option<&mut (dyn Controller + 'static)> {
        self.controller.as_deref_mut()
    }

    /// Takes one step. The sample has the generator torque that acted during it.
    #[inline]
    pub fn advance_to(
        &mut self,
        time_s: f64,
        injected: impl FnMut(&FaultSettings, bool),
    ) -> Result<Sample, Alarm> {
        let actuation = self.harness.actuation(self.speed_rad_s);
        let stepped = self.plant.step(time_s - self.time_s, actuation);
        stepped.map_err(Alarm::Plant)?;
        let mut output = self.plant.output();
        (output.time_s, self.time_s, self.speed_rad_s) = (time_s, time_s, output.speed_rad_s);
        self.harness.faults.advance(time_s, injected);
        if let Some(controller) = &mut self.controller
            && let Some(measurement) = self.harness.measure(&output, actuation.generator_torque_nm)
        {
            let demand = guarded_step(&mut **controller, &measurement).map_err(|failure| {
                self.message = Some(failure.to_string());
                Alarm::from(&failure)
            })?;
            self.harness.offer(demand);
        }
        self.harness.review(&output)?;
        Ok(self.harness.sample(&output, actuation.generator_torque_nm))
    }

    /// Keeps step with one cycle of the rig.
    pub fn follow(&mut self, rig: &Sample) -> Result<(), Alarm> {
        if self.controller.is_none() {
            let opening = rig.valve_opening >= 1.0 || rig.valve_opening > self.rig_valve;
            self.rig_valve = rig.valve_opening;
            (self.harness).offer(Demand::torque(rig.generator_torque_nm).with_valve_open(opening));
        }
        self.advance_to(rig.time_s, |_, _| {}).map(drop)
    }
}
