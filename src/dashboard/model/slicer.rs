//! Gathers a test's cycles into the finest stretches, for the feed and for the replay.

use super::extent::Extent;
use super::levels::{FINEST_S, Stretch, share_bin};
use super::readings::{Readings, other_built_in};
use super::slice::Slice;
use crate::record::{Channel, Description, Origin, Sample, State};

/// Slices in a row, with the readings of each.
#[derive(Debug, Default)]
pub struct Batch {
    pub slices: Vec<Slice>,
    /// The extents of the first slice's readings, then those of the second, and so on.
    pub(super) extents: Vec<Extent>,
}

#[derive(Debug, Default)]
pub struct Slicer {
    /// Of each added channel.
    origins: Vec<Origin>,
    other_built_in: Vec<Channel>,
    batch: Batch,
}

impl Slicer {
    pub fn new(about: &Description) -> Self {
        Self {
            origins: about.added_channels.iter().map(|c| c.origin).collect(),
            other_built_in: other_built_in(about, &about.channels()).cloned().collect(),
            batch: Batch::default(),
        }
    }

    fn width(&self) -> usize {
        self.origins.len() + self.other_built_in.len()
    }

    /// The memory that a slice takes with its readings.
    pub fn bytes_per_slice(&self) -> usize {
        size_of::<Slice>() + Readings::bytes(self.width())
    }

    /// Returns how many slices wait to be taken.
    #[inline]
    pub fn add(&mut self, sample: &Sample) -> usize {
        let width = self.width();
        let added = self.origins.iter().enumerate().map(|(index, origin)| {
            // A modelled channel has a meaning only while the sea plays.
            let has_meaning = *origin == Origin::Measured || sample.state == State::Active;
            let value = sample.added.get(index).filter(|_| has_meaning);
            value.copied().unwrap_or(f32::NAN)
        });
        let built_in = self.other_built_in.iter().map(|c| c.value(sample) as f32);
        let values = added.chain(built_in).map(Extent::of);

        let Batch { slices, extents } = &mut self.batch;
        let next = Slice::of(sample);
        match slices.last_mut() {
            Some(open) if share_bin(open.at_s, next.at_s, FINEST_S) => {
                open.join(&next);
                let first = extents.len() - width;
                for (extent, value) in extents[first..].iter_mut().zip(values) {
                    extent.join(value);
                }
            }
            _ => {
                slices.push(next);
                extents.extend(values);
            }
        }
        slices.len()
    }

    pub fn take(&mut self) -> Batch {
        std::mem::take(&mut self.batch)
    }
}
