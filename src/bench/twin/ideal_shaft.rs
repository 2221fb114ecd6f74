//! The plant and its controller on a shaft without friction, delay or noise. The controller is
//! called directly, on the caller's thread, so its answer is never late.

use crate::bench::cycle::controller_signals::ControllerSignals;
use crate::bench::cycle::published::Published;
use crate::bench::faults::injector::{Edge, Injector};
use crate::bench::faults::settings::FaultSettings;
use crate::bench::safety::alarm::{Alarm, Ending};
use crate::bench::setup::prepared::Test;
use crate::control::{
    Controller, Demand, Failure, MOST_CHOICES, MOST_WARNINGS, guarded_step, published_values,
};
use crate::error::Result;
use crate::plant::{Output, Plant};
use crate::record::{AddedChannel, Sample};

pub struct Twin {
    plant: Box<dyn Plant>,
    signals: ControllerSignals,
    /// Without one, the twin replays the rig's generator torque.
    controller: Option<Box<dyn Controller>>,
    time_s: f64,
    speed_rad_s: f64,
    /// What the controller said when it failed.
    message: Option<String>,
    /// What the controller has warned of.
    warnings: Vec<String>,
    /// Present beside a rig.
    rig_valve: Option<RigValve>,
    /// Whether the rig's plant plays ahead. A sample's last value is then the following error.
    rig_plays_ahead: bool,
    /// Beside a rig whose controller learns, where its choices begin among a sample's added values.
    first_choice: Option<usize>,
    /// Whether the plant has a shaft. If not, its take-off is its generator.
    has_shaft: bool,
    /// Present in a simulation that is recorded.
    published: Option<Publishing>,
}

struct Publishing {
    published: Published,
    /// How many of the channels are the controller's.
    controller_count: usize,
}

/// The rig's valve, as its samples show it.
#[derive(Debug, Clone, Copy)]
struct RigValve {
    opening: f64,
    is_open_or_opening: bool,
}

impl Twin {
    /// The twin on its own, as a simulation.
    pub fn alone(test: &Test, controller: Box<dyn Controller>) -> Result<Self> {
        Ok(Self::new(test, test.plant()?, Some(controller)))
    }

    /// The twin of a rig. Its valve moves with the rig's. The least difference in speed decides
    /// whether a wave shuts a valve, so a valve of its own would diverge even from a perfect rig.
    pub fn beside_rig(test: &Test) -> Result<Self> {
        let law = &test.settings.controller;
        let controller = if law.is_replayed() {
            None
        } else {
            Some(law.build(&test.context())?)
        };
        let mut twin = Self::new(test, test.plant_without_overspeed_valve()?, controller);
        twin.rig_valve = Some(RigValve {
            opening: 1.0,
            is_open_or_opening: true,
        });
        twin.rig_plays_ahead = test.settings.scaling.plays_ahead(&test.settings.rig.shaft);
        if law.contest().is_some() {
            let before = Published::new(test, &*twin.plant, &[])?.channels.len();
            twin.first_choice = Some(test.settings.rig.channels.0.len() + before);
        }
        Ok(twin)
    }

    /// The same with any plant.
    pub fn new(
        test: &Test,
        plant: Box<dyn Plant>,
        controller: Option<Box<dyn Controller>>,
    ) -> Self {
        let period_s = controller.as_ref().map(|controller| controller.period_s());
        Self {
            signals: ControllerSignals::new(test, &*plant, period_s),
            plant,
            controller,
            time_s: 0.0,
            speed_rad_s: test.start_speed_rad_s(),
            message: None,
            warnings: Vec::new(),
            rig_valve: None,
            rig_plays_ahead: false,
            first_choice: None,
            has_shaft: test.settings.plant.has_shaft(),
            published: None,
        }
    }

    pub fn without_faults(mut self) -> Self {
        self.signals.faults = Injector::new(&[], 0, self.period_s());
        self
    }

    /// From now on it can `publish`. Returns the channels that it adds.
    pub fn start_publishing(&mut self, test: &Test) -> Result<Vec<AddedChannel>> {
        let of_controller = self
            .controller
            .as_ref()
            .map(|controller| controller.channels())
            .unwrap_or_default();
        let published = Published::new(test, &*self.plant, &of_controller)?;
        let channels = published.channels.clone();
        self.published = Some(Publishing {
            published,
            controller_count: of_controller.len(),
        });
        Ok(channels)
    }

    /// Fills in the added values of its latest sample, which must have room for them.
    #[inline]
    pub fn publish(&self, sample: &mut Sample) {
        if let Some(Publishing { published, .. }) = &self.published {
            published.write(&*self.plant, sample.electrical_power_w, &mut sample.added);
        }
    }

