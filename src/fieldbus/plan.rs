//! What the master must know about the rig. The `rig` module fills it in from the rig file, and
//! it does not change while the bus runs.

use super::settings::{BusSettings, Tap};
use crate::error::Error;
use crate::roles::PerMachine;
use crate::scaling::{Machine, Shaft};

/// The bus, its timing, and the limits of the machines behind it.
#[derive(Debug, Clone)]
pub struct BusPlan {
    pub bus: BusSettings,
    /// The inputs that are read as channels, in the order of their readings.
    pub taps: Vec<NamedTap>,
    pub period_ns: u64,
    /// How long before each deadline start-up stops sleeping.
    pub spin_ns: u64,
    /// Frames that bring the devices' clocks together before the cycle starts.
    pub drift_frames: u32,
    pub shaft: Shaft,
    pub nameplates: PerMachine<Machine>,
    /// How far a torque may stay from its demand, as a share of rated torque plus demand.
    pub torque_tolerance: f64,
    /// How far two speeds may stay apart, as a share of the overspeed plus the speed.
    pub speed_tolerance: f64,
}

/// A tap, with the name of its channel.
#[derive(Debug, Clone)]
pub struct NamedTap {
    pub name: String,
    pub tap: Tap,
}

impl NamedTap {
    /// Says which channel an error of start-up is about.
    pub fn refusal(&self, error: Error) -> Error {
        error.context(format!("the channel `{}`", self.name))
    }
}
