//! The `scan` command lists the devices on a bus or in an ENI file, and drafts a rig file for them.

use std::path::PathBuf;

use crate::cli::signals::HangUp;
use crate::cli::status::Status;
use crate::cli::{output, signals};
use crate::error::{Error, Result};
use crate::{files, rig};

#[derive(clap::Args)]
#[command(after_help = "\
Scanning resets every device to INIT, so stop any other master first. No drive is enabled.

Examples:
  swellbench scan --interface enp3s0
  swellbench scan --interface enp3s0 --out my-rig.toml
  swellbench scan --interface enp3s0 --esi ~/esi --out my-rig.toml
  swellbench scan --file bench-eni.xml --out my-rig.toml")]
pub struct Arguments {
    /// Read the bus on this network interface
    #[arg(long, value_name = "IF", required_unless_present = "file")]
    interface: Option<String>,
    /// Read the bus from an ENI file, as TwinCAT exports it, in place of an interface
    #[arg(long, value_name = "ENI.xml", conflicts_with_all = ["interface", "esi"])]
    file: Option<PathBuf>,
    /// Take the draft's drive profiles and channels from the ESI files in this folder
    #[arg(long, value_name = "DIR")]
    esi: Option<PathBuf>,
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
        let rig_folder = self.out.as_deref().map(files::folder_of);
        let scan = if let Some(file) = &self.file {
            rig::scan_file(file, rig_folder)?
        } else {
            if let Some(folder) = &self.esi {
                folder
                    .read_dir()
                    .map_err(|e| Error::unreadable(folder, e))?;
            }
            let interface = self.interface.as_deref().unwrap_or_default();
            let scan = rig::scan(interface, signals::operator(HangUp::Quit)?.quit_flag())?;
            match &self.esi {
                Some(folder) => rig::describe_scan(scan, folder, rig_folder)?,
                None => scan,
            }
        };
        if self.json {
            output::print_json(&scan)?;
        } else if self.out.is_some() {
            output::print(&scan);
        } else {
            output::print(format!("{scan}\n{}", scan.rig_file));
        }
        output::notes(&scan.notes);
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
