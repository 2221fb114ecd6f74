//! The loop with which one machine follows a speed or a position, over its drive's torque mode.
//!
//! It runs inside the supervisor, so every limit holds for its torque as for any other. What the
//! rig file knows is fed forward: inertia, friction, and the other machine's load. The feedback
//! has only the rest to find, and can be slow enough to leave a shaft's resonance alone.
//! Everything here is real-time safe.

use super::rig_model::{RigModel, Torques};
use crate::rig::Feedback;
use crate::roles::MachineRole;
use crate::units::RigSpeed;

/// With this time constant the loop's gain is below one half at a resonance of 10 Hz and 2 %
/// damping, between two equal inertias.
const FASTEST_RESPONSE_S: f64 = 0.25;
/// The filter is this many times faster than the loop, and the integral as many times slower.
const SEPARATION: f64 = 4.0;

/// How one machine is to move the shaft. Only one can, since two loops would fight each other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Motion {
    pub machine: MachineRole,
    /// Absent if only the speed is followed.
    pub angle_rad: Option<f64>,
    pub speed: RigSpeed,
    pub acceleration_rad_s2: f64,
}

/// Its torques are positive forwards, whichever machine gives them.
#[derive(Debug, Default)]
pub struct MotionLoop {
    /// The machine that followed a motion in the last cycle.
    machine: Option<MachineRole>,
    error_rad_s: f64,
    /// The other machine's torque, filtered.
    load_nm: f64,
    integral_nm: f64,
}

impl MotionLoop {
    /// `torques`, with that of the moving machine replaced by the loop's. `may_integrate` is false
    /// while the speed is old or a torque is clipped.
    pub fn close(
        &mut self,
        rig: &RigModel,
        mut torques: Torques,
        motion: Motion,
        feedback: &Feedback,
        may_integrate: bool,
    ) -> Torques {
        let machine = motion.machine;
        let load_nm = match machine {
            MachineRole::Motor => -feedback.generator.nm,
            MachineRole::Generator => feedback.motor.nm,
        };
        if self.machine != Some(machine) {
            *self = Self {
                machine: Some(machine),
                load_nm,
                ..Self::default()
            };
        }

        let response_s = FASTEST_RESPONSE_S.max(rig.response_s);
        let slow_s = SEPARATION * response_s;
        let mut target_rad_s = motion.speed.rad_s;
        if let Some(angle_rad) = motion.angle_rad {
            target_rad_s += (angle_rad - feedback.angle_rad) / slow_s;
        }

        let share = rig.period_s / (rig.period_s + response_s / SEPARATION);
        self.error_rad_s += share * (target_rad_s - feedback.speed.rad_s - self.error_rad_s);
        self.load_nm += share * (load_nm - self.load_nm);

        let inertia_kg_m2 = rig.shaft.inertia_kg_m2;
        let correction_nm = inertia_kg_m2 * self.error_rad_s / response_s;
        if may_integrate {
            self.integral_nm += correction_nm * rig.period_s / slow_s;
        }
        let known_nm = inertia_kg_m2 * motion.acceleration_rad_s2
            + rig.shaft.friction(motion.speed).nm
            - self.load_nm;
        torques[machine].nm =
            machine.forward_sign() * (known_nm + correction_nm + self.integral_nm);
        torques
    }

    /// For a cycle in which no machine follows a motion. The next motion then starts afresh.
    pub fn open(&mut self) {
        self.machine = None;
    }
}
