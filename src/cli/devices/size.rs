//! `size` estimates how large a plant's take-off should be. This file loads the plant and the sea,
//! and prints what `sizing` finds.

use std::path::PathBuf;

use crate::cli::output;
use crate::cli::status::Status;
use crate::config::Node;
use crate::error::{Error, Result};
use crate::files;
use crate::plant::PlantSettings;
use crate::sea::SeaSettings;
use crate::sizing::{self, Sizing, SizingOptions};

pub const EXAMPLES: &str = "\
Examples:
  swellbench size --plant two-body-absorber --sea jonswap:hs=2.5,tp=9 --nominal-velocity 5
  swellbench size --plant my-buoy.toml --scatter site.csv --out sizing
  swellbench size --plant mutriku --sea mutriku-ss7 --diameters 0.4,0.5,0.6,0.8";

#[derive(clap::Args)]
pub struct Arguments {
    /// Use this plant: a preset or a file
    #[arg(long, default_value = "mutriku")]
    plant: String,
    /// Use this sea: a preset, a file or an inline form [default: the plant's]
    #[arg(long)]
    sea: Option<String>,
    /// Override one setting of the plant or the sea, such as plant.take_off.air_height_m=5.2
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Write size.csv and size.svg to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the tables as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: SizingOptions,
}

impl Arguments {
    pub fn execute(self) -> Result<Status> {
        if let Some(folder) = &self.out {
            for name in Sizing::FILES {
                files::ensure_absent(&folder.join(name))?;
            }
        }
        let (plant, sea) = self.settings()?;
        let sizing = sizing::size(&plant, &sea, &self.options)?;
        if let Some(folder) = &self.out {
            sizing.save(folder)?;
        }
        if self.json {
            output::print_json(&sizing)?;
        } else {
            output::print(&sizing);
        }
        for note in sizing.notes() {
            output::note(note);
        }
        Ok(Status::Passed)
    }

    fn settings(&self) -> Result<(PlantSettings, SeaSettings)> {
        let plant = Node::from_reference("plant", &self.plant)?;
        let sea = match (&self.sea, plant.get("defaults.sea")) {
            (Some(reference), _) => Node::from_reference("sea", reference)?,
            (None, Some(default)) => default.clone().expanded("sea")?,
            // A turbine's sweep takes its seas from the scatter table.
            (None, None) if self.options.scatter.is_some() => Node::from_reference("sea", "calm")?,
            (None, None) => {
                return Err(Error::input("the plant names no default sea").remedy("Give --sea."));
            }
        };
        let mut root = Node::empty();
        root.set("plant", plant)?;
        root.set("sea", sea)?;
        for assignment in &self.set {
            root.assign(assignment)?;
        }
        match (root.take("plant"), root.take("sea"), root.entries()) {
            (Some(plant), Some(sea), Some([])) => Ok((plant.parse()?, sea.parse()?)),
            _ => Err(Error::input("--set names a key that `size` does not use")
                .remedy("Start the key with `plant.` or `sea.`.")),
        }
    }
}
