//! The plant and its controller on an ideal shaft.

use crate::bench::Test;
use crate::bench::cycle::controller_signals::Harness;
use crate::bench::faults::injector::Injector;
use crate::bench::faults::settings::FaultSettings;
use crate::bench::safety::alarm::Alarm;
use crate::control::{Controller, Demand, guarded_step};
use crate::error::Result;
use crate::plant::Plant;
use crate::record::Sample;

pub struct Twin {
    plant: Box<dyn Plant>,
    harness: Harness,
    /// Without one, the twin replays the rig's generator torque.
    controller: Option<Box<dyn Controller>>,
    time_s: f64,
    speed_rad_s: f64,
    /// What the controller said when it failed.
    pub message: Option<String>,
    /// Beside a rig: its valve's opening, and whether that valve is open or opening.
    rig_valve: Option<(f64, bool)>,
}

impl Twin {
    /// The twin on its own, as a simulation.
    pub fn alone(test: &Test, controller: Box<dyn Controller>) -> Result<Self> {
        Self::new(test, test.plant()?, Some(controller))
    }

    /// The twin of a rig. Its valve moves with the rig's: the least difference in speed decides
    /// whether a wave shuts a valve, and would part the two on the soundest rig.
    pub fn beside_rig(test: &Test) -> Result<Self> {
        let law = &test.settings.controller;
        let controller = (!law.is_replayed()).then(|| law.build(&test.context()));
        Ok(Self {
            rig_valve: Some((1.0, true)),
            ..Self::new(
                test,
                test.plant_without_overspeed_valve()?,
                controller.transpose()?,
            )?
        })
    }

    fn new(
        test: &Test,
        plant: Box<dyn Plant>,
        controller: Option<Box<dyn Controller>>,
    ) -> Result<Self> {
        let period_s = controller.as_ref().map_or(1.0, |c| c.period_s());
        Ok(Self {
            plant,
            harness: Harness::new(test, period_s),
            controller,
            time_s: 0.0,
            speed_rad_s: test.start_speed_rad_s(),
            message: None,
            rig_valve: None,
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
        let mut actuation = self.harness.actuation(self.speed_rad_s);
        actuation.valve_open = self
            .rig_valve
            .map_or(actuation.valve_open, |(_, open)| open);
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
        let now = rig.valve_opening;
        self.rig_valve = self
            .rig_valve
            .map(|(before, _)| (now, now >= 1.0 || now > before));
        if self.controller.is_none() {
            self.harness.offer(Demand::torque(rig.generator_torque_nm));
        }
        self.advance_to(rig.time_s, |_, _| {}).map(drop)
    }
}
