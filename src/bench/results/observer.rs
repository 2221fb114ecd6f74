//! How a dashboard, a progress line or a campaign watches a test.

use serde::{Deserialize, Serialize};

use super::status::Status;
use super::summary::Summary;
use super::verdict::Verdict;
use crate::record::{Description, Event, Sample};

/// Told what happens, on the thread that records. It must not block.
pub trait Observer {
    /// What the bench is busy with or waiting for, outside a test.
    fn announce(&mut self, _text: &str) {}
    /// The tests of a campaign, whenever one starts or gets its verdict.
    fn agenda(&mut self, _agenda: &Agenda) {}
    fn begin(&mut self, _description: &Description) {}
    /// Every cycle, with the twin's speed.
    fn sample(&mut self, _sample: &Sample) {}
    fn event(&mut self, _event: &Event) {}
    /// A few times a second on a rig, also while the bench waits for the operator.
    fn status(&mut self, _status: &Status) {}
    fn end(&mut self, _summary: &Summary) {}
}

/// Nobody watches.
impl Observer for () {}

/// A list of tests, and how far it has come.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Agenda {
    pub name: String,
    pub tests: Vec<AgendaItem>,
    /// The test that is under way.
    pub current: Option<usize>,
    /// The estimated wall time of the tests after that one.
    pub later_s: f64,
}

/// One test of an [`Agenda`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AgendaItem {
    pub sea: String,
    pub controller: String,
    /// What else sets it apart: seed, swept values, faults.
    pub variant: String,
    /// Present once it has run.
    pub verdict: Option<Verdict>,
    pub mean_electrical_power_w: Option<f64>,
}
