//! What the supervisor knows of the rig, and the speed loop with which it starts and stops the
//! shaft. All of it comes from the rig file, and all of it is real-time safe.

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

/// A torque for each machine. The generator's is positive when it brakes.
pub type Torques = PerMachine<RigTorque>;

#[derive(Debug, Clone, Copy)]
pub struct RigModel {
    pub shaft: Shaft,
    pub machines: PerMachine<Machine>,
    /// The length of a cycle.
    pub period_s: f64,
    /// Whether an outside PLC commands the generator, so that the bench has only the motor.
    pub wired_plc: bool,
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
            wired_plc: settings.generator_is_external(),
            response_s: (RESPONSE_OVER_DELAY * delay_s).max(FASTEST_RESPONSE_S),
        };
        // A loop that is faster than the slew limit would overshoot.
        model.response_s = model.response_s.max(model.rise_s());
        model
    }

    /// The speed loop: the torque that removes an error of speed in `response_s`.
    pub fn correction(&self, error_rad_s: f64) -> RigTorque {
        let gain_nm_s = self.shaft.inertia_kg_m2 / self.response_s;
        RigTorque {
            nm: gain_nm_s * error_rad_s,
        }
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

/// Holds a torque within a limit, in both directions. Unlike `f64::clamp`, this cannot panic.
pub fn clip(torque: RigTorque, limit: RigTorque) -> RigTorque {
    RigTorque {
        nm: torque.nm.min(limit.nm).max(-limit.nm),
    }
}
