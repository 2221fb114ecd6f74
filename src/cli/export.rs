//! The `export` command writes a recording in another format. Of a damaged recording it writes the
//! part that can be read, and says so.

use std::path::PathBuf;

use super::output;
use super::status::Status;
use crate::error::Result;
use crate::record::{self, Reader};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench export runs/first/run.mcap --format csv --out first.csv
  swellbench export runs/first --format mat --out first.mat")]
pub struct Args {
    /// A run.mcap, or the folder that holds it
    recording: PathBuf,
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
    /// The file to write, which must not exist
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Prints what was written as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One row per cycle
    Csv,
    /// For MATLAB, Octave and SciPy: one vector per channel
    Mat,
}

pub fn execute(args: Args) -> Result<Status> {
    let mut reader = Reader::open(&args.recording)?;
    let samples = match args.format {
        Format::Csv => record::export_csv(&mut reader, &args.out)?,
        Format::Mat => record::export_mat(&mut reader, &args.out)?,
    };
    let damage = reader.damage();
    let file = args.out.display().to_string();
    output::notes(damage.iter());
    if args.json {
        output::print_json(&serde_json::json!({
            "file": file, "samples": samples, "whole": damage.is_none(),
        }))?;
    } else {
        output::print(format!("Wrote {samples} samples to {file}"));
    }
    Ok(Status::Passed)
}
