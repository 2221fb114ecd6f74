//! The command line. Each subcommand has a file that declares its flags, calls the module that does
//! the work, and prints the result. `dispatch` chooses among them.
//!
//! The comments on flags and subcommands are the text of `--help`.

mod campaigns;
mod check;
mod commissioning;
mod devices;
mod dispatch;
mod export;
mod help;
mod init;
mod jog;
mod latency;
mod output;
mod presets;
mod procedure;
mod rig_args;
mod run;
mod schema;
mod sea;
mod selection;
mod signals;
mod simulate;
mod status;
mod summary;
mod tune;
mod watching;

pub use dispatch::main;
