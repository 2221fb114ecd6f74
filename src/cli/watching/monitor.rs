//! The `monitor` command shows the dashboard of a run in another process.

use std::path::PathBuf;

use crate::cli::output;
use crate::cli::status::Status;
use crate::dashboard::{is_interactive, monitor};
use crate::error::Result;
use crate::text::printable;

#[derive(clap::Args)]
#[command(
    after_help = "Leaving a monitor does not stop the run. Without a terminal, or with several runs
to choose from, it prints one line for each run.

Examples:
  swellbench monitor
  swellbench monitor overnight"
)]
pub struct Args {
    /// The folder that the run writes to [default: your only run]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<Status> {
    let mut runs = monitor::find(args.folder.as_deref())?;
    if runs.len() == 1 && is_interactive() {
        return runs.remove(0).attach().map(|()| Status::Passed);
    }
    for run in &mut runs {
        output::print(printable(&run.describe()));
    }
    if runs.len() > 1 {
        output::note("Choose one with `swellbench monitor DIR`.");
    }
    Ok(Status::Passed)
}
