//! Plays a program on the shaft that the rig file describes, and refuses it at the first step that
//! passes a limit. No torque flows before this has passed.
//!
//! It cannot know a channel, so a step that waits for one is taken to last its whole time.

use super::player::{Cue, Player, Shaft};
use super::program::{Program, Shape};
use super::settings::Quantity;
use crate::bounds::{Checked, Invalid, require};
use crate::rig::RigSettings;
use crate::roles::{MachineRole, PerMachine};
use crate::scaling::Heat;
use crate::units::{RigSpeed, RigTorque};

/// A program may use this share of the overspeed and of each machine's I²t, and the second share of
/// the peak torque of a machine that follows a motion, whose loop needs the rest.
const MOST_SHARE: f64 = 0.9;
const MOST_SHARE_FOR_MOTION: f64 = 0.95;
/// A speed may jump by this share of the overspeed, and a position by this angle.
const SPEED_JUMP_SHARE: f64 = 0.05;
const POSITION_JUMP_RAD: f64 = 0.2;
/// Below this share of the overspeed, the shaft does not count as turning backwards.
const BACKWARDS_SHARE: f64 = 0.01;

/// A segment is looked at in about this many instants at most, and a steady one in this many.
const MOST_INSTANTS: f64 = 200_000.0;
const MOST_STEADY_INSTANTS: f64 = 2000.0;
/// A program that repeats is played until this many instants have been looked at.
const BUDGET_INSTANTS: u64 = 3_000_000;

/// What a program does, if no step ends early.
pub struct Course {
    pub duration_s: f64,
    pub reverses: bool,
}

struct Rehearsal<'a> {
    program: &'a Program,
    rig: &'a RigSettings,
    shaft: Shaft,
    heat: PerMachine<Heat>,
    lowest_rad_s: f64,
}

/// The key of a refusal is that of the step.
pub fn check(program: &Program, rig: &RigSettings) -> Result<Course, Invalid> {
    let mut rehearsal = Rehearsal {
        program,
        rig,
        shaft: Shaft::default(),
        heat: PerMachine::default(),
        lowest_rad_s: 0.0,
    };
    let mut player = Player::default();
    let mut stride = 1;
    let mut instants = 0;
    // The state at the start of the latest pass of a program that repeats.
    let mut last_pass: Option<(Shaft, PerMachine<Heat>)> = None;
    while let Some(cue) = player.step(program, stride, &rehearsal.shaft, &[]) {
        if cue.is_first && cue.segment == 0 && instants > 0 {
            let now = (rehearsal.shaft, rehearsal.heat);
            if last_pass.is_some_and(|last| rehearsal.has_settled_since(last)) {
                break;
            }
            let problem = "the speed or the heat still rises after many repeats, so it cannot be \
                shown to fit";
            require(instants < BUDGET_INSTANTS, "duration_s", problem)?;
            last_pass = Some(now);
        }
        instants += 1;
        stride = rehearsal.stride(&cue);
        rehearsal.follow(&cue, stride as f64 * program.cycle_s)?;
    }
    Ok(Course {
        duration_s: program.repeat_until_s.unwrap_or(player.time_s(program)),
        reverses: rehearsal.lowest_rad_s < -BACKWARDS_SHARE * rig.shaft.overspeed_rad_s,
    })
}

