//! The lab's own sensors, as channels that a rig file declares.
//!
//! Each channel has a source: an input of the bus, an instrument on the network, or other channels.

mod name;
mod settings;

pub use name::ChannelName;
pub use settings::{ChannelSettings, RigChannels, Source};
