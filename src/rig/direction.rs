//! A nudge of each machine before a test, to see that the shaft answers as the rig file says.

use std::fmt;

use super::{Feedback, RigSettings};
use crate::scaling::Shaft;
use crate::units::{RigSpeed, RigTorque};

/// When each phase ends: rest, push forwards, rest, push back, rest.
const PHASE_ENDS_S: [f64; 5] = [0.05, 0.30, 0.45, 0.70, 0.85];
/// The nudge aims at this share of the overspeed.
const NUDGE: f64 = 0.012;
/// The measured change of speed may be this many times the expected one, or as many times less.
/// Wrong inertia must pass; a mix-up of turns, radians or minutes must not.
const LARGEST_RATIO: f64 = 3.2;

/// How the check stands.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Progress {
    /// Command these torques, and step again.
    Running {
        motor: RigTorque,
        generator: RigTorque,
    },
    Passed,
    Failed(DirectionFault),
}

/// What the nudge showed: each push's change of speed over the expected change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DirectionFault {
    motor: f64,
    /// Absent if the generator was not tried.
    generator: Option<f64>,
}

/// The mean speeds of one rest, measured and modelled.
#[derive(Debug, Clone, Copy, Default)]
struct Rest {
    measured: f64,
    modelled: f64,
    samples: f64,
}

/// The check. It is real-time safe, and needs the drives enabled.
#[derive(Debug, Clone)]
pub struct DirectionCheck {
    shaft: Shaft,
    generator_is_external: bool,
    push_nm: f64,
    push_back_nm: f64,
    /// The change of speed that the first push should give.
    nudge_rad_s: f64,
    time_s: f64,
    phase: usize,
    start_rad_s: Option<f64>,
    modelled_rad_s: f64,
    /// The net torque that was asked for last, and the same after the machines' lag.
    demand_nm: f64,
    lagged_nm: f64,
    rests: [Rest; 3],
    verdict: Option<Progress>,
}

impl DirectionCheck {
    pub fn new(settings: &RigSettings) -> Self {
        let shaft = settings.shaft;
        let push_s = PHASE_ENDS_S[1] - PHASE_ENDS_S[0];
        let rad_s = NUDGE * shaft.overspeed_rad_s;
        let friction_nm = shaft.friction(RigSpeed { rad_s }).nm;
        let rated_nm = (settings.motor.rated_torque_nm()).min(settings.generator.rated_torque_nm());
        // Well above friction, so that an error in friction hardly shows in the answer.
        let push_nm = (shaft.inertia_kg_m2 * rad_s / push_s + friction_nm)
            .min(0.25 * rated_nm)
            .max((5.0 * friction_nm).clamp(0.02 * rated_nm, rated_nm));
        Self {
            shaft,
            generator_is_external: settings.generator_is_external(),
            push_nm,
            push_back_nm: (push_nm - 3.0 * friction_nm).max(0.5 * push_nm),
            nudge_rad_s: push_nm * push_s / shaft.inertia_kg_m2,
            time_s: 0.0,
            phase: 0,
            start_rad_s: None,
            modelled_rad_s: 0.0,
            demand_nm: 0.0,
            lagged_nm: 0.0,
            rests: Default::default(),
            verdict: None,
        }
    }

    /// Takes the feedback of a cycle that came `dt_s` after the last one.
    pub fn step(&mut self, dt_s: f64, feedback: &Feedback) -> Progress {
        if let Some(verdict) = self.verdict {
            return verdict;
        }
        self.advance_model(dt_s, feedback);
        self.verdict = self.observe(dt_s, feedback.speed.rad_s);
        let (motor, generator) = match (self.phase, self.generator_is_external) {
            (1, _) => (self.push_nm, 0.0),
            (3, true) => (-self.push_back_nm, 0.0),
            (3, false) => (0.0, self.push_back_nm),
            _ => (0.0, 0.0),
        };
        self.demand_nm = motor - generator;
        self.verdict.unwrap_or(Progress::Running {
            motor: RigTorque { nm: motor },
            generator: RigTorque { nm: generator },
        })
    }

