//! `check`: the predicted envelope against the rig's limits.

use super::selection::TestArgs;
use super::{Status, output};
use crate::bench::Prediction;
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench check --sea mutriku-ss14 --controller cl2.3
  swellbench check bench.toml --rig our-rig.toml")]
pub struct Args {
    /// Prints the prediction as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    test: TestArgs,
}

pub fn execute(args: Args) -> Result<Status> {
    let test = args.test.prepare()?;
    let mut prediction = Prediction::of(&test, true)?;
    prediction.warnings.extend(test.notes());
    match args.json {
        true => output::print_json(&prediction)?,
        false => print(&prediction),
    }
    Ok(if prediction.fits {
        Status::Passed
    } else {
        Status::Failed
    })
}

fn print(prediction: &Prediction) {
    let f = prediction.factors;
    output::print(format!(
        "Rig over prototype: speed {:.4}, turbine torque {:.4e}, generator torque {:.4e}.\n\
         The sea runs {:.3} times as fast as the wall clock, and takes {:.0} s.\n\n\
         {:<24}{:>11}{:>11}{:>15}",
        f.speed,
        f.turbine_torque,
        f.generator_torque,
        f.time,
        prediction.wall_time_s,
        "At rig scale",
        "predicted",
        "limit",
        "used",
    ));
    for row in &prediction.envelope {
        let mark = if row.usage() > 1.0 { "  OVER" } else { "" };
        let (name, unit, percent) = (&row.quantity, row.unit, 100.0 * row.usage());
        let (predicted, limit) = (row.predicted, row.limit);
        output::print(format!(
            "{name:<24}{predicted:>11.1}{limit:>11.1} {unit:<6}{percent:>6.0} %{mark}"
        ));
    }
    output::print("");
    for warning in &prediction.warnings {
        output::print(format!("Note: {warning}"));
    }
    match prediction.fits {
        true => output::print("The test fits the rig."),
        false => output::print(format!(
            "The test does not fit the rig:\n- {}",
            prediction.problems.join("\n- ")
        )),
    }
    match prediction.proposed_flags() {
        Some(flags) => output::print(format!(
            "Proposed scale, within 90 % of every limit: {flags}"
        )),
        None => output::print("No speed ratio keeps the rig within 90 % of every limit."),
    }
}
