//! The `report` command writes the report of a run or a campaign from its folder. It also merges
//! the shards of a campaign.

use std::path::{Path, PathBuf};

use super::outcome;
use crate::campaign::{self, Results};
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::files;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench report runs/first
  swellbench report sweep/shard-* --out sweep/all

The exit status is that of the tests: 0 if all of them passed, else 1.")]
pub struct Args {
    /// The folder of a run or a campaign
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The folders of the campaign's other shards
    #[arg(value_name = "SHARD")]
    others: Vec<PathBuf>,
    /// Write the report to this new or empty folder [default: DIR, unless there are several]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the results as one JSON object, like campaign.json
    #[arg(long)]
    json: bool,
}

pub fn execute(args: Args) -> Result<Status> {
    let out: &Path = match &args.out {
        Some(out) => {
            campaign::require_empty(out)?;
            out
        }
        None if !args.others.is_empty() => {
            let error = Error::input("the report of several folders needs one of its own");
            return Err(error.remedy("Add --out DIR."));
        }
        None if args.folder.is_file() => files::folder_of(&args.folder),
        None => &args.folder,
    };
    let results = Results::gather(&args.folder, &args.others)?;
    files::create_folder(out)?;
    campaign::write_reports(&results, out)?;
    outcome::print(&results, out, args.json)
}
