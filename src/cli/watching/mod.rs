//! Subcommands for watching.

use super::Status;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn execute(self) -> Result<Status> {
        match self {}
    }
}

/// Runs `work` with whatever shows it.
pub fn attend<T: Send>(
    _attended: bool,
    _operator: &crate::bench::Operator,
    _folder: &std::path::Path,
    work: impl FnOnce(&mut dyn crate::bench::Observer) -> Result<T> + Send,
) -> Result<T> {
    work(&mut super::simulate::Warnings)
}
