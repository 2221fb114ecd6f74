//! `swellbench scan`

use std::path::PathBuf;

use crate::cli::{Status, output, signals};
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
        self.out.as_deref().map(files::ensure_absent).transpose()?;
        let scan = rig::scan(&self.interface, signals::operator(false)?.quit_flag())?;
        match (self.json, &self.out) {
            (true, _) => output::print_json(&scan)?,
            (false, Some(_)) => output::print(&scan),
            (false, None) => output::print(format!("{scan}\n{}", scan.rig_file)),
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
