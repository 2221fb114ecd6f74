//! The ways in which a running procedure can turn out not to do what its file says. The check
//! before the start cannot know them, and each makes the test invalid.

use std::fmt;

#[derive(Debug, Clone, Copy)]
pub enum Deviation {
    /// The step was not played, and the procedure ended there.
    Jump { segment: usize, jump: Jump },
    /// `ratio` is the standard deviation of the speed, over that of its setpoint.
    WrongSwing { segment: usize, ratio: f64 },
}

/// A setpoint that changes by too much in the first cycle of a step.
#[derive(Debug, Clone, Copy)]
pub enum Jump {
    Speed {
        from_rad_s: f64,
        to_rad_s: f64,
        most_rad_s: f64,
    },
    Position {
        most_rad: f64,
    },
}

impl fmt::Display for Jump {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Speed {
                from_rad_s,
                to_rad_s,
                most_rad_s,
            } => write!(
                f,
                "the speed would jump from {from_rad_s:.1} to {to_rad_s:.1} rad/s, and may jump by \
                 {most_rad_s:.1}"
            ),
            Self::Position { most_rad } => {
                write!(f, "the position would jump by more than {most_rad} rad")
            }
        }
    }
}

impl fmt::Display for Deviation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Jump { segment, jump } => write!(
                f,
                "the procedure ended before step {}, since {jump}; put a `hold` of the speed \
                 before that step",
                segment + 1
            ),
            Self::WrongSwing { segment, ratio } => write!(
                f,
                "in step {} the shaft's speed swung {ratio:.2} times as far as was asked; ask for \
                 a slower motion, or correct the rig file's inertia with `identify`, or tune the \
                 drive if its own loop follows the motion",
                segment + 1
            ),
        }
    }
}
