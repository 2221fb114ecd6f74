//! The two machines on the rig's shaft, and values that exist once for each of them.

use std::ops::{Index, IndexMut};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One of the two machines on the shaft.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum MachineRole {
    /// Plays the turbine.
    Motor,
    /// Plays the power take-off.
    Generator,
}

impl MachineRole {
    /// Both, in the order of every pair in this crate.
    pub const BOTH: [Self; 2] = [Self::Motor, Self::Generator];

    /// Turns this machine's torque into torque that drives the shaft forwards, and back.
    pub fn forward_sign(self) -> f64 {
        match self {
            Self::Motor => 1.0,
            Self::Generator => -1.0,
        }
    }
}

impl std::fmt::Display for MachineRole {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Motor => "motor",
            Self::Generator => "generator",
        })
    }
}

/// One value for the motor and one for the generator.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct PerMachine<T> {
    pub motor: T,
    pub generator: T,
}

impl<T> PerMachine<T> {
    /// Makes the motor's value, and then the generator's.
    pub fn from_fn(mut value_of: impl FnMut(MachineRole) -> T) -> Self {
        Self {
            motor: value_of(MachineRole::Motor),
            generator: value_of(MachineRole::Generator),
        }
    }
}

impl<T> Index<MachineRole> for PerMachine<T> {
    type Output = T;

    fn index(&self, role: MachineRole) -> &T {
        match role {
            MachineRole::Motor => &self.motor,
            MachineRole::Generator => &self.generator,
        }
    }
}

impl<T> IndexMut<MachineRole> for PerMachine<T> {
    fn index_mut(&mut self, role: MachineRole) -> &mut T {
        match role {
            MachineRole::Motor => &mut self.motor,
            MachineRole::Generator => &mut self.generator,
        }
    }
}
