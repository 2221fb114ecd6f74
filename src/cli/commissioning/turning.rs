//! The flags of a commissioning command that turns the shaft, and the bench that they open.

use serde::Serialize;

use crate::bench::{Action, Bench, Operator, Outcome};
use crate::cli::output;
use crate::error::{Error, Result};
use crate::realtime::{Clock, RealtimeSettings};
use crate::record::RigKind;
use crate::rig::{Link, RigSettings};

/// The flags that say which shaft turns, and on which clock.
#[derive(clap::Args)]
pub struct Turning {
    /// Use the rig on this network interface [default: a virtual rig in this process]
    #[arg(long, value_name = "IF")]
    pub interface: Option<String>,
    /// Confirm that the rig on the interface may turn
    #[arg(long)]
    arm: bool,
    /// Measure the virtual rig on the virtual clock, as fast as possible
    #[arg(long, conflicts_with = "interface")]
    pub fast: bool,
}

#[derive(Serialize)]
struct Report<'a, T> {
    outcome: Outcome,
    rig: RigKind,
    reason: Option<&'a String>,
    warnings: &'a [String],
    #[serde(flatten)]
    measured: Option<&'a T>,
}

impl Turning {
    /// Refuses a rig on an interface without `--arm`. `motion` says what the shaft would do.
    pub fn require_armed(&self, motion: String) -> Result<()> {
        if self.interface.is_some() && !self.arm {
            let remedy =
                "Check that the guards are on and the emergency stop works, then add `--arm`.";
            return Err(Error::input(motion).remedy(remedy));
        }
        Ok(())
    }

    /// Prints what was measured, or the reason why nothing was.
    pub fn print_json<T: Serialize>(
        &self,
        result: &Result<T, String>,
        warnings: &[String],
    ) -> Result<()> {
        let outcome = match result {
            Ok(_) => Outcome::Completed,
            Err(_) => Outcome::Tripped,
        };
        let rig = match self.interface {
            Some(_) => RigKind::Ethercat,
            None => RigKind::Virtual,
        };
        output::print_json(&Report {
            outcome,
            rig,
            reason: result.as_ref().err(),
            warnings,
            measured: result.as_ref().ok(),
        })
    }

    /// Arms, takes the bus to OP, does the work, and closes the bus again. Any warning about the
    /// bus is printed, and added to `warnings`.
    pub fn with_bench<T>(
        &self,
        rig: &RigSettings,
        operator: &Operator,
        warnings: &mut Vec<String>,
        work: impl FnOnce(&mut Bench) -> Result<T>,
    ) -> Result<T> {
        let mut warn = |more: Vec<String>| {
            output::notes(&more);
            warnings.extend(more);
        };
        let mut bench = self.open(rig, operator)?;
        warn(bench.bus_warnings());
        let outcome = work(&mut bench);
        drop(bench);
        warn(operator.take_warnings());
        outcome
    }

    fn open(&self, rig: &RigSettings, operator: &Operator) -> Result<Bench> {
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
        let mut bench = Bench::open(rig, &RealtimeSettings::default(), link, clock, operator)?;
        for lack in bench.lock_memory() {
            output::note(format!("Running with {lack}."));
        }
        Ok(bench)
    }
}
