//! The `scan` command lists the devices on a bus, and drafts a rig file for them.

use std::path::PathBuf;

use crate::cli::signals::HangUp;
use crate::cli::status::Status;
use crate::cli::{output, signals};
use crate::error::Result;
use crate::{files, rig};

#[derive(clap::Args)]
#[command(after_help = "\
Scanning resets every device to INIT, so stop any other master first. No drive is enabled.

Examples:
  swellbench scan --interface enp3s0
  swellbench scan --interface enp3s0 --out my-rig.toml")]
pub struct Arguments {
    /// The network interface that leads to the devices
    #[arg(long, value_name = "IF")]
    interface: String,
    /// Write the drafted rig file here, in place of printing it
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<Status> {
        if let Some(path) = &self.out {
            files::ensure_absent(path)?;
        }
        let scan = rig::scan(
            &self.interface,
            signals::operator(HangUp::Quit)?.quit_flag(),
        )?;
        if self.json {
            output::print_json(&scan)?;
        } else if self.out.is_some() {
            output::print(&scan);
        } else {
            output::print(format!("{scan}\n{}", scan.rig_file));
        }
        if let Some(path) = &self.out {
            files::write_new(path, scan.rig_file.as_bytes())?;
            output::note(format!(
                "Drafted {}. Check it before you use it.",
                path.display()
            ));
        }
        Ok(Status::Passed)
    }
}
