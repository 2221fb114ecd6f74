//! The subcommands that bring a new rig into use, before any sea is played on it.

mod check_speed;
mod drive;
mod identify;
mod rig_choice;
mod scan;
mod turning;
mod virtual_rig;

use crate::cli::status::Status;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the devices of a bus or an ENI file, and draft a rig file
    Scan(scan::Arguments),
    /// Prepare the profile of a drive
    #[command(subcommand, after_help = drive::EXAMPLES)]
    Drive(drive::Command),
    /// Serve the virtual rig on a network interface, to any master
    VirtualRig(virtual_rig::Arguments),
    /// Check the speed's scale against a hand tachometer
    CheckSpeed(check_speed::Arguments),
    /// Measure the shaft's inertia, friction and torque delay
    Identify(identify::Arguments),
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        match self {
            Self::Scan(arguments) => arguments.execute(),
            Self::Drive(command) => command.execute(),
            Self::VirtualRig(arguments) => arguments.execute(),
            Self::CheckSpeed(arguments) => arguments.execute(),
            Self::Identify(arguments) => arguments.execute(),
        }
    }
}
