//! What a screen asks of a test's history, and what it gets of the channels in return.
//!
//! Both go over the monitor's socket. A field that an earlier release lacks has a default.

use serde::{Deserialize, Serialize};

use super::extent::Extent;
use super::readings::Readings;
use super::signal::Snapshot;

/// So many charts fit the smallest screen.
pub const MOST_PICKED: usize = 6;

/// The part of a test that the charts show, on the rig's clock.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Window {
    /// Absent when it follows the test.
    pub end_s: Option<f64>,
    pub span_s: f64,
    /// How many slices it is cut into.
    pub columns: u16,
    /// The places of the readings that are charted.
    #[serde(default)]
    pub picked: [Option<usize>; MOST_PICKED],
    /// How long before the window's end the cursor stands.
    #[serde(default)]
    pub cursor_back_s: Option<f64>,
    /// Whether the ranges so far are shown.
    #[serde(default)]
    pub with_ranges: bool,
}

/// One signal in one column of a chart.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub at_s: f64,
    pub extent: Extent,
}

/// One of the readings across a window.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PickedStrip {
    pub place: usize,
    pub columns: Vec<Column>,
}

/// What a frame shows beyond the slices of its window. A run of an earlier release sends none of
/// it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Detail {
    /// Of the latest cycles.
    pub readings: Option<Readings>,
    /// At the cursor, or else at the end of a window that is paused.
    pub pointed: Option<Snapshot>,
    /// The test from its first cycle to its latest.
    pub so_far: Option<Snapshot>,
    pub strips: Vec<PickedStrip>,
}
