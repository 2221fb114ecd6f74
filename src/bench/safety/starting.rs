//! Takes the shaft from rest to the speed at which a test begins. These are the supervisor's
//! states "checks" and "run-up". Everything but `new` is real-time safe.

use super::alarm::Alarm;
use super::rig_model::{RigModel, Torques, clip};
use super::speed_loop::SpeedLoop;
use crate::rig::{DirectionCheck, Feedback, Progress, RigSettings};
use crate::units::{RigSpeed, RigTorque};

/// How long a shaft that still turns from an earlier test may take to come to rest.
const REST_TIMEOUT_S: f64 = 600.0;
/// Below this share of the overspeed a shaft is nearly at rest, and is always waited for.
const NEARLY_AT_REST_SHARE: f64 = 0.05;
const ENABLE_TIMEOUT_S: f64 = 10.0;

/// The run-up uses this share of the motor's rated torque.
const RUN_UP_TORQUE_SHARE: f64 = 0.6;
/// It may take this many times as long as the rig file's inertia needs, since that may be wrong.
const RUN_UP_TIME_FACTOR: f64 = 4.0;
/// It may take this much longer still, for the speed loop to settle.
const RUN_UP_SETTLING_S: f64 = 5.0;
/// The speed must be held for this many time constants of the speed loop.
const AT_SPEED_RESPONSES: f64 = 6.0;

/// What an activity needs of the shaft.
#[derive(Debug, Clone, Copy)]
pub struct Needs {
    pub start_speed: RigSpeed,
    /// Whether the shaft may turn backwards.
    pub reverses: bool,
    pub if_turning: IfTurning,
    /// A torque that swings faster than this, from peak to trough, is not meant to.
    pub longest_swing_s: f64,
}

/// What to do about a shaft that is still turning at the start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum IfTurning {
    Wait,
    Refuse,
}

/// What the supervisor is to do next.
pub enum Starting {
    /// Command these torques. They have no effect before the drives are enabled.
    Apply(Torques),
    /// Enable the drives.
    Enable,
    /// Command these torques once more, and go to the next state.
    Finished(Torques),
}

/// Waits for rest, has the drives enabled, and nudges each machine to see which way it turns.
pub struct Checks {
    if_turning: IfTurning,
    waited_for_rest_s: f64,
    waited_for_drives_s: f64,
    direction: DirectionCheck,
}

impl Checks {
    pub fn new(settings: &RigSettings, needs: &Needs) -> Self {
        Self {
            if_turning: needs.if_turning,
            waited_for_rest_s: 0.0,
            waited_for_drives_s: 0.0,
            direction: DirectionCheck::new(settings),
        }
    }

    /// One cycle with the drives off. `speed` is absent if this cycle brought none.
    pub fn await_rest(
        &mut self,
        rig: &RigModel,
        speed: Option<RigSpeed>,
        dt_s: f64,
    ) -> Result<Starting, Alarm> {
        self.waited_for_rest_s += dt_s;
        if let Some(speed) = speed {
            if rig.is_at_rest(speed) {
                return Ok(Starting::Enable);
            }
            let speed_rad_s = speed.rad_s;
            let turns = speed_rad_s.abs() > NEARLY_AT_REST_SHARE * rig.shaft.overspeed_rad_s;
            if turns && self.if_turning == IfTurning::Refuse {
                return Err(Alarm::StillTurning { speed_rad_s });
            }
        }
        if self.waited_for_rest_s > REST_TIMEOUT_S {
            return Err(Alarm::NotAtRest);
        }
        Ok(Starting::Apply(Torques::default()))
    }

    /// One cycle after the drives were told to enable.
    pub fn nudge(
        &mut self,
        rig: &RigModel,
        feedback: &Feedback,
        dt_s: f64,
    ) -> Result<Starting, Alarm> {
        self.waited_for_drives_s += dt_s;
        let generator_ready = feedback.generator_enabled || !rig.commands_generator;
        if !(feedback.motor_enabled && generator_ready) {
            if self.waited_for_drives_s > ENABLE_TIMEOUT_S {
                return Err(Alarm::NotEnabled);
            }
            return Ok(Starting::Apply(Torques::default()));
        }
        match self.direction.step(dt_s, feedback) {
            Progress::Running { motor, generator } => {
                Ok(Starting::Apply(Torques { motor, generator }))
            }
            Progress::Passed => Ok(Starting::Finished(Torques::default())),
            Progress::Failed(fault) => Err(Alarm::Direction(fault)),
        }
    }
}

/// The motor takes the shaft to the starting speed, and holds it there for a moment.
pub struct RunUp {
    target_rad_s: f64,
    elapsed_s: f64,
    at_speed_s: f64,
    speed_loop: SpeedLoop,
}

impl RunUp {
    pub fn new(needs: &Needs) -> Self {
        Self {
            target_rad_s: needs.start_speed.rad_s,
            elapsed_s: 0.0,
            at_speed_s: 0.0,
            speed_loop: SpeedLoop::default(),
        }
    }

    pub fn step(
        &mut self,
        rig: &RigModel,
        feedback: &Feedback,
        dt_s: f64,
    ) -> Result<Starting, Alarm> {
        let target_rad_s = self.target_rad_s;
        let error_rad_s = target_rad_s - feedback.speed.rad_s;
        let limit = RigTorque {
            nm: RUN_UP_TORQUE_SHARE * rig.machines.motor.rated_torque_nm(),
        };
        let push = clip(
            self.speed_loop.correction(rig, target_rad_s, feedback),
            limit,
        );
        let friction = rig.shaft.friction(feedback.speed);
        // A generator that the bench does not command already loads the shaft.
        let load_nm = if rig.commands_generator {
            0.0
        } else {
            self.speed_loop.load_nm(rig, feedback.generator.nm)
        };
        let torques = Torques {
            motor: RigTorque {
                nm: push.nm + friction.nm + load_nm,
            },
            generator: RigTorque::default(),
        };

        self.elapsed_s += dt_s;
        if error_rad_s.abs() < rig.rest_rad_s() {
            self.at_speed_s += dt_s;
        } else {
            self.at_speed_s = 0.0;
        }
        if self.at_speed_s > AT_SPEED_RESPONSES * self.speed_loop.response_s(rig) {
            return Ok(Starting::Finished(torques));
        }
        let needed_s = rig.shaft.inertia_kg_m2 * target_rad_s.abs() / limit.nm;
        // On a rig with a long delay, the loop itself needs more.
        let settling_s = (RUN_UP_SETTLING_S + self.speed_loop.added_tail_s(rig))
            .max(self.speed_loop.tail_s(rig));
        if self.elapsed_s > settling_s + RUN_UP_TIME_FACTOR * needed_s {
            return Err(Alarm::RunUpFailed { target_rad_s });
        }
        Ok(Starting::Apply(torques))
    }
}
