//! The flags with which a commissioning command chooses its rig, and changes keys of it.

use crate::config;
use crate::error::Result;
use crate::rig::RigSettings;

/// The flags that choose a rig.
#[derive(clap::Args)]
pub struct RigChoice {
    /// A rig preset or a rig file
    #[arg(long, default_value = "virtual", value_name = "RIG")]
    rig: String,
    /// Change one key of the rig, as in `shaft.inertia_kg_m2=2`; a leading `rig.` is optional
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

impl RigChoice {
    pub fn load(&self) -> Result<RigSettings> {
        let overrides: Vec<_> = self
            .overrides
            .iter()
            .map(|text| text.strip_prefix("rig.").unwrap_or(text))
            .collect();
        config::load("rig", &self.rig, &overrides)
    }
}
