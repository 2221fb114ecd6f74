//! Makes a drive's profile from the vendor's description of the drive.
//!
//! `choice` picks the drive in the file, `mapping` finds PDOs that carry what the bench needs, and
//! `profile` and `startup` write the keys. No file tells everything. What is missing becomes a
//! [`Question`], which stands beside its key in the profile, and says how to find the answer.

mod choice;
mod mapping;
mod profile;
mod sheet;
mod startup;
mod units;

use std::fmt;
use std::path::Path;

use serde::Serialize;

pub use choice::{DriveChoice, parse_id};
pub use profile::draft_profile;
pub use sheet::{Question, comment, startup_line, sync_table};

use crate::error::Result;
use crate::text::printable;
use crate::vendor_files::read_device;

/// The result of `drive import`.
#[derive(Debug, Clone, Serialize)]
pub struct Import {
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub revision: u32,
    /// What the file does not tell.
    pub unknown: Vec<Question>,
    /// What it does tell, and a user should know.
    pub notes: Vec<String>,
    /// The text of the profile.
    pub profile: String,
}

/// Reads an ESI file, an ENI file or an EEPROM image, and drafts the profile of one drive in it.
pub fn import_drive(path: &Path, choice: &DriveChoice) -> Result<Import> {
    let drive = read_device(path, |listed| choice.among(listed))?;
    let drafted = draft_profile(&drive, "").map_err(|error| error.in_file(path))?;
    let identity = drive.identity;
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let heading = comment(&format!(
        "{}, revision {:#010X}. Imported from {} by `swellbench drive import`, and untried on \
         hardware. Fill in each line with a `?` and remove its leading #. Check each value that \
         is marked as assumed.",
        identity.name,
        identity.revision,
        printable(&file_name)
    ));
    Ok(Import {
        name: identity.name,
        vendor_id: identity.vendor_id,
        product_id: identity.product_id,
        revision: identity.revision,
        unknown: drafted.questions,
        notes: drafted.notes,
        profile: format!("{heading}format_version = 1\n{}", drafted.text),
    })
}

impl fmt::Display for Import {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}: vendor {:#010X}, product {:#010X}, revision {:#010X}",
            self.name, self.vendor_id, self.product_id, self.revision
        )?;
        for note in &self.notes {
            writeln!(f, "- {note}")?;
        }
        if !self.unknown.is_empty() {
            writeln!(f, "\nWhat could not be learned from the file:")?;
        }
        for question in &self.unknown {
            writeln!(f, "- {question}")?;
        }
        Ok(())
    }
}
