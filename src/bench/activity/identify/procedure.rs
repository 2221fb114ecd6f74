//! The ramps and coasts of an identification: up in steps with the motor, and down in double steps
//! with the generator.

use crate::bench::activity::interface::{Activity, Request};
use crate::bench::cycle::metronome::Beat;
use crate::bench::cycle::queues::{Note, Notes};
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::rig_model::Torques;
use crate::bench::safety::starting::{IfTurning, Needs};
use crate::bench::safety::supervisor::Wanted;
use crate::config::RAD_S_PER_RPM;
use crate::error::{Error, Result};
use crate::record::Sample;
use crate::rig::{Feedback, RigSettings};
use crate::roles::MachineRole;
use crate::units::RigSpeed;

/// The top speed is reached in this many equal steps.
const STEPS: usize = 6;
/// The top speed as a share of the overspeed: by default, at least and at most.
const DEFAULT_TOP_SHARE: f64 = 0.6;
const LOWEST_TOP_SHARE: f64 = 0.1;
const HIGHEST_TOP_SHARE: f64 = 0.85;
/// A ramp is planned to last this many torque delays, so that most of it is straight.
const RAMP_DELAYS: f64 = 20.0;
const SHORTEST_RAMP_S: f64 = 1.0;
const LONGEST_RAMP_S: f64 = 30.0;
const LONGEST_COAST_S: f64 = 2.0;
/// The torque allows for this many times the rig file's friction, which is still a guess.
const FRICTION_MARGIN: f64 = 3.0;
/// No ramp uses more than this share of a machine's continuous torque.
const MOST_TORQUE_SHARE: f64 = 0.5;
/// A CiA 402 drive takes its torque in thousandths of the rated one.
const DRIVE_STEPS: f64 = 1000.0;

/// An identification that is planned for one rig.
#[derive(Debug, Clone, Copy)]
pub struct Identification<'a> {
    pub rig: &'a RigSettings,
    pub top_rad_s: f64,
    /// The torque of every ramp.
    pub torque_nm: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LegKind {
    MotorUp,
    /// In place of `GeneratorDown`, where a PLC has the generator.
    MotorDown,
    GeneratorDown,
    Coast,
}

/// A stretch at constant torque, which ends when the shaft passes a speed.
#[derive(Debug, Clone, Copy)]
pub struct Leg {
    pub kind: LegKind,
    until_rad_s: f64,
}

impl<'a> Identification<'a> {
    pub fn new(rig: &'a RigSettings, top_rad_s: Option<f64>) -> Result<Self> {
        let overspeed_rad_s = rig.shaft.overspeed_rad_s;
        let top_rad_s = top_rad_s.unwrap_or(DEFAULT_TOP_SHARE * overspeed_rad_s);
        let lowest = LOWEST_TOP_SHARE * overspeed_rad_s;
        let highest = HIGHEST_TOP_SHARE * overspeed_rad_s;
        if !(lowest..=highest).contains(&top_rad_s) {
            let cause = format!(
                "a top speed of {top_rad_s:.1} rad/s ({:.0} rpm) does not suit this rig",
                top_rad_s / RAD_S_PER_RPM
            );
            return Err(Error::input(cause).remedy(format!(
                "Choose {lowest:.1} to {highest:.1} rad/s, which is {} to {} rpm.",
                (lowest / RAD_S_PER_RPM).ceil(),
                (highest / RAD_S_PER_RPM).floor()
            )));
        }
        Ok(Self {
            rig,
            top_rad_s,
            torque_nm: ramp_torque_nm(rig, RigSpeed { rad_s: top_rad_s }),
        })
    }

    /// Every ramp, each followed by a coast.
    pub(super) fn legs(&self) -> Vec<Leg> {
        let down = if self.rig.commands_generator() {
            LegKind::GeneratorDown
        } else {
            LegKind::MotorDown
        };
        let ups = (1..=STEPS).map(|level| (LegKind::MotorUp, level));
        let downs = [(down, STEPS - 2), (down, STEPS - 4)];
        let step_rad_s = self.top_rad_s / STEPS as f64;
        let mut legs = Vec::new();
        for (kind, level) in ups.chain(downs) {
            let until_rad_s = level as f64 * step_rad_s;
            legs.push(Leg { kind, until_rad_s });
            legs.push(Leg {
                kind: LegKind::Coast,
                until_rad_s: until_rad_s - 0.5 * step_rad_s,
            });
        }
        legs
    }

