//! The `init` command writes commented files to start from, each with its schema. It writes none of
//! them if one exists already.

use std::path::PathBuf;

use super::output;
use super::schema::Kind;
use super::status::Status;
use crate::config::presets;
use crate::error::Result;
use crate::files;

const BENCH: &str = include_str!("../../bench-config/init/bench.toml");
const SCALING: &str = include_str!("../../bench-config/init/scaling.toml");
const CAMPAIGN: &str = include_str!("../../bench-config/init/campaign.toml");
const LAW: &str = include_str!("../../bench-config/init/law.py");

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench init lab && swellbench run lab/bench.toml")]
pub struct Args {
    /// The folder. It may exist, but none of its files is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Print the names of the files as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn execute(args: Args) -> Result<Status> {
    let mut contents = Vec::new();
    for (name, kind, text) in [
        ("bench", Kind::Bench, BENCH),
        (
            "rig",
            Kind::Rig,
            presets::text("rig", "virtual").unwrap_or_default(),
        ),
        (
            "plant",
            Kind::Plant,
            presets::text("plant", "mutriku").unwrap_or_default(),
        ),
        ("scaling", Kind::Scaling, SCALING),
        ("campaign", Kind::Campaign, CAMPAIGN),
    ] {
        // Editors that know TOML follow this first line.
        let schema = format!("schemas/{name}.json");
        contents.push((format!("{name}.toml"), format!("#:schema {schema}\n{text}")));
        contents.push((schema, format!("{:#}\n", kind.schema())));
    }
    contents.push(("law.py".into(), LAW.into()));
    let paths: Vec<_> = contents
        .iter()
        .map(|(name, _)| args.folder.join(name))
        .collect();
    for path in &paths {
        files::ensure_absent(path)?;
    }
    files::create_folder(&args.folder.join("schemas"))?;
    for (path, (_, text)) in paths.iter().zip(&contents) {
        files::write_new(path, text.as_bytes())?;
    }
    let folder = args.folder.display();
    if args.json {
        let files: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
        output::print_json(&serde_json::json!({ "files": files }))?;
    } else {
        output::print(format!(
            "Wrote bench.toml, plant.toml, rig.toml, scaling.toml, campaign.toml and law.py in \
             {folder}. There, try:\n  \
             swellbench run bench.toml\n  \
             swellbench simulate bench.toml --controller law.py\n  \
             swellbench campaign campaign.toml --simulate --out first-campaign"
        ));
    }
    Ok(Status::Passed)
}
