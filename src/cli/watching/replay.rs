//! The `replay` command shows a recording on the dashboard.

use std::path::PathBuf;

use crate::cli::status::Status;
use crate::dashboard;
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench replay first
  swellbench replay first/run.mcap")]
pub struct Args {
    /// A run.mcap, whole or cut short, or the folder that holds it
    recording: PathBuf,
}

pub fn execute(args: Args) -> Result<Status> {
    dashboard::replay(&args.recording).map(|()| Status::Passed)
}
