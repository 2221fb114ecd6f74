//! The `export` command writes a recording in another format. Of a damaged recording it writes the
//! part that can be read, and says so.

use std::path::PathBuf;

use super::output;
use super::status::Status;
use crate::error::Result;
use crate::files;
use crate::record::{self, CsvHeader, Description, Origin, Reader};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench export runs/first/run.mcap --out first.csv
  swellbench export runs/first --out first.mat")]
pub struct Args {
    /// A run.mcap, or the folder that holds it
    recording: PathBuf,
    /// Write this format [default: mat or mcap if FILE ends so, else csv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Add two rows under a CSV file's names: the units, and `measured` or `modelled`
    #[arg(long)]
    units: bool,
    /// Write to this new file
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Print what was written as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// One row per cycle
    Csv,
    /// For MATLAB, Octave and SciPy: one vector per channel
    Mat,
    /// For MCAP viewers: a recording with one message per cycle
    Mcap,
}

impl Args {
    fn format(&self) -> Format {
        let by_name = if files::has_extension(&self.out, "mat") {
            Format::Mat
        } else if files::has_extension(&self.out, "mcap") {
            Format::Mcap
        } else {
            Format::Csv
        };
        self.format.unwrap_or(by_name)
    }
}

fn describe_sources(description: &Description) -> String {
    let channels = description.channels();
    let measured: Vec<_> = channels
        .iter()
        .filter(|channel| description.origin(channel) == Origin::Measured)
        .map(|channel| channel.name())
        .collect();
    if measured.is_empty() {
        return "Every channel is modelled.".into();
    }
    format!(
        "Measured on the {}: {}. The other channels are modelled.",
        description.rig.describe(),
        measured.join(", ")
    )
}

pub fn execute(args: Args) -> Result<Status> {
    let mut reader = Reader::open(&args.recording)?;
    let header = if args.units {
        CsvHeader::NamesUnitsAndSources
    } else {
        CsvHeader::Names
    };
    let samples = match args.format() {
        Format::Csv => record::export_csv(&mut reader, &args.out, header)?,
        Format::Mat => record::export_mat(&mut reader, &args.out)?,
        Format::Mcap => record::export_mcap(&mut reader, &args.out)?,
    };
    let description = &reader.description;
    let damage = reader.damage();
    let file = args.out.display().to_string();
    output::notes(damage.iter());
    if args.json {
        output::print_json(&serde_json::json!({
            "file": file, "samples": samples, "whole": damage.is_none(),
            "channels": description.channel_list(),
        }))?;
    } else {
        output::print(format!("Wrote {samples} samples to {file}"));
        output::print(describe_sources(description));
    }
    Ok(Status::Passed)
}
