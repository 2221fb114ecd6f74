//! The `identify` command measures the shaft, warns of results that are far from the rig file's,
//! and can write a rig file with them.

use std::path::PathBuf;

use super::rig_choice::{ChosenRig, RigChoice};
use super::turning::Turning;
use crate::bench::{Identification, Identified};
use crate::cli::signals::HangUp;
use crate::cli::status::Status;
use crate::cli::{output, signals};
use crate::config::{self, FORMAT_VERSION, RAD_S_PER_RPM};
use crate::error::{Error, Result};
use crate::files;
use crate::rig::RigSettings;

#[derive(clap::Args)]
#[command(after_help = "\
This turns the shaft for about half a minute, in ramps of half the rated torque at most.

Examples:
  swellbench identify --fast --set virtual.inertia_kg_m2=1.5
  swellbench identify --rig my-rig.toml --interface enp3s0 --arm --out measured-rig.toml")]
pub struct Arguments {
    #[command(flatten)]
    rig: RigChoice,
    #[command(flatten)]
    turning: Turning,
    /// Turn the shaft up to this speed in rad/s [default: 60 % of the overspeed]
    #[arg(long, value_name = "RAD_S")]
    max_speed: Option<f64>,
    /// Turn the shaft up to this speed in rpm
    #[arg(long, value_name = "RPM", conflicts_with = "max_speed")]
    max_speed_rpm: Option<f64>,
    /// Write the whole rig file here, with the measured shaft
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<Status> {
        let ChosenRig {
            settings,
            mut warnings,
        } = self.rig.load()?;
        let converted_rad_s = self.max_speed_rpm.map(|rpm| rpm * RAD_S_PER_RPM);
        let identification = Identification::new(&settings, self.max_speed.or(converted_rad_s))?;
        self.turning.require_armed(format!(
            "`identify` would turn the shaft at {:.0} rad/s ({:.0} rpm)",
            identification.top_rad_s,
            identification.top_rad_s / RAD_S_PER_RPM
        ))?;
        if let Some(path) = &self.out {
            files::ensure_absent(path)?;
            let folder = files::folder_of(path);
            tempfile::tempfile_in(folder)
                .map_err(|e| Error::input(format!("cannot be created: {e}")).in_file(path))?;
        }
        let outcome = self.measure(&identification, &mut warnings)?;
        if let Ok(identified) = &outcome {
            let of_result = identification.warnings(identified);
            output::notes(&of_result);
            warnings.extend(of_result);
        }
        if self.json {
            self.turning.print_json(&outcome, &warnings)?;
        }
        match outcome {
            Ok(identified) => {
                self.deliver(settings, &identified, &warnings)?;
                Ok(Status::Passed)
            }
            Err(reason) => {
                output::note(format!("Identification stopped: {reason}."));
                Ok(Status::Failed)
            }
        }
    }

    /// Turns the shaft. The inner error says why there is no result.
    fn measure(
        &self,
        identification: &Identification,
        warnings: &mut Vec<String>,
    ) -> Result<Result<Identified, String>> {
        let operator = signals::operator(HangUp::Quit)?;
        let outcome =
            self.turning
                .with_bench(identification.rig, &operator, warnings, |bench| {
                    if !self.turning.fast {
                        output::note(format!(
                            "Turning the shaft up to {:.0} rad/s with {:.3} N m. Ctrl-C stops it.",
                            identification.top_rad_s, identification.torque_nm
                        ));
                    }
                    bench.identify(identification)
                })?;
        Ok(outcome.map_err(|reason| reason.to_string()))
    }

    fn deliver(
        &self,
        mut settings: RigSettings,
        identified: &Identified,
        warnings: &[String],
    ) -> Result<()> {
        let source = match &self.turning.interface {
            Some(interface) => format!("the rig on {}", crate::text::printable(interface)),
            None => "the virtual rig".to_owned(),
        };
        let mut heading = format!("# The shaft was measured by `swellbench identify` on {source}.");
        if !self.json {
            let shaft = config::to_toml(&identified.shaft)?;
            output::print(format!(
                "{heading}\n# The signs agree with each other.\n[shaft]\n{shaft}"
            ));
        }
        let Some(path) = &self.out else {
            return Ok(());
        };
        for warning in warnings {
            heading += &format!("\n# Warning: {warning}");
        }
        settings.shaft = identified.shaft;
        let tables = config::to_toml(&settings)?;
        let text = format!("{heading}\nformat_version = {FORMAT_VERSION}\n{tables}");
        files::write_new(path, text.as_bytes())
    }
}
