//! Judges what the pushes of the direction check showed. For a failed check it names the most
//! likely reason, so that the user knows which sign or unit to change.

use std::fmt;

use crate::roles::MachineRole;

/// The measured change of speed may be this many times the expected one, or as many times less.
/// Wrong inertia must pass; a mix-up of turns, radians or minutes must not.
pub const LARGEST_RATIO: f64 = 3.2;
/// A ratio nearer to zero than this has no clear sign: the shaft has hardly moved.
const SMALLEST_CLEAR_RATIO: f64 = 0.05;

/// What the pushes showed. Each ratio is the measured change of speed over the expected change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DirectionFault {
    pub(super) motor_ratio: f64,
    /// Absent if the generator was not tried.
    pub(super) generator_ratio: Option<f64>,
}

pub fn is_plausible(ratio: f64) -> bool {
    (1.0 / LARGEST_RATIO..=LARGEST_RATIO).contains(&ratio)
}

fn is_reversed(ratio: f64) -> bool {
    ratio < -SMALLEST_CLEAR_RATIO
}

/// The most likely reason for a failed check.
enum Diagnosis {
    SpeedSignalReversed,
    MotorOrSpeedSignalReversed,
    MotorReversed,
    GeneratorReversed,
    WrongSize { machine: MachineRole, ratio: f64 },
}

impl DirectionFault {
    fn diagnosis(&self) -> Diagnosis {
        if is_reversed(self.motor_ratio) {
            return match self.generator_ratio {
                Some(ratio) if is_reversed(ratio) => Diagnosis::SpeedSignalReversed,
                Some(_) => Diagnosis::MotorReversed,
                None => Diagnosis::MotorOrSpeedSignalReversed,
            };
        }
        if self.motor_ratio > SMALLEST_CLEAR_RATIO && self.generator_ratio.is_some_and(is_reversed)
        {
            Diagnosis::GeneratorReversed
        } else if is_plausible(self.motor_ratio) {
            Diagnosis::WrongSize {
                machine: MachineRole::Generator,
                ratio: self.generator_ratio.unwrap_or(self.motor_ratio),
            }
        } else {
            Diagnosis::WrongSize {
                machine: MachineRole::Motor,
                ratio: self.motor_ratio,
            }
        }
    }
}

impl fmt::Display for DirectionFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.diagnosis() {
            Diagnosis::SpeedSignalReversed => f.write_str(
                "the speed signal is reversed: it falls when either machine pushes forwards; \
                 change the sign of the encoder or tachometer in the rig file",
            ),
            Diagnosis::MotorOrSpeedSignalReversed => f.write_str(
                "the motor or the speed signal is reversed: the speed falls when the motor \
                 pushes forwards; change one sign in the rig file",
            ),
            Diagnosis::MotorReversed => f.write_str(
                "the motor is reversed: the speed falls when it pushes forwards; change its \
                 sign in the rig file",
            ),
            Diagnosis::GeneratorReversed => f.write_str(
                "the generator is reversed against the motor: it drives when told to brake; \
                 see which way the shaft turns, and change one sign in the rig file",
            ),
            Diagnosis::WrongSize { machine, ratio } => write!(
                f,
                "a push of the {machine} changed the speed by {ratio:.2} times the expected \
                 amount; check the brake, the speed unit, the rated torque, \
                 `shaft.inertia_kg_m2` and, for an induction machine, \
                 `bus.{machine}.magnetising_s`"
            ),
        }
    }
}
