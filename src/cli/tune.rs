//! The `tune` command finds a controller's parameters by simulation, and writes them as a
//! controller file.

use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};

use super::status::Status;
use super::{output, signals};
use crate::bench::Selection;
use crate::cli::signals::HangUp;
use crate::config::Node;
use crate::error::{Error, Result};
use crate::tuning::{self, Ceiling, Climate, Goal, Range, Recipe};
use crate::{campaign, files};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench tune fixed-speed --out speeds.toml
  swellbench tune bca --limit valve_closed_s=30 --out bca.toml
  swellbench tune --controller cl2.1 --sea mutriku-ss7 --vary a=1e-4..1e-2 --out law.toml")]
pub struct Args {
    /// What to tune
    #[arg(value_enum, default_value_t = Recipe::Parameters)]
    recipe: Recipe,
    /// Write the controller to this new file
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Vary this parameter of the controller within these bounds; may be repeated
    #[arg(long, value_name = "KEY=LOW..HIGH")]
    vary: Vec<Range>,
    /// Maximise this figure [default: mean_electrical_power_w; for speeds and the power law,
    /// mean_turbine_power_w]
    #[arg(long, value_name = "FIGURE")]
    objective: Option<String>,
    /// Reject a setting that takes this figure above this value in any sea; may be repeated
    #[arg(long, value_name = "FIGURE=MOST")]
    limit: Vec<Ceiling>,
    /// Use this plan's bench and seas, weighted by their occurrence [default:
    /// mutriku-controllers, unless --plant or --sea is given]
    #[arg(long, value_name = "PLAN")]
    campaign: Option<String>,
    /// Use this sea in place of the plan's; may be repeated
    #[arg(long)]
    sea: Vec<String>,
    /// Use this plant: a preset or a file
    #[arg(long)]
    plant: Option<String>,
    /// Start from this controller [default: the one that is tuned, or the plant's]
    #[arg(long)]
    controller: Option<String>,
    /// Override one setting; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    run: super::selection::RunArgs,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    /// One whole bench for each sea, with its weight.
    fn benches(&self) -> Result<Vec<(Node, f64)>> {
        let own_choice = self.plant.is_some() || !self.sea.is_empty();
        let (base, planned_seas) = match &self.campaign {
            Some(plan) => campaign::weighted_seas(plan)?,
            None if own_choice => (Node::empty(), Vec::new()),
            None => campaign::weighted_seas("mutriku-controllers")?,
        };
        let controller = self.controller.as_deref().or(self.recipe.controller());
        let sections = [("plant", self.plant.as_deref()), ("controller", controller)];
        let selection = Selection {
            file: None,
            sections: sections
                .iter()
                .filter_map(|&(section, choice)| Some((section, choice?.to_owned())))
                .collect(),
            assignments: self.set.clone(),
            values: self.run.values(),
        };
        let mut seas = Vec::new();
        for sea in &self.sea {
            seas.push((Node::from_reference("sea", sea)?, 1.0));
        }
        if seas.is_empty() {
            seas = planned_seas;
        }
        if seas.is_empty() {
            return Ok(vec![(selection.over(base)?, 1.0)]);
        }
        let bench = |(sea, weight)| {
            let mut bench = base.clone();
            bench.set("sea", sea)?;
            Ok((selection.over(bench)?, weight))
        };
        seas.into_iter().map(bench).collect()
    }
}

pub fn execute(args: Args) -> Result<Status> {
    files::ensure_creatable(&args.out)?;
    let benches = args.benches()?;
    let start = {
        let mut bench = benches[0].0.clone();
        crate::control::adopt_registered(&mut bench)?;
        bench.take("controller").unwrap_or_else(Node::empty)
    };
    let goal = Goal {
        objective: args
            .objective
            .clone()
            .unwrap_or(args.recipe.objective().into()),
        ceilings: args.limit.clone(),
    };
    let style = ProgressStyle::with_template("{wide_bar} {pos} simulations, at most {eta} left");
    let bar = ProgressBar::new(tuning::effort(args.recipe, &args.vary, benches.len()))
        .with_style(style.map_err(Error::host)?)
        .with_finish(indicatif::ProgressFinish::AndClear);
    let operator = signals::operator(HangUp::Quit)?;
    let progress = || bar.inc(1);
    let climate = Climate::new(&benches, goal, &operator, &progress)?;
    let tuned = tuning::tune(args.recipe, &start, &args.vary, &climate)?;
    bar.finish_and_clear();
    let text = tuned.to_toml(files::folder_of(&args.out))?;
    files::write_new(&args.out, text.as_bytes())?;
    if args.json {
        return output::print_json(&tuned).map(|()| Status::Passed);
    }
    for (name, value) in &tuned.parameters {
        output::print(format!("{name} = {value}"));
    }
    let before = tuned
        .before
        .map_or("unacceptable".into(), |value| format!("{value:.5}"));
    output::print(format!(
        "{} over the seas: {:.5}, from {before} at the start ({} simulations).\nWrote {}",
        tuned.objective,
        tuned.after,
        tuned.simulations,
        args.out.display()
    ));
    Ok(Status::Passed)
}
