//! The lab's own sensors, as channels that a rig file declares.
//!
//! Each channel has a source: an input of the bus, one of the [`instruments`] on the network, or
//! other channels. In every cycle [`Sensors`] calibrates and filters what the sources gave, and
//! holds it against the channel's limits. The bench's supervisor acts on that, and the recorder
//! stores it.

mod calibration;
mod instruments;
mod name;
mod sensors;
mod settings;
#[cfg(test)]
mod tests;
mod validation;

pub use instruments::Instruments;
pub use name::ChannelName;
pub use sensors::{Breach, Sensors, Trouble};
pub use settings::{ChannelSettings, OnTrip, RigChannels, Source};
pub use validation::MOST_CHANNELS;
