//! `swellbench identify`

use std::path::PathBuf;

use serde::Serialize;

use super::rig_choice::RigChoice;
use crate::bench::{Action, Bench, Identification, Identified, Outcome};
use crate::cli::status::Status;
use crate::cli::{output, signals};
use crate::config::FORMAT_VERSION;
use crate::error::{Error, Result};
use crate::files;
use crate::realtime::{Clock, RealtimeSettings};
use crate::rig::{Link, RigSettings};

/// Machines whose torques differ by more than this share would falsify a test's power.
const TORQUE_MISMATCH: f64 = 0.03;

#[derive(clap::Args)]
#[command(after_help = "\
This turns the shaft for about half a minute, in ramps of half the rated torque at most.

Examples:
  swellbench identify --fast --set virtual.inertia_kg_m2=1.5
  swellbench identify --rig my-rig.toml --interface enp3s0 --arm --out measured-rig.toml")]
pub struct Arguments {
    #[command(flatten)]
    rig: RigChoice,
    /// The network interface of the rig; without it, the virtual rig is measured
    #[arg(long, value_name = "IF")]
    interface: Option<String>,
    /// Confirm that the rig on the interface may turn
    #[arg(long)]
    arm: bool,
    /// Measure the virtual rig on the virtual clock, as fast as possible
    #[arg(long, conflicts_with = "interface")]
    fast: bool,
    /// The top speed in rad/s; by default 60 % of the overspeed
    #[arg(long, value_name = "RAD_S")]
    max_speed: Option<f64>,
    /// Write the whole rig file here, with the measured shaft
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    outcome: &'static str,
    rig: &'static str,
    reason: Option<&'a String>,
    #[serde(flatten)]
    identified: Option<&'a Identified>,
}

impl Arguments {
    pub fn execute(self) -> Result<Status> {
        let settings = self.rig.load()?;
        let identification = Identification::new(&settings, self.max_speed)?;
        if self.interface.is_some() && !self.arm {
            let cause = format!(
                "`identify` would turn the shaft at {:.0} rad/s",
                identification.top_rad_s
            );
            let remedy =
                "Check that the guards are on and the emergency stop works, then add `--arm`.";
            return Err(Error::input(cause).remedy(remedy));
        }
        if let Some(path) = &self.out {
            files::ensure_absent(path)?;
            let folder = files::folder_of(path);
            tempfile::tempfile_in(folder)
                .map_err(|e| Error::input(format!("cannot be created: {e}")).in_file(path))?;
        }
        let outcome = self.measure(&identification)?;
        let rig = if self.interface.is_some() {
            "ethercat"
        } else {
            "virtual"
        };
        if self.json {
            output::print_json(&Report {
                outcome: if outcome.is_ok() {
                    Outcome::Completed.name()
                } else {
                    Outcome::Tripped.name()
                },
                rig,
                reason: outcome.as_ref().err(),
                identified: outcome.as_ref().ok(),
            })?;
        }
        match outcome {
            Ok(identified) => self.deliver(settings, &identified).map(|()| Status::Passed),
            Err(reason) => {
                output::note(format!("Identification stopped: {reason}."));
                Ok(Status::Failed)
            }
        }
    }

    /// Turns the shaft. The inner error says why there is no result.
    fn measure(&self, identification: &Identification) -> Result<Result<Identified, String>> {
        let operator = signals::operator(false)?;
        operator.act(Action::Arm);
        let link = self
            .interface
            .clone()
            .map_or(Link::InProcess, Link::Interface);
        let clock = if self.fast {
            Clock::new_virtual()
        } else {
            Clock::Real
        };
        let realtime = RealtimeSettings::default();
        let mut bench = Bench::open(identification.rig, &realtime, link, clock, &operator)?;
        for lack in bench.lock_memory() {
            output::note(format!("Running with {lack}."));
        }
        if !self.fast {
            output::note(format!(
                "Turning the shaft up to {:.0} rad/s with {:.3} N m. Ctrl-C stops it.",
                identification.top_rad_s, identification.torque_nm
            ));
        }
        let outcome = bench.identify(identification)?;
        Ok(outcome.map_err(|reason| reason.to_string()))
    }

    fn deliver(&self, mut settings: RigSettings, identified: &Identified) -> Result<()> {
        let source = match &self.interface {
            Some(interface) => format!("the rig on {}", crate::text::printable(interface)),
            None => "the virtual rig".to_owned(),
        };
        let heading = format!("# The shaft was measured by `swellbench identify` on {source}.");
        if !self.json {
            let shaft = toml::to_string(&identified.shaft).map_err(Error::host)?;
            output::print(format!(
                "{heading}\n# The signs agree with each other.\n[shaft]\n{shaft}"
            ));
        }
        let ratio = identified.generator_torque_ratio.unwrap_or(1.0);
        if (ratio - 1.0).abs() > TORQUE_MISMATCH {
            output::note(format!(
                "The generator gives {ratio:.3} times the motor's torque for the same command. \
                 Check both rated torques or gains, then measure again."
            ));
        }
        let Some(path) = &self.out else {
            return Ok(());
        };
        settings.shaft = identified.shaft;
        let tables = toml::to_string(&settings).map_err(Error::host)?;
        let text = format!("{heading}\nformat_version = {FORMAT_VERSION}\n{tables}");
        files::write_new(path, text.as_bytes())
    }
}
