//! The `drive import` command turns a vendor's description of a drive into a profile, and says
//! what it could not learn from that.

use std::path::PathBuf;

use crate::cli::output;
use crate::cli::status::Status;
use crate::error::Result;
use crate::files;
use crate::rig::{self, DriveChoice};

pub const EXAMPLES: &str = "\
Examples:
  swellbench drive import Vendor_Drive.xml --out my-drive.toml
  swellbench drive import Vendor_Catalogue.xml --product 0x00030924 --out my-drive.toml
  swellbench check --rig my-rig.toml --set rig.bus.motor.drive=my-drive.toml";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn the ESI file of a CiA 402 drive into a profile
    #[command(after_help = EXAMPLES)]
    Import {
        /// An ESI file, an ENI file or an EEPROM image
        file: PathBuf,
        /// Choose the drive by its product code or name, if the file has several
        #[arg(long, value_name = "ID")]
        product: Option<String>,
        /// Choose this revision, as `scan` shows it [default: the newest]
        #[arg(long, value_name = "NUMBER", value_parser = revision)]
        revision: Option<u32>,
        /// Write the profile here, in place of printing it
        #[arg(long, value_name = "PROFILE.toml")]
        out: Option<PathBuf>,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
}

fn revision(text: &str) -> Result<u32, &'static str> {
    rig::parse_id(text).ok_or("it must be a number, such as 0x00010420")
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        let Self::Import {
            file,
            product,
            revision,
            out,
            json,
        } = self;
        if let Some(out) = &out {
            files::ensure_absent(out)?;
        }
        let import = rig::import_drive(&file, &DriveChoice { product, revision })?;
        if let Some(out) = &out {
            files::write_new(out, import.profile.as_bytes())?;
        }
        if json {
            output::print_json(&import)?;
        } else if out.is_some() {
            output::print(&import);
        } else {
            output::print(&import.profile);
        }
        if let Some(out) = out {
            output::note(format!(
                "Wrote {}. Check it before you use it.",
                out.display()
            ));
        }
        Ok(Status::Passed)
    }
}