impl Rehearsal<'_> {
    /// Whether a pass has left the shaft no faster and the machines no warmer than the one before.
    fn has_settled_since(&self, (shaft, heat): (Shaft, PerMachine<Heat>)) -> bool {
        let drift_rad_s = (self.shaft.speed_rad_s - shaft.speed_rad_s).abs();
        let is_no_warmer = |machine| self.heat[machine].cooling_s <= heat[machine].cooling_s + 1e-9;
        drift_rad_s < 1e-6 * self.rig.shaft.overspeed_rad_s
            && MachineRole::BOTH.into_iter().all(is_no_warmer)
    }

    /// How many cycles to move on by.
    fn stride(&self, cue: &Cue) -> u64 {
        let segment = &self.program.segments[cue.segment];
        let is_held = MachineRole::BOTH
            .into_iter()
            .any(|machine| cue.targets[machine].quantity != Quantity::Torque);
        let is_steady = is_held && matches!(segment.shape, Shape::Hold | Shape::Step);
        let instants = if is_steady {
            MOST_STEADY_INSTANTS
        } else {
            MOST_INSTANTS
        };
        let cycles = segment.duration_s / self.program.cycle_s / instants;
        // An odd stride is less likely to meet a wave at the same phase each time.
        if cue.is_approach {
            1
        } else {
            cycles as u64 | 1
        }
    }

    fn follow(&mut self, cue: &Cue, dt_s: f64) -> Checked {
        let key = &*self.program.segments[cue.segment].key;
        let refusal = |problem: String| Invalid {
            key: key.into(),
            problem,
        };
        let leader = MachineRole::BOTH
            .into_iter()
            .find(|&machine| cue.targets[machine].quantity != Quantity::Torque);
        match leader {
            Some(leader) => self.impose(cue, leader, dt_s).map_err(refusal)?,
            None => self.coast(cue, dt_s),
        }

        let speed = RigSpeed {
            rad_s: self.shaft.speed_rad_s,
        };
        let highest_rad_s = MOST_SHARE * self.rig.shaft.overspeed_rad_s;
        if !(-highest_rad_s..=highest_rad_s).contains(&speed.rad_s) {
            return Err(refusal(format!(
                "the shaft would pass {highest_rad_s:.1} rad/s, which is 90 % of the overspeed"
            )));
        }
        self.lowest_rad_s = self.lowest_rad_s.min(speed.rad_s);
        for machine in MachineRole::BOTH {
            let nameplate = self.rig.machine(machine);
            let nm = self.shaft.torques_nm[machine];
            let share = if leader == Some(machine) {
                MOST_SHARE_FOR_MOTION
            } else {
                1.0
            };
            let limit_nm = share * nameplate.limit(speed).nm;
            // A rounding error must not refuse the limit itself.
            if nm.is_nan() || nm.abs() > limit_nm * (1.0 + 1e-9) {
                return Err(refusal(format!(
                    "the {machine} would need {nm:.1} N m at {:.1} rad/s, and may give \
                     {limit_nm:.1}",
                    speed.rad_s
                )));
            }
            self.heat[machine].add(nameplate, RigTorque { nm }, speed, dt_s);
            if self.heat[machine].percent(nameplate) > 100.0 * MOST_SHARE {
                return Err(refusal(format!("the {machine} would use up its I²t")));
            }
        }
        Ok(())
    }

    /// One machine moves the shaft, against friction and the other's torque.
    fn impose(&mut self, cue: &Cue, leader: MachineRole, dt_s: f64) -> Result<(), String> {
        let target = cue.targets[leader];
        let follows_position = target.quantity == Quantity::Position;
        let (speed_rad_s, acceleration_rad_s2) = if follows_position {
            (target.rate, target.second_rate)
        } else {
            (target.value, target.rate)
        };
        let most_rad_s = SPEED_JUMP_SHARE * self.rig.shaft.overspeed_rad_s;
        if cue.is_first && (speed_rad_s - self.shaft.speed_rad_s).abs() > most_rad_s {
            return Err(format!(
                "the speed would jump from {:.1} to {speed_rad_s:.1} rad/s, and may jump by \
                 {most_rad_s:.1}",
                self.shaft.speed_rad_s
            ));
        }
        if follows_position {
            let expected_rad = self.shaft.angle_rad + self.shaft.speed_rad_s * dt_s;
            if cue.is_first && (target.value - expected_rad).abs() > POSITION_JUMP_RAD {
                return Err(format!(
                    "the position would jump by more than {POSITION_JUMP_RAD} rad"
                ));
            }
            self.shaft.angle_rad = target.value;
        }
        self.shaft.speed_rad_s = speed_rad_s;

        let shaft = &self.rig.shaft;
        let net_nm = shaft.inertia_kg_m2 * acceleration_rad_s2
            + shaft.friction(RigSpeed { rad_s: speed_rad_s }).nm;
        let mut torques_nm = PerMachine::from_fn(|machine| cue.targets[machine].value);
        match leader {
            MachineRole::Motor => torques_nm.motor = torques_nm.generator + net_nm,
            MachineRole::Generator => torques_nm.generator = torques_nm.motor - net_nm,
        }
        self.shaft.torques_nm = torques_nm;
        Ok(())
    }

    /// Both machines give a torque, and the shaft does what follows from that.
    fn coast(&mut self, cue: &Cue, dt_s: f64) {
        let torques_nm = PerMachine::from_fn(|machine| cue.targets[machine].value);
        let rad_s_per_nm = dt_s / self.rig.shaft.inertia_kg_m2;
        let rad_s =
            self.shaft.speed_rad_s + (torques_nm.motor - torques_nm.generator) * rad_s_per_nm;
        // Friction stops the shaft, but never turns it back.
        let friction_nm = self.rig.shaft.friction(RigSpeed { rad_s }).nm.abs();
        self.shaft.speed_rad_s = (rad_s.abs() - friction_nm * rad_s_per_nm)
            .max(0.0)
            .copysign(rad_s);
        self.shaft.torques_nm = torques_nm;
    }
}
