//! The `run` command runs one test on the rig. It refuses a test that is predicted not to fit the
//! rig before it opens the bus.

use std::path::{Path, PathBuf};

use super::rig_args::RigArgs;
use super::selection::TestArgs;
use super::status::Status;
use super::{output, summary};
use crate::bench::{self, Bench, Observer, Operator, Outcome, Prediction, Summary, Test};
use crate::dashboard;
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench run
  swellbench run --sea record.h5 --controller torque-law:a=0.0138,b=1.669 --headless --out first
  swellbench run bench.toml --interface enp2s0")]
pub struct Args {
    /// Write run.mcap and summary.json to this folder [default: a new dated folder in runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the summary as one JSON object, and show no dashboard
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    rig: RigArgs,
    #[command(flatten)]
    test: TestArgs,
}

pub fn execute(args: Args) -> Result<Status> {
    let attended = args.rig.attended(args.json)?;
    let folder = args.out.clone().unwrap_or_else(dated_folder);
    bench::ensure_unused(&folder)?;
    let test = args.test.prepare()?;
    if args.rig.interface.is_some() {
        test.require_no_segment_faults()?;
    }
    let prediction = if args.rig.clock().is_virtual() {
        Prediction::of(&test, false)?
    } else {
        Prediction::in_real_time(&test, false)?
    };
    // A speed in the wrong unit may be why it does not fit. A test that runs gives these itself.
    if !prediction.fits {
        output::notes(&test.speed_warnings);
    }
    prediction.require_fit()?;
    output::notes(&prediction.warnings);
    let operator = args.rig.operator()?;
    let (result, folder) = dashboard::attend(attended, &operator, &folder, |observer| {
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
        let may_repeat = attended && result.outcome == Outcome::Tripped;
        if !may_repeat || !bench.await_arming(observer)? {
            return Ok((result, folder));
        }
        folder = unused_name(first_folder, "attempt");
    }
}

pub(super) fn dated_folder() -> PathBuf {
    let now = jiff::Zoned::now().strftime("%Y-%m-%d_%H-%M-%S");
    let folder = Path::new("runs").join(now.to_string());
    if folder.exists() {
        unused_name(Path::new("runs"), &now.to_string())
    } else {
        folder
    }
}

/// `stem-2`, or the next number that is free.
fn unused_name(parent: &Path, stem: &str) -> PathBuf {
    let mut names = (2_u32..).map(|number| parent.join(format!("{stem}-{number}")));
    names.find(|name| !name.exists()).unwrap_or_default()
}
