//! The `procedure` command runs one procedure on the rig, and writes its tables and its report. It
//! refuses one that does not fit the rig before it opens the bus.

use std::path::{Path, PathBuf};

use super::rig_args::RigArgs;
use super::run::dated_folder;
use super::status::Status;
use super::{output, summary};
use crate::bench::{self, Bench, Checkpoint, Procedure};
use crate::campaign::{self, Results};
use crate::config::Node;
use crate::dashboard;
use crate::error::{Error, Result};
use crate::record::RigKind;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench procedure efficiency-map --rig virtual-instrumented --fast --out map
  swellbench procedure my-steps.toml --rig rig.toml --interface enp2s0
  swellbench procedure endurance --duration 720000 --out long --resume

`swellbench presets procedure` lists the presets.")]
pub struct Args {
    /// A preset or a file
    #[arg(value_name = "NAME|FILE")]
    procedure: String,
    /// Use this rig: a preset or a file
    #[arg(long = "rig", default_value = "virtual", value_name = "RIG")]
    rig_name: String,
    /// Override one setting, such as rig.cycle_hz=2000 or procedure.channel=stator_c; may be
    /// repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Repeat the steps for this many seconds [default: the procedure's]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    duration: Option<f64>,
    /// Write the recording, the tables and the report to this folder [default: a new dated folder
    /// in runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Continue the endurance test in the folder of --out
    #[arg(long, requires = "out")]
    resume: bool,
    /// Check that the procedure fits the rig and list its steps, but start nothing
    #[arg(long, conflicts_with_all = ["resume", "json"])]
    check: bool,
    /// Print the summary as one JSON object, and show no dashboard
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    rig: RigArgs,
}

impl Args {
    fn prepare(&self) -> Result<Procedure> {
        let mut bench = Node::empty();
        for (section, reference) in [("procedure", &self.procedure), ("rig", &self.rig_name)] {
            bench.set(section, Node::from_reference(section, reference)?)?;
        }
        for assignment in &self.set {
            bench.assign(assignment)?;
        }
        if let Some(duration_s) = self.duration {
            bench.set(
                "procedure.duration_s",
                Node::from_flag("--duration", duration_s),
            )?;
        }
        Procedure::prepare(&bench)
    }

    /// Absent unless a test is resumed. A new test needs a folder without results.
    fn checkpoint(&self, procedure: &Procedure, folder: &Path) -> Result<Option<Checkpoint>> {
        if !self.resume {
            bench::ensure_unused(folder)?;
            campaign::require_empty(folder)?;
            return Ok(None);
        }
        let rig = if self.rig.interface.is_some() {
            RigKind::Ethercat
        } else {
            RigKind::Virtual
        };
        Checkpoint::read(folder, procedure, rig).map(Some)
    }
}

pub fn execute(args: Args) -> Result<Status> {
    let procedure = args.prepare()?;
    if args.check {
        print_steps(&procedure);
        return Ok(Status::Passed);
    }
    let attended = args.rig.attended(args.json)?;
    let settings = &procedure.settings;
    if args.rig.interface.is_some() && !settings.faults.is_empty() {
        let error = Error::input("faults cannot be injected on an interface");
        return Err(error.remedy("Remove them, or run without --interface."));
    }
    let folder = args.out.clone().unwrap_or_else(dated_folder);
    let checkpoint = args.checkpoint(&procedure, &folder)?;

    let operator = args.rig.operator()?;
    let result = dashboard::attend(attended, &operator, &folder, |observer| {
        observer.announce("starting the bus");
        let mut bench = Bench::open(
            &settings.rig,
            &settings.realtime,
            args.rig.link(),
            args.rig.clock(),
            &operator,
        )?;
        bench.attended = attended;
        if checkpoint.is_some() {
            Checkpoint::vacate(&folder)?;
        }
        let earlier = checkpoint.map(|checkpoint| checkpoint.progress);
        bench.run_procedure(&procedure, earlier, Some(&folder), observer)
    })?;
    let status = summary::print(&result, Some(&folder), args.json)?;
    campaign::write_reports(&Results::gather(&folder, &[])?, &folder)?;
    Ok(status)
}

fn print_steps(procedure: &Procedure) {
    output::notes(&procedure.speed_warnings);
    let program = &procedure.program;
    for segment in 0..program.segment_count() {
        output::print(format!("{:>5}  {}", segment + 1, program.describe(segment)));
    }
    output::print(format!(
        "It fits the rig, and takes up to {:.0} s.",
        procedure.longest_s()
    ));
}
