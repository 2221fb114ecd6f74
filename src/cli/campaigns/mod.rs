//! The subcommands that run a campaign and write reports.

mod campaign;
mod outcome;
mod report;

use crate::cli::status::Status;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Runs a plan of many tests, judges them and writes a report
    Campaign(Box<campaign::Args>),
    /// Writes the report of a run or a campaign, or merges a campaign's shards
    Report(report::Args),
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        match self {
            Self::Campaign(args) => campaign::execute(*args),
            Self::Report(args) => report::execute(args),
        }
    }
}
