//! The `hydro import` command turns the results of a hydrodynamic solver into a plant's file. It
//! fails if the fit is not passive, or misses the tolerance that was asked for.

use std::path::PathBuf;

use crate::cli::output;
use crate::cli::status::Status;
use crate::error::Result;
use crate::files;
use crate::hydro::{self, ImportOptions};

pub const EXAMPLES: &str = "\
Examples:
  swellbench hydro import rm3.out --density 1025 --out rm3.toml
  swellbench hydro import nemoh-case/ --out buoy.toml
  swellbench hydro import owc.1 --modes 3,7 --mass 2.5e6,0 --out owc.toml
  swellbench simulate --plant two-body-absorber --set plant.hydrodynamics=rm3.toml";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn the results of WAMIT, Nemoh, Capytaine, BEMIO or AQWA into a plant's hydrodynamics
    #[command(after_help = EXAMPLES)]
    Import {
        /// WAMIT's .out or .1, Nemoh's folder, Capytaine's .nc, BEMIO's .h5 or AQWA's .AH1
        file: PathBuf,
        /// Write the hydrodynamics to this new file [default: only report the fit]
        #[arg(long, value_name = "FILE.toml")]
        out: Option<PathBuf>,
        #[command(flatten)]
        options: ImportOptions,
        /// Print the report as JSON
        #[arg(long)]
        json: bool,
    },
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        let Self::Import {
            file,
            out,
            options,
            json,
        } = self;
        if let Some(out) = &out {
            files::ensure_absent(out)?;
        }
        let (hydrodynamics, report) = hydro::import(&file, &options)?;
        if let Some(out) = &out {
            files::write_new(out, hydrodynamics.to_toml().as_bytes())?;
        }
        if json {
            output::print_json(&report)?;
        } else {
            output::print(&report);
        }
        for note in &report.notes {
            output::note(note);
        }
        if let Some(out) = out {
            output::note(format!("Wrote {}.", out.display()));
        }
        let missed = options
            .tolerance
            .is_some_and(|asked| report.fit_error > asked);
        Ok(if missed || !report.passive {
            Status::Failed
        } else {
            Status::Passed
        })
    }
}
