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
