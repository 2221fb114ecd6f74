//! The table of a test's channels.
//!
//! The table is fixed before the test starts, and comes from the test's description. The recorder,
//! the reader and the exports are handed it, and treat all of its channels alike.

use super::added::AddedChannel;
use super::sample::{BUILT_IN, Channel, Sample};

/// The channels of one test, in the order of a recording's fields and an export's columns.
#[derive(Debug, Clone)]
pub struct ChannelTable {
    channels: Vec<Channel>,
}

impl ChannelTable {
    /// No channels, for reading the start of a recording, where its table is not yet known.
    pub(super) const EMPTY: Self = Self {
        channels: Vec::new(),
    };

    /// The channels that every test has, and then the added ones.
    pub(super) fn new(added: &[AddedChannel]) -> Self {
        let mut channels = BUILT_IN.in_stored_order();
        for (index, about) in added.iter().enumerate() {
            channels.push(Channel::added(index, about));
        }
        Self { channels }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Channel> {
        self.channels.iter()
    }

    /// Replaces `stored` by what a file holds of each channel in one cycle.
    #[inline]
    pub(super) fn round(&self, sample: &Sample, stored: &mut Vec<f64>) {
        stored.clear();
        sample.append_built_in(stored);
        for added in &self.channels[stored.len()..] {
            stored.push(added.precision().to_store(added.value(sample)));
        }
    }

    /// The channel at a place in the table, counted from 0.
    pub fn get(&self, index: usize) -> Option<&Channel> {
        self.channels.get(index)
    }

    pub fn find(&self, name: &str) -> Option<&Channel> {
        self.iter().find(|channel| channel.name() == name)
    }

    pub fn names(&self) -> Vec<&str> {
        self.iter().map(Channel::name).collect()
    }
}
