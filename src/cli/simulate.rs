//! The `simulate` command runs one test on an ideal shaft, without a rig or a bus.

use std::path::PathBuf;

use super::selection::TestArgs;
use super::status::Status;
use super::{output, signals, summary};
use crate::bench::{self, Observer};
use crate::cli::signals::HangUp;
use crate::error::Result;
use crate::record::{Event, EventKind};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench simulate --sea mutriku-ss10 --controller cl2.3
  swellbench simulate --sea regular:height=1,period=10 --settle 300 --json")]
pub struct Args {
    /// Write run.mcap and summary.json to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    test: TestArgs,
}

/// Prints announcements and warnings as they come, since there is no dashboard.
pub struct Warnings;

impl Observer for Warnings {
    fn announce(&mut self, text: &str) {
        output::note(text);
    }

    fn event(&mut self, event: &Event) {
        if event.kind == EventKind::Warning {
            output::note(format!("note: {}", event.text));
        }
    }
}

pub fn execute(args: Args) -> Result<Status> {
    let test = args.test.prepare()?;
    let folder = args.out.as_deref();
    let result = bench::simulate(
        &test,
        folder,
        &signals::operator(HangUp::Quit)?,
        &mut Warnings,
    )?;
    summary::print(&result, folder, args.json)
}
