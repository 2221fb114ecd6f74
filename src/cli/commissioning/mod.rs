//! Subcommands for commissioning a rig.

mod identify;
mod scan;
mod virtual_rig;

use super::Status;
use crate::config;
use crate::error::Result;
use crate::rig::RigSettings;

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the devices on an EtherCAT bus, and draft a rig file for them
    Scan(scan::Arguments),
    /// Serve the virtual rig on a network interface, to this bench or any other master
    VirtualRig(virtual_rig::Arguments),
    /// Measure the shaft's inertia, friction and torque delay, and check the signs
    Identify(identify::Arguments),
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        match self {
            Self::Scan(arguments) => arguments.execute(),
            Self::VirtualRig(arguments) => arguments.execute(),
            Self::Identify(arguments) => arguments.execute(),
        }
    }
}

/// The flags that choose a rig.
#[derive(clap::Args)]
struct RigChoice {
    /// A rig preset or a rig file
    #[arg(long, default_value = "virtual", value_name = "RIG")]
    rig: String,
    /// Change one key of the rig, as in `shaft.inertia_kg_m2=2`; a leading `rig.` is optional
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

impl RigChoice {
    fn load(&self) -> Result<RigSettings> {
        let overrides = self.overrides.iter();
        let overrides: Vec<_> = overrides
            .map(|o| o.strip_prefix("rig.").unwrap_or(o))
            .collect();
        config::load("rig", &self.rig, &overrides)
    }
}
