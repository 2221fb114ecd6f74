//! The supervisor's state, as a sample records it.
//!
//! The supervisor is in `bench`. Its state is defined here because everything that reads a
//! recording needs it, above all to find the part in which the sea played.

use serde::{Deserialize, Serialize};

/// The supervisor's six states, numbered as by Faÿ (2020).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    #[default]
    Boot = 1,
    Checks = 2,
    RunUp = 3,
    Active = 4,
    SlowDown = 5,
    Brake = 6,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Boot => "boot",
            Self::Checks => "checks",
            Self::RunUp => "run-up",
            Self::Active => "active",
            Self::SlowDown => "slow-down",
            Self::Brake => "brake",
        }
    }

    /// The state with this number. A number out of range gives the first or the last state.
    pub(super) fn numbered(number: usize) -> Self {
        match number {
            0 | 1 => Self::Boot,
            2 => Self::Checks,
            3 => Self::RunUp,
            4 => Self::Active,
            5 => Self::SlowDown,
            _ => Self::Brake,
        }
    }
}
