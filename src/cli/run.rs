//! `run`: one test on the rig.

use std::path::{Path, PathBuf};

use super::selection::TestArgs;
use super::{Status, output, signals, summary};
use crate::bench::{self, Action, Bench, Observer, Operator, Outcome, Prediction, Summary, Test};
use crate::dashboard::is_interactive;
use crate::error::{Error, Result};
use crate::realtime::Clock;
use crate::rig::Link;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench run
  swellbench run --sea record.h5 --controller torque-law:a=0.0138,b=1.669 --headless --out first
  swellbench run bench.toml --interface enp2s0")]
pub struct Args {
    /// The folder for run.mcap and summary.json [default: a new dated folder in runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Prints the summary as one JSON object; there is no dashboard
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    rig: RigArgs,
    #[command(flatten)]
    test: TestArgs,
}

/// How the rig is reached and watched.
#[derive(clap::Args)]
pub struct RigArgs {
    /// Shows a progress line in place of the dashboard, and outlives its terminal
    #[arg(long)]
    pub headless: bool,
    /// Runs the virtual rig on the virtual clock: as fast as possible, and the same every time
    #[arg(long, conflicts_with = "interface")]
    pub fast: bool,
    /// The network interface of the EtherCAT segment [default: a virtual rig in this process]
    #[arg(long, value_name = "IF")]
    pub interface: Option<String>,
    /// Lets torque flow on the interface without a confirmation in the dashboard
    #[arg(long)]
    pub arm: bool,
}

impl RigArgs {
    /// Whether a person is at a dashboard. Refuses a rig on an interface that nobody could arm.
    pub fn attended(&self, json: bool) -> Result<bool> {
        let attended = is_interactive() && !self.headless && !json;
        if self.interface.is_some() && !self.arm && !attended {
            let error = Error::input("a run on an interface without the dashboard needs --arm");
            return Err(error.remedy("See that the rig is safe to turn, and add --arm."));
        }
        Ok(attended)
    }

    /// The operator, armed unless a confirmation is needed.
    pub fn operator(&self) -> Result<Operator> {
        let operator = signals::operator(self.headless)?;
        if self.arm || self.interface.is_none() {
            operator.act(Action::Arm);
        }
        Ok(operator)
    }

    pub fn link(&self) -> Link {
        self.interface
            .clone()
            .map_or(Link::InProcess, Link::Interface)
    }

    pub fn clock(&self) -> Clock {
        if self.fast {
            Clock::new_virtual()
        } else {
            Clock::Real
        }
    }
}

pub fn execute(args: Args) -> Result<Status> {
    let attended = args.rig.attended(args.json)?;
    let folder = args.out.clone().unwrap_or_else(dated_folder);
    bench::ensure_unused(&folder)?;
    let test = args.test.prepare()?;
    if args.rig.interface.is_some() {
        test.require_no_segment_faults()?;
    }
    let prediction = Prediction::of(&test, false)?;
    prediction.require_fit()?;
    (prediction.warnings.iter()).for_each(|warning| output::note(format!("note: {warning}")));
    let operator = args.rig.operator()?;
    let (result, folder) = super::watching::attend(attended, &operator, &folder, |observer| {
        conduct(&test, &args.rig, attended, &operator, &folder, observer)
    })?;
    summary::print(&result, Some(&folder), args.json)
}

/// Runs the test. After a trip, an operator who resets and arms gets it again, in a new folder.
fn conduct(
    test: &Test,
    rig: &RigArgs,
    attended: bool,
    operator: &Operator,
    first_folder: &Path,
    observer: &mut dyn Observer,
) -> Result<(Summary, PathBuf)> {
    let settings = &test.settings;
    observer.announce("starting the bus");
    let mut bench = Bench::open(
        &settings.rig,
        &settings.realtime,
        rig.link(),
        rig.clock(),
        operator,
    )?;
    bench.attended = attended;
    let mut folder = first_folder.to_owned();
    loop {
        let result = bench.run(test, Some(&folder), observer)?;
        if !(attended && result.outcome == Outcome::Tripped && bench.await_arming(observer)?) {
            return Ok((result, folder));
        }
        folder = unused_name(first_folder, "attempt");
    }
}

fn dated_folder() -> PathBuf {
    let now = jiff::Zoned::now().strftime("%Y-%m-%d_%H-%M-%S");
    let folder = Path::new("runs").join(now.to_string());
    match folder.exists() {
        true => unused_name(Path::new("runs"), &now.to_string()),
        false => folder,
    }
}

/// `stem-2`, or the next number that is free.
fn unused_name(parent: &Path, stem: &str) -> PathBuf {
    let mut names = (2_u32..).map(|number| parent.join(format!("{stem}-{number}")));
    names.find(|name| !name.exists()).unwrap_or_default()
}
