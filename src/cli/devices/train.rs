//! The `train` command lets the members of an array learn in a simulation, and saves the policy.

use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::bench::Observer;
use crate::cli::output::{self, print_row};
use crate::cli::selection::TestArgs;
use crate::cli::signals::{self, HangUp};
use crate::cli::status::Status;
use crate::config::Node;
use crate::error::{Error, Result};
use crate::files;
use crate::record::{Description, Sample};
use crate::training::{Trained, Training};

pub const EXAMPLES: &str = "\
Unless the bench file or a flag says otherwise, the plant is uppsala-row, the controller is
learned-latching, the sea is `changing`, and the training lasts 43200 s.

Examples:
  swellbench train --out policy.toml
  swellbench train --controller learned-damping --out damping.toml
  swellbench simulate --plant uppsala-row --controller learned-latching:policy_file=policy.toml";

/// Twelve hours.
const USUAL_TRAINING_S: f64 = 43_200.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// Write the policy to this new file
    #[arg(long, value_name = "FILE.toml")]
    out: PathBuf,
    /// Judge the policy for this many prototype seconds, in other waves
    #[arg(long, value_name = "S", default_value_t = 1800)]
    #[arg(value_parser = clap::value_parser!(u32).range(60..=172_800))]
    evaluate: u32,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    test: TestArgs,
}

/// Moves a bar by the seconds of sea that have been played.
struct Progress {
    bar: ProgressBar,
    played_s: u64,
}

impl Observer for Progress {
    fn begin(&mut self, _: &Description) {
        self.played_s = 0;
    }

    fn sample(&mut self, sample: &Sample) {
        let played_s = sample.time_s as u64;
        if played_s > self.played_s {
            self.bar.inc(played_s - self.played_s);
            self.played_s = played_s;
        }
    }
}

impl Arguments {
    pub fn execute(self) -> Result<Status> {
        files::ensure_creatable(&self.out)?;
        let training = Training::prepare(self.bench()?, self.evaluate.into())?;
        let style = ProgressStyle::with_template("{wide_bar} {pos} of {len} s of sea, {eta} left");
        let bar = ProgressBar::new(training.simulated_s() as u64)
            .with_style(style.map_err(Error::host)?)
            .with_finish(ProgressFinish::AndClear);
        let operator = signals::operator(HangUp::Quit)?;
        let trained = training.run(&self.out, &operator, &mut Progress { bar, played_s: 0 })?;
        output::notes(&trained.notes);
        if self.json {
            output::print_json(&trained)?;
        } else {
            print(&trained);
        }
        output::note(format!("Wrote {}.", self.out.display()));
        Ok(Status::Passed)
    }

    fn bench(&self) -> Result<Node> {
        let selection = self.test.selection();
        let mut bench = match &selection.file {
            Some(file) => Node::from_file(file)?,
            None => Node::empty(),
        };
        let usual = [
            ("plant", "uppsala-row"),
            ("controller", "learned-latching"),
            ("sea", "changing"),
        ];
        for (section, reference) in usual {
            if bench.child(section).is_none() {
                bench.set(section, Node::from_reference(section, reference)?)?;
            }
        }
        if bench.get("run.duration_s").is_none() {
            bench.set("run.duration_s", Node::from_flag("train", USUAL_TRAINING_S))?;
        }
        selection.over(bench)
    }
}

fn print(trained: &Trained) {
    print_row(
        "Trained",
        &format!("for {} s, in a simulation", trained.trained_s),
    );
    for remark in &trained.policy {
        print_row("Policy", remark);
    }
    let text = format!(
        "for {} s in the waves of seed {}, against the same place under equal laws",
        trained.evaluated_s, trained.evaluation_seed
    );
    print_row("Evaluated", &text);
    let ratio = |ratio: Option<f64>| ratio.map_or("-".into(), |ratio| format!("{ratio:.3}"));
    for (index, member) in trained.members.iter().enumerate() {
        let kw = member.mean_power_w / 1e3;
        let text = format!("{kw:.2} kW, gain {}; {}", ratio(member.gain), member.law);
        print_row(&format!("Member {index}"), &text);
    }
    let lead = ratio(trained.learner_over_best_constant);
    print_row("Learner", &format!("{lead} times the best constant member"));
}
