//! The loop with which one machine follows a speed or a position, over its drive's torque mode.
//!
//! It runs inside the supervisor, so every limit holds for its torque as for any other. What the
//! rig file knows is fed forward: inertia, friction, and the other machine's load. The feedback
//! has only the rest to find, and can be slow enough to leave a shaft's resonance alone.
//! Everything here is real-time safe.

use super::rig_model::{CALM_RESPONSE_S, LowPass, MeasuredLoad, RigModel, SEPARATION, Torques};
pub use crate::rig::Motion;
use crate::rig::{Feedback, RigSettings};
use crate::roles::MachineRole;

/// No setpoint of speed passes this share of the overspeed.
const HIGHEST_SPEED_SHARE: f64 = 0.95;

/// Holds a setpoint of speed clear of the overspeed.
pub fn allowed_rad_s(rig: &RigModel, rad_s: f64) -> f64 {
    let highest_rad_s = HIGHEST_SPEED_SHARE * rig.shaft.overspeed_rad_s;
    rad_s.min(highest_rad_s).max(-highest_rad_s)
}

/// What the loop remembers while one machine follows a motion. Its torques are positive forwards,
/// whichever machine gives them.
#[derive(Debug)]
struct Memory {
    machine: MachineRole,
    error: LowPass,
    /// A quicker filter before that one. It widens the margin against a resonance at 10 Hz.
    raw_error: LowPass,
    /// The other machine's torque.
    commanded_load: LowPass,
    measured_load: MeasuredLoad,
    integral_nm: f64,
    /// What is left of the torque that the machine had before. It dies away.
    handover: Option<LowPass>,
}

#[derive(Debug)]
pub struct MotionLoop {
    response_s: f64,
    memory: Option<Memory>,
}

impl MotionLoop {
    pub fn new(settings: &RigSettings, rig: &RigModel) -> Self {
        // The rig's declared delay and slew bound it, whatever the rig file asks for.
        let wanted_s = settings.motion.response_s.unwrap_or(CALM_RESPONSE_S);
        Self {
            response_s: wanted_s.max(rig.response_s),
            memory: None,
        }
    }

    pub fn response_s(&self) -> f64 {
        self.response_s
    }

    /// The torque of the machine that moves the shaft, in that machine's own sign. `last` is the
    /// last command. `may_integrate` is false while the speed is old or that torque is clipped.
    pub fn close(
        &mut self,
        rig: &RigModel,
        motion: Motion,
        feedback: &Feedback,
        last: Torques,
        may_integrate: bool,
    ) -> f64 {
        let machine = motion.machine;
        let response_s = self.response_s;
        // A measured torque would close a second loop, so the command is used where there is one.
        let commanded_nm = match machine {
            MachineRole::Motor => -last.generator.nm,
            MachineRole::Generator => last.motor.nm,
        };
        let measured_nm = if rig.commands_generator {
            0.0
        } else {
            -feedback.generator.nm
        };
        self.memory.take_if(|memory| memory.machine != machine);
        let memory = self.memory.get_or_insert(Memory {
            machine,
            error: LowPass::default(),
            raw_error: LowPass::default(),
            commanded_load: LowPass {
                value: commanded_nm,
            },
            measured_load: MeasuredLoad::steady_at(measured_nm),
            integral_nm: 0.0,
            handover: None,
        });

        let slow_s = SEPARATION * response_s;
        // What is fed forward acts after the rig's delay. Feedback that fought this lag would make
        // the shaft swing too far, so it compares with the setpoint of that much earlier.
        let delay_s = rig.shaft.whole_delay_s();
        let mut target_rad_s = motion.speed.rad_s - delay_s * motion.acceleration_rad_s2;
        if let Some(angle_rad) = motion.angle_rad {
            let angle_rad = angle_rad - delay_s * motion.speed.rad_s;
            target_rad_s = allowed_rad_s(
                rig,
                target_rad_s + (angle_rad - feedback.angle_rad) / slow_s,
            );
        }
        let raw_rad_s = target_rad_s - feedback.speed.rad_s;
        let once_rad_s = memory
            .raw_error
            .pass(raw_rad_s, rig, response_s / SEPARATION);
        let error_rad_s = memory.error.pass(once_rad_s, rig, response_s);
        let load_nm = memory.commanded_load.pass(commanded_nm, rig, response_s)
            + memory.measured_load.pass(measured_nm, rig, response_s);

        let inertia_kg_m2 = rig.shaft.inertia_kg_m2;
        let correction_nm = inertia_kg_m2 * error_rad_s / response_s;
        if may_integrate {
            memory.integral_nm += correction_nm * rig.period_s / slow_s;
        }
        let holding_nm =
            rig.shaft.friction(motion.speed).nm - load_nm + correction_nm + memory.integral_nm;
        let handover = memory.handover.get_or_insert(LowPass {
            value: machine.forward_sign() * last[machine].nm - holding_nm,
        });
        let handover_nm = handover.pass(0.0, rig, response_s);
        machine.forward_sign()
            * (inertia_kg_m2 * motion.acceleration_rad_s2 + holding_nm + handover_nm)
    }

    /// For a cycle in which the loop is not used. The next motion then starts afresh.
    pub fn open(&mut self) {
        self.memory = None;
    }
}
