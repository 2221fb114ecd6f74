//! The flags that choose a test, which `run`, `simulate` and `check` share. This file only collects
//! them; the bench composes the test.

use std::path::PathBuf;

use crate::bench::{Selection, Test};
use crate::config::Node;
use crate::error::Result;

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Test")]
pub struct TestArgs {
    /// A bench file; the flags override it
    #[arg(value_name = "BENCH.toml")]
    bench: Option<PathBuf>,
    /// Use this plant: a preset or a file [default: mutriku]
    #[arg(long)]
    plant: Option<String>,
    /// Play this sea: a preset, a recorded sea, a file, or a form such as jonswap:hs=2,tp=14,gamma=2.8,
    /// regular:height=1,period=10 or live:from=HOST:PORT,hs=2,tp=14 [default: the plant's]
    #[arg(long)]
    sea: Option<String>,
    /// Use this controller: a preset, a file, an FMU, a Python file, or a form such as
    /// torque-law:a=1.1e-3,b=2 [default: the plant's]
    #[arg(long)]
    controller: Option<String>,
    /// Use this rig: a preset or a file [default: virtual]
    #[arg(long)]
    rig: Option<String>,
    /// Use this scaling: a preset or a file [default: the plant's]
    #[arg(long)]
    scaling: Option<String>,
    /// Override one setting, such as rig.cycle_hz=2000; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Play this record of a sea file, counted from 0, oldest first
    #[arg(long, value_name = "N")]
    record: Option<u32>,
    #[command(flatten)]
    run: RunArgs,
}

/// The flags that stand for keys of `run`.
#[derive(Debug, Clone, clap::Args)]
pub struct RunArgs {
    /// Choose the phases of a synthesised sea [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,
    /// Play this many prototype seconds [default: 1800, or the whole record]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    duration: Option<f64>,
    /// Leave this many prototype seconds at the start out of the means [default: 0]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    settle: Option<f64>,
}

impl RunArgs {
    pub fn values(&self) -> Vec<(&'static str, Node)> {
        let mut values = Vec::new();
        if let Some(seed) = self.seed {
            values.push(("run.seed", Node::from_flag("--seed", seed)));
        }
        if let Some(duration_s) = self.duration {
            values.push(("run.duration_s", Node::from_flag("--duration", duration_s)));
        }
        if let Some(settle_s) = self.settle {
            values.push(("run.settle_s", Node::from_flag("--settle", settle_s)));
        }
        values
    }
}

impl TestArgs {
    pub fn selection(&self) -> Selection {
        let sections = [
            ("plant", &self.plant),
            ("sea", &self.sea),
            ("controller", &self.controller),
            ("rig", &self.rig),
            ("scaling", &self.scaling),
        ];
        let mut values = self.run.values();
        if let Some(record) = self.record {
            values.push(("sea.record", Node::from_flag("--record", record)));
        }
        Selection {
            file: self.bench.clone(),
            sections: sections
                .into_iter()
                .filter_map(|(section, choice)| Some((section, choice.clone()?)))
                .collect(),
            assignments: self.set.clone(),
            values,
        }
    }

    pub fn prepare(&self) -> Result<Test> {
        Test::prepare_single(&self.selection().compose()?)
    }
}
