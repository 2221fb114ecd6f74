//! Campaigns: plans of many tests, their verdicts, and the reports.

mod figures;
mod plan;
mod seas;
mod settings;

pub use plan::{Overrides, Plan, weighted_seas};
pub use settings::PlanSettings;

use crate::config::Node;

/// Every result of a campaign is held in memory for its report.
const MOST_TESTS: usize = 20_000;

/// What a summary will call a sea or a controller.
fn name_of(section: &Node) -> String {
    let inner = |key| section.child(key)?.as_str();
    let name = section.label().or(inner("law")).or(inner("kind"));
    name.unwrap_or("custom").to_owned()
}
