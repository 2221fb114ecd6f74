//! The command line: one subcommand per file, and no logic of its own.

mod commissioning;
mod devices;
mod output;
mod sea;

use std::process::ExitCode;

use clap::Parser;

/// How a command ended that did its work.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Status {
    Passed = 0,
    /// A limit failed or the run tripped.
    Failed = 1,
}

#[derive(Parser)]
#[command(name = "swellbench", version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    #[command(flatten)]
    Sea(sea::Command),
    #[command(flatten)]
    Commissioning(commissioning::Command),
    #[command(flatten)]
    Devices(devices::Command),
}

/// Runs the `swellbench` command line.
#[allow(unreachable_code, unused_variables)]
pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Sea(command) => command.execute(),
        Command::Commissioning(command) => command.execute(),
        Command::Devices(command) => command.execute(),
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