    fn advance_model(&mut self, dt_s: f64, feedback: &Feedback) {
        if self.start_rad_s.is_none() {
            self.start_rad_s = Some(feedback.speed.rad_s);
            self.modelled_rad_s = feedback.speed.rad_s;
        }
        let share = dt_s / (dt_s + self.shaft.torque_delay_s).max(f64::MIN_POSITIVE);
        self.lagged_nm += share * (self.demand_nm - self.lagged_nm);
        let rad_s = self.modelled_rad_s;
        let mut net_nm = self.lagged_nm - self.shaft.friction(RigSpeed { rad_s }).nm;
        if self.generator_is_external {
            net_nm -= feedback.generator.nm;
        }
        self.modelled_rad_s += net_nm * dt_s / self.shaft.inertia_kg_m2;
    }

    /// Moves through the phases, and gives the verdict once there is one.
    fn observe(&mut self, dt_s: f64, speed_rad_s: f64) -> Option<Progress> {
        let start_rad_s = self.start_rad_s.unwrap_or(speed_rad_s);
        // Twice the largest sound answer, since a reversed generator adds to the motor's push.
        let bound_rad_s = 2.0 * LARGEST_RATIO * self.nudge_rad_s;
        if (speed_rad_s - self.modelled_rad_s).abs() > bound_rad_s.max(self.noise_floor_rad_s()) {
            let motor = (speed_rad_s - start_rad_s) / (self.modelled_rad_s - start_rad_s);
            let generator = None;
            return Some(Progress::Failed(DirectionFault { motor, generator }));
        }
        if self.phase.is_multiple_of(2) {
            let rest = &mut self.rests[self.phase / 2];
            rest.measured += speed_rad_s;
            rest.modelled += self.modelled_rad_s;
            rest.samples += 1.0;
        }
        // A late cycle never skips a phase, nor most of one.
        self.time_s += dt_s.min(0.02);
        if self.time_s >= PHASE_ENDS_S[self.phase] {
            self.phase += 1;
        }
        (self.phase == PHASE_ENDS_S.len()).then(|| self.judge())
    }

    fn noise_floor_rad_s(&self) -> f64 {
        NUDGE * self.shaft.overspeed_rad_s
    }

    fn judge(&self) -> Progress {
        let [motor, back] = [0, 1].map(|push| {
            let [before, after] = [self.rests[push], self.rests[push + 1]];
            (after.measured / after.samples - before.measured / before.samples)
                / (after.modelled / after.samples - before.modelled / before.samples)
        });
        if is_sound(motor) && is_sound(back) {
            return Progress::Passed;
        }
        Progress::Failed(match self.generator_is_external {
            true => DirectionFault {
                motor: if is_sound(motor) { back } else { motor },
                generator: None,
            },
            false => DirectionFault {
                motor,
                generator: Some(back),
            },
        })
    }
}

fn is_sound(ratio: f64) -> bool {
    (1.0 / LARGEST_RATIO..=LARGEST_RATIO).contains(&ratio)
}

impl fmt::Display for DirectionFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reversed = |ratio: f64| ratio < -0.05;
        let (machine, ratio) = match (reversed(self.motor), self.generator.map(reversed)) {
            (true, Some(true)) => {
                return f.write_str(
                    "the speed signal is reversed: it falls when either machine pushes forwards; \
                     change the sign of the encoder or tachometer in the rig file",
                );
            }
            (true, None) => {
                return f.write_str(
                    "the motor or the speed signal is reversed: the speed falls when the motor \
                     pushes forwards; change one sign in the rig file",
                );
            }
            (true, Some(false)) => {
                return f.write_str(
                    "the motor is reversed: the speed falls when it pushes forwards; change its \
                     sign in the rig file",
                );
            }
            (false, Some(true)) if self.motor > 0.05 => {
                return f.write_str(
                    "the generator is reversed against the motor: it drives when told to brake; \
                     see which way the shaft turns, and change one sign in the rig file",
                );
            }
            _ if is_sound(self.motor) => ("generator", self.generator.unwrap_or(self.motor)),
            _ => ("motor", self.motor),
        };
        write!(
            f,
            "a push of the {machine} changed the speed by {ratio:.2} times the expected amount; \
             check the brake, the speed unit, the rated torque and `shaft.inertia_kg_m2`"
        )
    }
}
