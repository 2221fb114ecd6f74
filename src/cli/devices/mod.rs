//! The subcommands that help users to model and to size their own device.

mod hydro;
mod layout;
mod size;
mod train;

use crate::cli::status::Status;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Prepare a device's hydrodynamics
    #[command(subcommand, after_help = hydro::EXAMPLES)]
    Hydro(hydro::Command),
    /// Estimate a generator's rating, or a turbine's diameter and speed
    #[command(after_help = size::EXAMPLES)]
    Size(size::Arguments),
    /// Search for the best layout of an array
    #[command(after_help = layout::EXAMPLES)]
    Layout(layout::Arguments),
    /// Train an array's controller in a simulation, and save its policy
    #[command(after_help = train::EXAMPLES)]
    Train(train::Arguments),
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        match self {
            Self::Hydro(command) => command.execute(),
            Self::Size(arguments) => arguments.execute(),
            Self::Layout(arguments) => arguments.execute(),
            Self::Train(arguments) => arguments.execute(),
        }
    }
}
