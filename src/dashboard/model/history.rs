//! All that the dashboard keeps of a test's cycles, in bounded memory.
//!
//! The slices hold the traces, which every test has. The readings hold the other channels. The more
//! channels there are, the fewer readings are kept, so that their memory stays the same.

use super::levels::{LEVELS, Levels, Stretch, share_bin};
use super::readings::{self, Readings};
use super::signal::Snapshot;
use super::slice::Slice;
use super::slicer::Batch;
use super::window::{Column, Detail, PickedStrip, Window};
use crate::record::{Description, Sample};

/// The slices that a live test keeps of each level. The finest cover 20 s, and the coarsest 2 days.
const RECENT_SLICES: [usize; LEVELS] = [2048, 2048, 2048, 2048, 1024, 1024, 1024, 1024];
/// A live test never keeps its readings finer than its slices.
const MOST_RECENT_READINGS: usize = 1024;
/// With fewer, the coarsest level would not span the widest chart.
const FEWEST_READINGS: usize = 400;
/// A level of a recording may hold this many slices, which is about 50 MB.
const RECORDING_SLICES: usize = 235_000;

/// The memory for the readings of one level.
#[derive(Clone, Copy)]
struct Budget {
    recent_bytes: usize,
    whole_bytes: usize,
}

const WITH_ADDED_CHANNELS: Budget = Budget {
    recent_bytes: 1_500_000,
    whole_bytes: 24_000_000,
};
/// The readings are then only commands, flags and latencies, which are seldom charted.
const WITHOUT_ADDED_CHANNELS: Budget = Budget {
    recent_bytes: 100_000,
    whole_bytes: 2_500_000,
};

impl Budget {
    fn of(about: &Description) -> Self {
        if about.added_channels.is_empty() {
            WITHOUT_ADDED_CHANNELS
        } else {
            WITH_ADDED_CHANNELS
        }
    }
}

#[derive(Debug)]
pub struct History {
    slices: Levels<Slice>,
    readings: Levels<Readings>,
    /// The readings of one slice, on their way from a batch to the levels.
    passing: Readings,
}

impl History {
    /// For the time before the first test.
    pub fn empty() -> Self {
        Self {
            slices: Levels::whole(1),
            readings: Levels::whole(1),
            passing: Readings::default(),
        }
    }

    /// For a live test: the older a moment, the coarser it is kept.
    pub fn recent(about: &Description) -> Self {
        let width = readings::width(about);
        let kept = Budget::of(about).recent_bytes / Readings::bytes(width);
        let kept = kept.clamp(FEWEST_READINGS, MOST_RECENT_READINGS);
        let blank = Readings::blank(width);
        Self {
            slices: Levels::recent(RECENT_SLICES, &Slice::of(&Sample::default())),
            readings: Levels::recent([kept; LEVELS], &blank),
            passing: blank,
        }
    }

    /// For a recording: the longer it is, the coarser all of it is kept.
    pub fn whole(about: &Description) -> Self {
        let width = readings::width(about);
        let kept = Budget::of(about).whole_bytes / Readings::bytes(width);
        Self {
            slices: Levels::whole(RECORDING_SLICES),
            readings: Levels::whole(kept.max(FEWEST_READINGS)),
            passing: Readings::blank(width),
        }
    }

    pub fn push(&mut self, batch: &Batch) {
        let width = self.passing.extents.len();
        let mut rest = &batch.extents[..];
        for slice in &batch.slices {
            self.slices.push(slice);
            if let Some((own, later)) = rest.split_at_checked(width) {
                self.passing.at_s = slice.at_s;
                self.passing.extents.copy_from_slice(own);
                self.readings.push(&self.passing);
                rest = later;
            }
        }
    }

    pub fn latest(&self) -> Option<Slice> {
        self.slices.latest().copied()
    }

    /// The finest slice that holds `at_s`.
    pub fn at(&self, at_s: f64) -> Option<Slice> {
        self.slices.at(at_s).copied()
    }

    /// At most one slice for each of the window's columns, up to `end_s`.
    pub fn strip(&self, end_s: f64, window: Window) -> Vec<Slice> {
        let mut strip: Vec<Slice> = Vec::new();
        if window.columns == 0 {
            return strip;
        }
        let column_s = window.span_s / f64::from(window.columns);
        self.slices
            .visit(end_s, window.span_s, |slice| match strip.last_mut() {
                Some(open) if share_bin(open.at_s, slice.at_s, column_s) => open.join(slice),
                _ => strip.push(*slice),
            });
        strip
    }

    /// What the `window` asks for, when it ends at `end_s` and the test has come to `now_s`.
    pub fn detail(&self, now_s: f64, end_s: f64, window: Window) -> Detail {
        let is_pointing = window.cursor_back_s.is_some() || window.end_s.is_some();
        let pointed_s = end_s - window.cursor_back_s.unwrap_or(0.0);
        let mut strips = Vec::new();
        for place in window.picked.into_iter().flatten() {
            let columns = self.columns(place, end_s, window);
            strips.push(PickedStrip { place, columns });
        }
        Detail {
            readings: self.readings.at(now_s).cloned(),
            pointed: is_pointing.then(|| self.snapshot(pointed_s)).flatten(),
            so_far: window.with_ranges.then(|| self.total(now_s)).flatten(),
            strips,
        }
    }

    fn snapshot(&self, at_s: f64) -> Option<Snapshot> {
        let slice = self.at(at_s)?;
        let readings = self.readings.at(slice.at_s).cloned();
        Some(Snapshot { slice, readings })
    }

    fn total(&self, end_s: f64) -> Option<Snapshot> {
        Some(Snapshot {
            slice: self.slices.total(end_s)?,
            readings: self.readings.total(end_s),
        })
    }

    fn columns(&self, place: usize, end_s: f64, window: Window) -> Vec<Column> {
        let mut columns: Vec<Column> = Vec::new();
        let column_s = window.span_s / f64::from(window.columns.max(1));
        self.readings.visit(end_s, window.span_s, |readings| {
            let at_s = readings.at_s;
            let Some(&extent) = readings.extents.get(place) else {
                return;
            };
            match columns.last_mut() {
                Some(open) if share_bin(open.at_s, at_s, column_s) => {
                    open.at_s = at_s;
                    open.extent.join(extent);
                }
                _ => columns.push(Column { at_s, extent }),
            }
        });
        columns
    }

    /// The memory that its stretches take.
    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        let reading_bytes = Readings::bytes(self.passing.extents.len());
        self.slices.held() * size_of::<Slice>() + self.readings.held() * reading_bytes
    }
}
