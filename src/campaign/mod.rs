//! Campaigns: plans of many tests, their verdicts, and the reports.

mod energy;
mod fidelity;
mod figures;
mod fingerprint;
mod folder;
mod junit;
mod manifest;
mod plan;
mod preflight;
mod recorded;
mod report;
mod results;
mod seas;
mod session;
mod settings;
mod simulation;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod verdict;

pub use folder::{Folder, require_empty};
pub use manifest::{Entry, Manifest, Mode, Shard};
pub use plan::{Overrides, Plan, weighted_seas};
pub use preflight::{Estimate, preflight};
pub use results::{REPORT_FILE, Results};
pub use session::Session;
pub use settings::PlanSettings;
pub use simulation::Simulation;
pub use verdict::Verdict;

use crate::bench::name_of;

/// The version of a campaign's folder and of every file in it.
const FORMAT_VERSION: u32 = 1;

/// Every result of a campaign is held in memory for its report.
const MOST_TESTS: usize = 20_000;

/// The local time, with its offset.
fn now() -> String {
    let now = jiff::Zoned::now();
    now.strftime("%Y-%m-%d %H:%M:%S%:z").to_string()
}
