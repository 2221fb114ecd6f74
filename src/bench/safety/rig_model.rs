//! What the supervisor knows of the rig, and how fast its loops may be there. All of it comes from
//! the rig file, and all of it is real-time safe.

use super::oscillation::Oscillation;
use crate::rig::RigSettings;
use crate::roles::PerMachine;
use crate::scaling::{Machine, Shaft};
use crate::units::{RigSpeed, RigTorque};

/// The shaft is at rest below this share of the overspeed. That is above a usual sensor's noise.
const REST_SHARE: f64 = 0.005;
/// A command leaves in the next frame, and its effect comes back in the frame after that.
const BUS_DELAY_CYCLES: f64 = 2.0;
/// The speed loop is this many times slower than the rig's delay. It then stays stable even if the
/// true inertia is a third of the rig file's.
const RESPONSE_OVER_DELAY: f64 = 8.0;
/// A faster speed loop would turn the noise of the speed into torque.
const FASTEST_RESPONSE_S: f64 = 0.05;
/// With this time constant and its filter, a loop's gain is below one half at a resonance of 10 Hz
/// and 2 % damping, between two equal inertias.
pub const CALM_RESPONSE_S: f64 = 0.25;
/// A loop's filter is this many times faster than the loop, and its integral as many times slower.
pub const SEPARATION: f64 = 4.0;
const NEGLIGIBLE: f64 = 1e-30;

/// A torque for each machine. The generator's is positive when it brakes.
pub type Torques = PerMachine<RigTorque>;

#[derive(Debug, Clone, Copy)]
pub struct RigModel {
    pub shaft: Shaft,
    pub machines: PerMachine<Machine>,
    /// The length of a cycle.
    pub period_s: f64,
    /// If not, the bench has only the motor.
    pub commands_generator: bool,
    /// The time constant of the supervisor's speed loop.
    pub response_s: f64,
}

impl RigModel {
    pub fn new(settings: &RigSettings) -> Self {
        let delay_s = settings.shaft.whole_delay_s() + BUS_DELAY_CYCLES / settings.cycle_hz;
        let mut model = Self {
            shaft: settings.shaft,
            machines: settings.machines(),
            period_s: 1.0 / settings.cycle_hz,
            commands_generator: settings.commands_generator(),
            response_s: (RESPONSE_OVER_DELAY * delay_s).max(FASTEST_RESPONSE_S),
        };
        // A loop that is faster than the slew limit would overshoot.
        model.response_s = model.response_s.max(model.rise_s());
        model
    }

    /// A watch for oscillations that are large for this rig.
    pub fn oscillation(&self, longest_swing_s: f64) -> Oscillation {
        let motor = &self.machines.motor;
        Oscillation::new(
            motor.rated_torque_nm(),
            motor.peak_torque_nm(),
            longest_swing_s,
        )
    }

    /// The longest that either machine takes to reach its peak torque, by the slew limit.
    fn rise_s(&self) -> f64 {
        let rise_s = |machine: &Machine| machine.peak_torque_nm() / machine.slew_nm_per_s();
        rise_s(&self.machines.motor).max(rise_s(&self.machines.generator))
    }

    /// The smallest speed, or difference of speeds, that the supervisor tells from none.
    pub fn rest_rad_s(&self) -> f64 {
        REST_SHARE * self.shaft.overspeed_rad_s
    }

    pub fn is_at_rest(&self, speed: RigSpeed) -> bool {
        speed.rad_s.abs() < self.rest_rad_s()
    }
}

/// The filter that keeps a resonance of the shaft out of a loop.
#[derive(Debug, Clone, Copy, Default)]
pub struct LowPass {
    pub value: f64,
}

impl LowPass {
    /// One cycle, for a loop with the time constant `response_s`.
    pub fn pass(&mut self, input: f64, rig: &RigModel, response_s: f64) -> f64 {
        let share = rig.period_s / (rig.period_s + response_s / SEPARATION);
        self.value += share * (input - self.value);
        // Left to decay, it would reach the slow subnormal numbers.
        if self.value.abs() < NEGLIGIBLE {
            self.value = 0.0;
        }
        self.value
    }
}

/// The filter for a measured torque that is fed forward. A transducer shows a resonance far more
/// strongly than the speed does, so this filters twice.
#[derive(Debug, Clone, Copy, Default)]
pub struct MeasuredLoad {
    first: LowPass,
    second: LowPass,
}

impl MeasuredLoad {
    pub fn steady_at(value: f64) -> Self {
        Self {
            first: LowPass { value },
            second: LowPass { value },
        }
    }

    pub fn pass(&mut self, measured_nm: f64, rig: &RigModel, response_s: f64) -> f64 {
        let once_nm = self.first.pass(measured_nm, rig, response_s);
        self.second.pass(once_nm, rig, response_s)
    }
}

/// Holds a torque within a limit, in both directions. Unlike `f64::clamp`, this cannot panic.
pub fn clip(torque: RigTorque, limit: RigTorque) -> RigTorque {
    RigTorque {
        nm: torque.nm.min(limit.nm).max(-limit.nm),
    }
}
