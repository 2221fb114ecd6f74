//! The `check` command predicts what a test asks of the rig, and sets that against the rig's
//! limits. It starts nothing.

use super::output;
use super::selection::TestArgs;
use super::status::Status;
use crate::bench::Prediction;
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench check --sea mutriku-ss14 --controller cl2.3
  swellbench check bench.toml --rig our-rig.toml")]
pub struct Args {
    /// Print the prediction as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    test: TestArgs,
}

pub fn execute(args: Args) -> Result<Status> {
    let test = args.test.prepare()?;
    let mut prediction = Prediction::in_real_time(&test, true)?;
    prediction.warnings.extend(test.notes());
    if args.json {
        output::print_json(&prediction)?;
    } else {
        print(&prediction);
    }
    Ok(if prediction.fits {
        Status::Passed
    } else {
        Status::Failed
    })
}

fn print(prediction: &Prediction) {
    let factors = prediction.factors;
    output::print(format!(
        "Rig over prototype: speed {:.4}, turbine torque {:.4e}, generator torque {:.4e}.\n\
         The sea runs {:.3} times as fast as the wall clock, and takes {:.0} s.",
        factors.speed,
        factors.turbine_torque,
        factors.generator_torque,
        factors.time,
        prediction.wall_time_s,
    ));
    if let Some(speed) = &prediction.plant_speed {
        output::print(format!(
            "Measured on this host, the plant needs {:.0} % of each cycle of {:.0} µs. An answer \
             takes {:.0} µs at the median, and {:.0} at 99 %.",
            speed.load_percent, speed.cycle_us, speed.median_us, speed.p99_us
        ));
    }
    if !prediction.envelope.is_empty() {
        output::print(format!(
            "\n{:<24}{:>11}{:>11}{:>15}",
            "At rig scale", "predicted", "limit", "used"
        ));
    }
    for row in &prediction.envelope {
        let mark = if row.usage() > 1.0 { "  OVER" } else { "" };
        let percent = 100.0 * row.usage();
        output::print(format!(
            "{:<24}{:>11.1}{:>11.1} {:<6}{percent:>6.0} %{mark}",
            row.quantity, row.predicted, row.limit, row.unit
        ));
    }
    output::print("");
    for warning in &prediction.warnings {
        output::print(format!("Note: {warning}"));
    }
    if prediction.fits {
        output::print("The test fits the rig.");
    } else {
        let problems = prediction.problems.join("\n- ");
        output::print(format!("The test does not fit the rig:\n- {problems}"));
    }
    match prediction.proposed_flags() {
        Some(flags) => output::print(format!(
            "Proposed scale, within 90 % of every limit: {flags}"
        )),
        None if prediction.envelope.is_empty() => {}
        None => output::print("No scale keeps the rig stable and within 90 % of every limit."),
    }
}
