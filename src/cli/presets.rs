//! The `presets` command lists the presets that are built into the program, or prints one.

use super::output;
use super::status::Status;
use crate::config::presets;
use crate::error::{Error, Result};
use crate::text::choose_from;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench presets
  swellbench presets controller cl4.1 > my-controller.toml")]
pub struct Args {
    /// The kind of preset
    #[arg(value_parser = presets::SECTIONS.map(|(section, _)| section))]
    kind: Option<String>,
    /// The preset to print, as a file to edit
    name: Option<String>,
}

pub fn execute(args: Args) -> Result<Status> {
    if let (Some(kind), Some(name)) = (&args.kind, &args.name) {
        let text = presets::text(kind, name).ok_or_else(|| {
            let error = Error::input(format!("there is no {kind} preset `{name}`"));
            error.remedy(choose_from(name, &presets::names(kind)))
        })?;
        return output::print_verbatim(text.as_bytes()).map(|()| Status::Passed);
    }
    for (section, _) in presets::SECTIONS {
        if args.kind.as_ref().is_none_or(|kind| kind == section) {
            output::print(format!("{section}: {}", presets::names(section).join(" ")));
        }
    }
    Ok(Status::Passed)
}
