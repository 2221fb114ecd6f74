//! Campaigns: plans of many tests, their verdicts, and the reports.
//!
//! A campaign goes through these steps:
//!
//! 1. `plan` loads what the user wrote (`settings`), and composes the bench of each test.
//! 2. `manifest` lists the tests, and `preflight` checks every one before the first starts.
//! 3. `session` runs them on a rig, or `simulation` runs them on ideal shafts.
//! 4. `verdict` judges each test as it ends, and `folder` stores it.
//! 5. `results` reads the folder back, and `publish` writes the reports from that.
//!
//! The last step needs only the folder, so a report can be made again later or on another host.

mod alarms;
mod channel_limits;
mod client;
mod counts;
mod document;
mod energy;
mod entry;
mod expected;
mod fidelity;
mod figures;
mod fingerprint;
mod folder;
mod heat;
mod junit;
mod local_time;
mod manifest;
mod plan;
mod preflight;
mod procedures;
mod publish;
mod recorded;
mod report;
mod results;
mod seas;
mod session;
mod settings;
mod simulation;
mod sources;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod verdict;

pub use alarms::{cause_of, describe_alarm, every_alarm};
pub use counts::CampaignVerdict;
pub use document::Document;
pub use entry::Entry;
pub use folder::{Folder, Repeat, pending_tests, require_empty};
pub use manifest::{Manifest, Mode, Shard};
pub use plan::{Overrides, Plan, weighted_seas};
pub use preflight::{Estimate, preflight};
pub use publish::{REPORT_FILE, write_reports};
pub use results::Results;
pub use session::{Ending, Session};
pub use settings::PlanSettings;
pub use simulation::Simulation;
pub use verdict::{Judgement, Verdict, judge_run};
