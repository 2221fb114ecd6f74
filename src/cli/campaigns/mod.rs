//! The subcommands that run a campaign and write reports.

mod campaign;
mod outcome;
mod report;

use crate::cli::status::Status;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run a plan of many tests, judge them and write a report
    Campaign(Box<campaign::Args>),
    /// Write the report of a run or a campaign, or merge shards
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