    /// The part that runs on the plant thread.
    pub(in crate::bench) fn ramps(&self) -> Ramps {
        Ramps {
            legs: self.legs(),
            torque_nm: self.torque_nm,
            current: None,
            in_leg_s: 0.0,
        }
    }
}

fn ramp_torque_nm(rig: &RigSettings, top: RigSpeed) -> f64 {
    let shaft = &rig.shaft;
    let ramp_s = (RAMP_DELAYS * shaft.whole_delay_s()).max(SHORTEST_RAMP_S);
    let accelerating_nm = shaft.inertia_kg_m2 * top.rad_s / STEPS as f64 / ramp_s;
    let mut torque_nm = accelerating_nm + FRICTION_MARGIN * shaft.friction(top).nm;
    for role in MachineRole::BOTH {
        let machine = rig.machine(role);
        let continuous_nm = machine.limit(top).nm / machine.overload;
        torque_nm = torque_nm.min(MOST_TORQUE_SHARE * continuous_nm);
    }
    // A whole number of the drive's steps, so that rounding does not bias the inertia.
    let step_nm = rig.motor.rated_torque_nm() / DRIVE_STEPS;
    (torque_nm / step_nm).floor().max(1.0) * step_nm
}

/// Commands the legs one after the other. Real-time safe.
pub struct Ramps {
    legs: Vec<Leg>,
    torque_nm: f64,
    /// The leg whose torque the last frame carried.
    current: Option<usize>,
    in_leg_s: f64,
}

impl Ramps {
    fn is_over(&self, leg: Leg, speed: RigSpeed) -> Result<bool, Alarm> {
        let has_arrived = match leg.kind {
            LegKind::MotorUp => speed.rad_s >= leg.until_rad_s,
            LegKind::MotorDown | LegKind::GeneratorDown => speed.rad_s < leg.until_rad_s,
            LegKind::Coast => speed.rad_s < leg.until_rad_s || self.in_leg_s >= LONGEST_COAST_S,
        };
        if !has_arrived && self.in_leg_s >= LONGEST_RAMP_S {
            return Err(Alarm::RampFailed {
                target_rad_s: leg.until_rad_s,
            });
        }
        Ok(has_arrived)
    }

    fn torques(&self, kind: LegKind) -> Torques {
        let mut torques = Torques::default();
        match kind {
            LegKind::MotorUp => torques.motor.nm = self.torque_nm,
            LegKind::MotorDown => torques.motor.nm = -self.torque_nm,
            LegKind::GeneratorDown => torques.generator.nm = self.torque_nm,
            LegKind::Coast => {}
        }
        torques
    }
}

impl Activity for Ramps {
    fn needs(&self) -> Needs {
        Needs {
            start_speed: RigSpeed::default(),
            reverses: true,
            if_turning: IfTurning::Refuse,
            // No loop is closed, so nothing can oscillate.
            longest_swing_s: 0.0,
        }
    }

    fn step(
        &mut self,
        rig: &Feedback,
        beat: Beat,
        _: &mut Sample,
        notes: &mut Notes,
    ) -> Result<Request, Alarm> {
        self.in_leg_s += beat.gap_s;
        let index = match self.current {
            None => 0,
            Some(index) if self.is_over(self.legs[index], rig.speed)? => index + 1,
            Some(index) => index,
        };
        let Some(leg) = self.legs.get(index) else {
            return Ok(Request::Finished);
        };
        if self.current != Some(index) {
            self.current = Some(index);
            self.in_leg_s = 0.0;
            notes.send(Note::NextStep);
        }
        Ok(Request::Apply(Wanted {
            torques: self.torques(leg.kind),
            ..Wanted::default()
        }))
    }
}
