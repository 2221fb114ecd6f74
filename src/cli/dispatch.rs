//! Parses the command line, runs the subcommand, and turns its result into an exit status.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use super::status::Status;
use super::{
    campaigns, check, commissioning, devices, export, help, init, jog, latency, output, presets,
    procedure, run, schema, sea, simulate, tune, watching,
};
use crate::control::fmu;
use crate::error::Result;
use crate::plant;

#[derive(Parser)]
#[command(name = "swellbench", version, about)]
#[command(
    after_help = "Without a command, swellbench runs the Mutriku plant on the virtual rig.
`swellbench help COMMAND` shows the flags of a command.

Examples:
  swellbench run --sea mutriku-ss10 --controller cl4.1
  swellbench simulate --sea jonswap:hs=2,tp=14,gamma=2.8 --json
  swellbench campaign mutriku-controllers --simulate --out controllers

Exit status: 0 done and passed; 1 a limit failed, or the run tripped or was stopped;
2 bad input, nothing started; 3 the bus or the host failed."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Run one test on the rig
    Run(run::Args),
    /// Measure the rig's machines: friction, efficiency, response, heat
    Procedure(procedure::Args),
    /// Turn the shaft by hand, from the dashboard
    Jog(jog::Args),
    /// Run one test on an ideal shaft, as fast as possible
    Simulate(simulate::Args),
    /// Predict whether a test fits the rig, and propose a scale
    Check(check::Args),
    #[command(flatten)]
    Campaigns(campaigns::Command),
    #[command(flatten)]
    Watching(watching::Command),
    /// Write a recording as CSV, as a MAT-file, or as MCAP with a message per cycle
    Export(export::Args),
    #[command(flatten)]
    Sea(sea::Command),
    #[command(flatten)]
    Commissioning(commissioning::Command),
    #[command(flatten)]
    Devices(devices::Command),
    /// Judge whether this host can keep a cycle rate
    Latency(latency::Args),
    /// Find a controller's parameters by simulation
    Tune(tune::Args),
    /// Write commented example files to start from
    Init(init::Args),
    /// List the built-in presets, or print one
    Presets(presets::Args),
    /// Print the JSON Schema of a kind of TOML file
    Schema(schema::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(swellbench completions bash)")]
    Completions { shell: clap_complete::Shell },
    #[command(name = fmu::HOST_COMMAND, hide = true)]
    FmuHost,
    #[command(name = plant::FMU_HOST_COMMAND, hide = true)]
    FmuPlantHost,
}

impl Command {
    fn execute(self) -> Result<Status> {
        match self {
            Self::Run(args) => run::execute(args),
            Self::Procedure(args) => procedure::execute(args),
            Self::Jog(args) => jog::execute(args),
            Self::Simulate(args) => simulate::execute(args),
            Self::Check(args) => check::execute(args),
            Self::Campaigns(command) => command.execute(),
            Self::Watching(command) => command.execute(),
            Self::Export(args) => export::execute(args),
            Self::Sea(command) => command.execute(),
            Self::Commissioning(command) => command.execute(),
            Self::Devices(command) => command.execute(),
            Self::Latency(args) => latency::execute(args),
            Self::Tune(args) => tune::execute(args),
            Self::Init(args) => init::execute(args),
            Self::Presets(args) => presets::execute(args),
            Self::Schema(args) => schema::execute(args),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "swellbench", &mut script);
                output::print_verbatim(&script).map(|()| Status::Passed)
            }
            Self::FmuPlantHost => plant::serve_fmu().map(|()| Status::Passed),
            Self::FmuHost => fmu::serve().map(|()| Status::Passed),
        }
    }
}

/// Every command and flag, with its help.
pub(super) fn program() -> clap::Command {
    help::with_groups(Cli::command())
}

/// Runs a command line, whose first item is the program's name.
pub fn main(mut arguments: Vec<OsString>) -> ExitCode {
    if arguments.len() == 1 {
        arguments.push("run".into());
    }
    let matches = program().try_get_matches_from(arguments);
    let result = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli.command.execute(),
        Err(usage) => {
            // Nowhere is left to report a failure to print.
            let _ = usage.print();
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    match result {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => {
            let status = error.exit_status();
            output::print_error(error);
            ExitCode::from(status)
        }
    }
}