    pub fn period_s(&self) -> f64 {
        self.signals.period_s()
    }

    pub fn skipped_steps(&self) -> u64 {
        self.signals.skipped_steps()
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

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Puts an alarm of this twin into words.
    pub fn ending(&self, alarm: Alarm) -> Ending {
        let reason = alarm.explain(self.message.as_deref(), self.plant.health().as_deref());
        Ending { alarm, reason }
    }

    /// Takes one step. The sample has the generator torque that acted during it.
    #[inline]
    pub fn advance_to(
        &mut self,
        time_s: f64,
        report_fault: impl FnMut(&FaultSettings, Edge),
    ) -> Result<Sample, Alarm> {
        let mut actuation = self.signals.actuation(self.speed_rad_s);
        if let Some(valve) = self.rig_valve {
            actuation.valve_open = valve.is_open_or_opening;
        }
        self.signals.command_members(&mut *self.plant);
        self.plant
            .step(time_s - self.time_s, actuation)
            .map_err(Alarm::Plant)?;
        let output = Output {
            time_s,
            ..self.plant.output()
        };
        self.time_s = time_s;
        self.speed_rad_s = output.speed_rad_s;

        let generator_nm = if self.has_shaft {
            actuation.generator_torque_nm
        } else {
            output.turbine_torque_nm
        };
        self.signals.faults.advance(time_s, report_fault);
        self.serve_controller(&output, generator_nm)?;
        self.signals.review(&output)?;
        Ok(self.signals.sample(&output, generator_nm))
    }

    #[inline]
    fn serve_controller(&mut self, plant: &Output, generator_nm: f64) -> Result<(), Alarm> {
        let Some(controller) = self.controller.as_deref_mut() else {
            return Ok(());
        };
        let Some(measurement) = self.signals.measure(&*self.plant, plant, generator_nm) else {
            return Ok(());
        };
        let stepped = guarded_step(controller, measurement).and_then(|demand| {
            if let Some(publishing) = &mut self.published {
                publishing.published.of_controller =
                    published_values(controller, publishing.controller_count)?;
            }
            if self.warnings.len() < MOST_WARNINGS {
                let warning = Failure::catch(|| Ok(controller.take_warning()))?;
                self.warnings.extend(warning);
            }
            Ok(demand)
        });
        let demand = stepped.map_err(|failure: Failure| {
            self.message = Some(failure.to_string());
            Alarm::from(&failure)
        })?;
        self.signals.offer(demand);
        Ok(())
    }

    /// Keeps step with one cycle of the rig, and returns its own sample.
    ///
    /// A twin that replays moves under the torque that the rig's generator gave. Its sample has the
    /// torque that the controller demanded, so that an error of that generator shows in the power.
    pub fn follow(&mut self, rig: &Sample) -> Result<Sample, Alarm> {
        if let Some(valve) = &mut self.rig_valve {
            let opening = rig.valve_opening;
            valve.is_open_or_opening = opening >= 1.0 || opening > valve.opening;
            valve.opening = opening;
        }
        // The twin latches and freezes by the speed that the rig's controller was shown.
        let mut shown_rad_s = rig.speed_rad_s;
        if self.rig_plays_ahead
            && let Some(&following_error_rad_s) = rig.added.last()
        {
            shown_rad_s -= f64::from(following_error_rad_s);
        }
        let on_rig = self.signals.on_rig.get_or_insert_default();
        on_rig.speed_rad_s = shown_rad_s;
        on_rig.pressure_pa = rig.pressure_pa;
        on_rig.generator_torque_nm = rig.generator_torque_nm;
        on_rig.position_m = rig.position_m;
        on_rig.rig_choices = self.first_choice.map(|first| choices(rig, first));
        let replays = self.controller.is_none();
        if replays {
            self.signals.offer(Demand::torque(rig.generator_torque_nm));
        }
        // The rig reports the faults, and the twin's are the same.
        let mut sample = self.advance_to(rig.time_s, |_, _| {})?;
        if replays {
            let speed_rad_s = sample.speed_rad_s;
            let torque_nm = self
                .signals
                .torque_for(rig.generator_demand_nm, speed_rad_s);
            sample.generator_torque_nm = torque_nm;
            sample.electrical_power_w = self
                .signals
                .generator()
                .electrical_power_w(speed_rad_s, torque_nm);
        }
        Ok(sample)
    }
}

/// What the rig's learners have chosen. The twin follows them, because two learners soon part.
fn choices(rig: &Sample, first: usize) -> [f32; MOST_CHOICES] {
    std::array::from_fn(|index| rig.added.get(first + index).copied().unwrap_or(f32::NAN))
}
