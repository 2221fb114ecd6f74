//! The flags with which a commissioning command chooses its rig, and changes keys of it.

use crate::cli::output;
use crate::config::Node;
use crate::error::Result;
use crate::rig::RigSettings;

/// The flags that choose a rig.
#[derive(clap::Args)]
pub struct RigChoice {
    /// Use this rig: a preset or a file
    #[arg(long, default_value = "virtual", value_name = "RIG")]
    rig: String,
    /// Override one key of the rig, such as shaft.inertia_kg_m2=2; a leading `rig.` is optional
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

/// A rig, with the warnings about its file that have been printed.
pub struct ChosenRig {
    pub settings: RigSettings,
    pub warnings: Vec<String>,
}

impl RigChoice {
    /// Loads the rig, and prints any warnings about it.
    pub fn load(&self) -> Result<ChosenRig> {
        let mut written = Node::from_reference("rig", &self.rig)?;
        for text in &self.overrides {
            written.assign(text.strip_prefix("rig.").unwrap_or(text))?;
        }
        let settings: RigSettings = written.parse()?;
        let warnings = settings.speed_warnings(&written);
        output::notes(&warnings);
        Ok(ChosenRig { settings, warnings })
    }
}
