//! The subcommands that show the dashboard without running a test.

mod monitor;
mod replay;

use crate::cli::status::Status;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the dashboard of a run or campaign that is in progress
    Monitor(monitor::Args),
    /// Show a recording on the dashboard
    Replay(replay::Args),
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        match self {
            Self::Monitor(args) => monitor::execute(args),
            Self::Replay(args) => replay::execute(args),
        }
    }
}
