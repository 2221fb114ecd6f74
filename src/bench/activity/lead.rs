//! Lets the plant and its controller play ahead of the rig, so that their torques arrive on time.
//!
//! What the plant did is kept until the rig reaches the same moment of the sea. It is then recorded
//! beside the measured speed and torque, so the twin judges the real shaft and never a prediction.
//! Everything but `new` is real-time safe.

use std::collections::VecDeque;

use crate::bench::cycle::published::MOST_MODELLED;
use crate::bench::safety::rig_model::{Torques, clip};
use crate::bench::setup::prepared::Test;
use crate::fieldbus::settings::MachineWiring;
use crate::plant::Output;
use crate::rig::Feedback;
use crate::scaling::{Machine, Predictor};
use crate::units::{RigSpeed, RigTorque};

/// Cycles come closer together after a late one, so the queue has this many places to spare.
const SPARE_PLACES: usize = 8;

/// The plant and its controller at one moment of the sea.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    pub time_s: f64,
    pub plant: Output,
    pub generator_demand_nm: f64,
    pub safe_mode: bool,
    pub published: [f32; MOST_MODELLED],
}

pub struct Lead {
    /// How far the plant is ahead, in prototype seconds. It is a whole number of cycles.
    pub ahead_s: f64,
    pub predictor: Predictor,
    /// The latest command, after the supervisor's limits.
    pub sent: Torques,
    /// The moment that the rig has reached.
    pub reached: Moment,
    /// The moments after it, oldest first. It never grows past its first capacity.
    coming: VecDeque<Moment>,
    /// In prototype seconds.
    cycle_s: f64,
    generator: Machine,
    measures_generator: bool,
}

impl Lead {
    /// `start` is the plant at time 0.
    pub fn new(test: &Test, start: Output) -> Self {
        let rig = &test.settings.rig;
        let predictor = Predictor::new(&rig.shaft, 1.0 / rig.cycle_hz);
        let cycles = (predictor.horizon_s() * rig.cycle_hz).round();
        let cycle_s = test.similitude.factors.time / rig.cycle_hz;
        Self {
            ahead_s: cycles * cycle_s,
            predictor,
            sent: Torques::default(),
            reached: Moment {
                time_s: 0.0,
                plant: start,
                generator_demand_nm: 0.0,
                safe_mode: false,
                published: [0.0; MOST_MODELLED],
            },
            coming: VecDeque::with_capacity(cycles as usize + SPARE_PLACES),
            cycle_s,
            generator: rig.generator,
            measures_generator: !matches!(
                rig.bus.generator,
                MachineWiring::Analog { torque: None, .. }
            ),
        }
    }

    /// Takes one cycle's feedback, and returns the speed that the next command will meet.
    pub fn predict(&mut self, rig: &Feedback, dt_s: f64) -> RigSpeed {
        let generator = self.measures_generator.then_some(rig.generator);
        self.predictor
            .predict(self.sent, rig.speed, generator, dt_s)
    }

    /// The torque that the generator will give, if this is wanted of it at this speed.
    pub fn generator_for(&self, wanted: RigTorque, speed: RigSpeed) -> RigTorque {
        let command = clip(wanted, self.generator.limit(speed));
        self.predictor.generator_for(command)
    }

    /// The generator's torque now. A rig that does not measure it gives the latest command, which
    /// has yet to act.
    pub fn generator_now(&self, rig: &Feedback) -> RigTorque {
        if self.measures_generator {
            rig.generator
        } else {
            self.predictor.modelled_generator()
        }
    }

    /// Keeps the plant's newest moment, and moves `reached` on to the rig's time in the sea.
    pub fn pass(&mut self, newest: Moment, sea_time_s: f64) {
        if self.coming.len() == self.coming.capacity() {
            self.coming.pop_back();
        }
        self.coming.push_back(newest);
        let until_s = sea_time_s + 0.5 * self.cycle_s;
        while let Some(moment) = self.coming.pop_front_if(|next| next.time_s <= until_s) {
            self.reached = moment;
        }
    }
}
