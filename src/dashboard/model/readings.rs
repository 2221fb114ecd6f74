//! The channels that are no [`Trace`]: the added ones, and the rest of the built-in ones.
//!
//! Their number differs from test to test, so they are kept apart from the slices. The added
//! channels come first, so that each has the same place here as in its sample.

use serde::{Deserialize, Serialize};

use super::extent::Extent;
use super::levels::Stretch;
use super::trace::Trace;
use crate::record::{Channel, ChannelTable, Description};

/// The built-in channels of a test that have a place after its added ones, in that order.
pub fn other_built_in<'a>(
    about: &Description,
    table: &'a ChannelTable,
) -> impl Iterator<Item = &'a Channel> {
    let built_in = table.iter().count() - about.added_channels.len();
    let channels = table.iter().take(built_in);
    channels.filter(|channel| Trace::of(channel).is_none())
}

/// How many channels the readings of a test have.
pub fn width(about: &Description) -> usize {
    about.added_channels.len() + other_built_in(about, &about.channels()).count()
}

/// These channels over some cycles in a row.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Readings {
    /// The time of the last cycle, on the rig's clock.
    pub at_s: f64,
    pub extents: Vec<Extent>,
}

impl Readings {
    pub fn blank(width: usize) -> Self {
        Self {
            at_s: 0.0,
            extents: vec![Extent::MISSING; width],
        }
    }

    /// The memory that one takes.
    pub fn bytes(width: usize) -> usize {
        size_of::<Self>() + width * size_of::<Extent>()
    }
}

impl Stretch for Readings {
    fn at_s(&self) -> f64 {
        self.at_s
    }

    fn join(&mut self, next: &Self) {
        self.at_s = next.at_s;
        for (extent, next) in self.extents.iter_mut().zip(&next.extents) {
            extent.join(*next);
        }
    }

    fn overwrite(&mut self, other: &Self) {
        self.at_s = other.at_s;
        self.extents.clone_from(&other.extents);
    }
}
