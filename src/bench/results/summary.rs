//! The result of one test, as `summary.json` and the end of a recording store it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::performance::Merit;
use super::timing::Timing;
use crate::bench::safety::alarm_table::Outcome;
use crate::config::InputHash;
use crate::realtime::Lack;
use crate::record::{Description, RigKind};
use crate::rig::BusReport;
use crate::scaling::Factors;
use crate::sea::SeaStatistics;

/// The version of the summary's format.
const FORMAT_VERSION: u32 = 1;

/// The result of one test. Its keys are released, and docs/recordings.md lists them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub format_version: u32,
    /// Of swellbench.
    pub version: String,
    pub outcome: Outcome,
    /// The code of the alarm that decided the outcome.
    pub alarm: Option<String>,
    /// That alarm in words.
    pub reason: Option<String>,
    pub rig: RigKind,
    pub rig_name: String,
    pub plant: String,
    pub sea: String,
    pub controller: String,
    pub scaling: String,
    pub seed: u64,
    pub settle_s: f64,
    #[serde(flatten)]
    pub merit: Merit,
    /// Absent for a simulation.
    #[serde(flatten)]
    pub run: Option<RunFigures>,
    pub controller_figures: BTreeMap<String, f64>,
    pub sea_statistics: Option<SeaStatistics>,
    pub factors: Factors,
    pub inputs: Vec<InputHash>,
    /// Warnings, and what was done to the sea.
    pub notes: Vec<String>,
}

impl Summary {
    /// Of a test that completed, with what its description and its figures tell and no more.
    pub fn new(about: Description, merit: Merit) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            version: about.version,
            outcome: Outcome::Completed,
            alarm: None,
            reason: None,
            rig: about.rig,
            rig_name: about.names.rig,
            plant: about.names.plant,
            sea: about.names.sea,
            controller: about.names.controller,
            scaling: about.names.scaling,
            seed: about.seed,
            settle_s: about.settle_s,
            merit,
            run: None,
            controller_figures: BTreeMap::new(),
            sea_statistics: None,
            factors: about.factors,
            inputs: about.inputs,
            notes: Vec::new(),
        }
    }
}

/// What only a test on a rig has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RunFigures {
    pub twin_speed_error_rms_percent: Option<f64>,
    /// Whether the twin had no controller of its own, and replayed the rig's generator torque.
    pub twin_replayed: bool,
    /// Cycles that are missing from the recording and the figures.
    pub dropped_samples: u64,
    /// Cycles in which a torque was clipped to the rig's limit.
    pub saturated_cycles: u64,
    /// Whether the shaft was seen at rest at the end.
    pub shaft_stopped: bool,
    pub timing: Timing,
    pub bus: BusReport,
    /// What the host did not grant for real time.
    pub host_lacks: Vec<Lack>,
}
