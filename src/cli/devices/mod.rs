//! Subcommands for the user's own device.

mod hydro;

use super::Status;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Prepare a device's hydrodynamics
    #[command(subcommand)]
    Hydro(hydro::Command),
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        match self {
            Self::Hydro(command) => command.execute(),
        }
    }
}
