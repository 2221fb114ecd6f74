//! Campaigns: plans, verdicts and reports.
