//! `export`: a recording in another format.

use std::path::PathBuf;

use super::{Status, output};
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
    let (damage, file) = (reader.damage(), args.out.display().to_string());
    damage
        .iter()
        .for_each(|text| output::note(format!("note: {text}")));
    match args.json {
        true => output::print_json(&serde_json::json!({
            "file": file, "samples": samples, "whole": damage.is_none(),
        }))?,
        false => output::print(format!("Wrote {samples} samples to {file}")),
    }
    Ok(Status::Passed)
}
