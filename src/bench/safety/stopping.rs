//! Brings the shaft to rest at the end of every test.
//!
//! First a machine brakes, if one can be trusted. Then the drives are switched off, and the bench
//! watches the shaft until it stands. Everything here is real-time safe.

use super::alarm::Alarm;
use super::rig_model::{RigModel, Torques, clip};
use super::speed_loop::SpeedLoop;
use crate::rig::Feedback;
use crate::roles::MachineRole;
use crate::scaling::Machine;
use crate::units::{RigSpeed, RigTorque};

/// A slow-down uses this share of the rated torque.
const GENTLE_SHARE: f64 = 0.5;
/// Braking may take this many times as long as the rig file's inertia needs, since that may be
/// wrong.
const BRAKING_TIME_FACTOR: f64 = 3.0;
/// The speed may still rise by this share of the overspeed, while the driving torque dies away.
const BRAKING_RISE_SHARE: f64 = 0.05;
/// The shaft must rest for this many time constants before the drives are switched off.
const AT_REST_RESPONSES: f64 = 4.0;

/// The drives are commanded off for at least this long before a test ends.
const OFF_S: f64 = 0.05;
/// With the drives off, the bench watches the shaft for this long at most.
const COAST_TIMEOUT_S: f64 = 600.0;
/// If it cannot see the shaft, it keeps commanding the safe state for this long. That is enough for
/// a link to come back after a cable was moved.
const BLIND_S: f64 = 5.0;

/// How hard a machine brakes.
#[derive(Debug, Clone, Copy)]
pub enum Effort {
    Gentle,
    Peak,
}

impl Effort {
    fn limit(self, machine: &Machine, speed: RigSpeed) -> RigTorque {
        let peak = machine.limit(speed);
        match self {
            Self::Gentle => RigTorque {
                nm: (GENTLE_SHARE * machine.rated_torque_nm()).min(peak.nm),
            },
            Self::Peak => peak,
        }
    }
}

/// What the supervisor is to do next.
pub enum Braking {
    Apply(Torques),
    /// Switch the drives off: the shaft rests, or no machine is left to brake it.
    Finished,
}

/// What braking must keep to. Past either bound it is doing harm or nothing, as with a wrong sign.
#[derive(Debug, Clone, Copy)]
struct Allowance {
    highest_rad_s: f64,
    /// Without the speed loop's time to close in on rest.
    time_left_s: f64,
}

impl Allowance {
    /// For the gentlest braking from `speed`, since either machine may have to do it.
    fn from(rig: &RigModel, speed: RigSpeed) -> Self {
        let motor = Effort::Gentle.limit(&rig.machines.motor, speed);
        let generator = Effort::Gentle.limit(&rig.machines.generator, speed);
        let needed_s = rig.shaft.inertia_kg_m2 * speed.rad_s.abs() / motor.nm.min(generator.nm);
        Self {
            highest_rad_s: speed.rad_s.abs() + BRAKING_RISE_SHARE * rig.shaft.overspeed_rad_s,
            time_left_s: BRAKING_TIME_FACTOR * needed_s,
        }
    }
}

/// Brakes with a machine.
#[derive(Debug, Default)]
pub struct Brake {
    /// Absent until braking has begun.
    allowance: Option<Allowance>,
    at_rest_s: f64,
    speed_loop: SpeedLoop,
}

impl Brake {
    /// One cycle. The feedback must be of this cycle, with a speed that is beyond doubt.
    pub fn step(
        &mut self,
        rig: &RigModel,
        feedback: &Feedback,
        effort: Effort,
        dt_s: f64,
    ) -> Result<Braking, Alarm> {
        let machine = if feedback.generator_enabled && rig.commands_generator {
            MachineRole::Generator
        } else if feedback.motor_enabled {
            MachineRole::Motor
        } else {
            return Ok(Braking::Finished);
        };

        let speed = feedback.speed;
        let allowance = self
            .allowance
            .get_or_insert_with(|| Allowance::from(rig, speed));
        allowance.time_left_s -= dt_s;
        let is_late = allowance.time_left_s + self.speed_loop.tail_s(rig) < 0.0;
        if is_late || speed.rad_s.abs() > allowance.highest_rad_s {
            return Err(Alarm::NotSlowing);
        }

        if rig.is_at_rest(speed) {
            self.at_rest_s += dt_s;
        } else {
            self.at_rest_s = 0.0;
        }
        if self.at_rest_s >= AT_REST_RESPONSES * self.speed_loop.response_s(rig) {
            return Ok(Braking::Finished);
        }

        // The speed loop, with a target of zero, so the torque fades as the shaft comes to rest.
        // With this sign of zero, the error is exactly the negative of the speed.
        let limit = effort.limit(&rig.machines[machine], speed);
        let forwards = clip(self.speed_loop.correction(rig, -0.0, feedback), limit);
        let mut torques = Torques::default();
        torques[machine].nm = machine.forward_sign() * forwards.nm;
        Ok(Braking::Apply(torques))
    }
}

/// What the bench knows of the shaft when a test has ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ShaftEnd {
    SeenAtRest,
    MayBeTurning,
}

/// What one cycle shows of the shaft.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sight {
    /// It brought no speed that can be trusted.
    Blind,
    Turning,
    AtRest,
}

/// Watches the shaft with the drives off.
#[derive(Debug, Default)]
pub struct Coast {
    coasted_s: f64,
    blind_s: f64,
    abandoned: bool,
    end: Option<ShaftEnd>,
}

impl Coast {
    /// Present once nothing is left to wait for.
    pub fn end(&self) -> Option<ShaftEnd> {
        self.end
    }

    /// Stops waiting for the shaft to come to rest.
    pub fn abandon(&mut self) {
        self.abandoned = true;
    }

    pub fn step(&mut self, sight: Sight, dt_s: f64) {
        self.coasted_s += dt_s;
        if sight == Sight::Blind {
            self.blind_s += dt_s;
        } else {
            self.blind_s = 0.0;
        }
        if self.coasted_s <= OFF_S || self.end == Some(ShaftEnd::SeenAtRest) {
            return;
        }
        // The cycle goes on while a trip waits for the operator, so rest may still be seen later.
        if sight == Sight::AtRest {
            self.end = Some(ShaftEnd::SeenAtRest);
        } else if self.abandoned || self.blind_s > BLIND_S || self.coasted_s > COAST_TIMEOUT_S {
            self.end = Some(ShaftEnd::MayBeTurning);
        }
    }
}
