//! The `jog` command opens the dashboard, where the operator turns the shaft by hand.

use std::path::PathBuf;

use super::rig_args::RigArgs;
use super::run::dated_folder;
use super::status::Status;
use super::summary;
use crate::bench::{self, AlarmKind, Bench, Jog};
use crate::config::Node;
use crate::dashboard;
use crate::error::{Error, Result};
use crate::roles::MachineRole;

#[derive(Clone, Copy, clap::ValueEnum)]
enum SpeedBy {
    Motor,
    Generator,
    Neither,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench jog --rig virtual-instrumented
  swellbench jog --rig rig.toml --interface enp2s0 --speed-by neither

Press p to set a speed or a torque, and q to stop.")]
pub struct Args {
    /// Use this rig: a preset or a file
    #[arg(long = "rig", default_value = "virtual", value_name = "RIG")]
    rig_name: String,
    /// Override one setting, such as rig.cycle_hz=2000; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Hold a speed with this machine; any other gives a torque
    #[arg(long, value_enum, default_value = "motor", value_name = "MACHINE")]
    speed_by: SpeedBy,
    /// Stop the shaft after this many seconds, up to an hour
    #[arg(long, default_value_t = 600, value_name = "S", value_parser = clap::value_parser!(u32).range(1..=3600))]
    duration: u32,
    /// Write the recording to this folder [default: a new dated folder in runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Use the rig on this network interface [default: a virtual rig in this process]
    #[arg(long, value_name = "IF")]
    interface: Option<String>,
}

impl Args {
    fn prepare(&self) -> Result<Jog> {
        let mut bench = Node::empty();
        bench.set("rig", Node::from_reference("rig", &self.rig_name)?)?;
        for assignment in &self.set {
            bench.assign(assignment)?;
        }
        let speed_by = match self.speed_by {
            SpeedBy::Motor => Some(MachineRole::Motor),
            SpeedBy::Generator => Some(MachineRole::Generator),
            SpeedBy::Neither => None,
        };
        Jog::prepare(&bench, speed_by, self.duration.into())
    }
}

pub fn execute(args: Args) -> Result<Status> {
    let jog = args.prepare()?;
    if !dashboard::is_interactive() {
        let error = Error::input("`jog` needs a terminal, with an operator at it");
        return Err(error.remedy("To move the shaft from a script, use `procedure`."));
    }
    let folder = args.out.unwrap_or_else(dated_folder);
    bench::ensure_unused(&folder)?;
    let reach = RigArgs {
        headless: false,
        fast: false,
        interface: args.interface,
        arm: false,
    };
    let operator = reach.operator()?;
    let result = dashboard::attend(true, &operator, &folder, |observer| {
        observer.announce("starting the bus");
        let settings = &jog.settings;
        let mut bench = Bench::open(
            &settings.rig,
            &settings.realtime,
            reach.link(),
            reach.clock(),
            &operator,
        )?;
        bench.attended = true;
        bench.jog(&jog, Some(&folder), observer)
    })?;
    let status = summary::print(&result, Some(&folder), false)?;
    // The operator's own stop is how a jog usually ends.
    let was_stopped = result.alarm.as_deref() == Some(AlarmKind::Stopped.code());
    let is_at_rest = result.run.is_some_and(|run| run.shaft_stopped);
    Ok(if was_stopped && is_at_rest {
        Status::Passed
    } else {
        status
    })
}
