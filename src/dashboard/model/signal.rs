//! Every channel of a test as the dashboard lists it, and where the history keeps its values.

use serde::{Deserialize, Serialize};

use super::extent::Extent;
use super::readings::{Readings, other_built_in};
use super::scale::Scale;
use super::slice::Slice;
use super::trace::Trace;
use crate::record::{AddedChannel, Channel, ChannelLimits, Description, Origin, Role};

/// Something that has a value in each cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Signal {
    Trace(Trace),
    /// At this place of the [`Readings`].
    Reading(usize),
}

impl From<Trace> for Signal {
    fn from(trace: Trace) -> Self {
        Self::Trace(trace)
    }
}

impl Signal {
    pub fn of_built_in(channel: &Channel, about: &Description) -> Option<Self> {
        if let Some(trace) = Trace::of(channel) {
            return Some(Self::Trace(trace));
        }
        let table = about.channels();
        let place = other_built_in(about, &table).position(|c| c.name() == channel.name())?;
        Some(Self::Reading(about.added_channels.len() + place))
    }

    /// The added channel that has this role, if the rig has one.
    pub fn with_role(role: Role, about: &Description) -> Option<Self> {
        let mut added = about.added_channels.iter();
        let place = added.position(|channel| channel.role == Some(role))?;
        Some(Self::Reading(place))
    }

    pub fn origin(self, about: &Description) -> Origin {
        if let Self::Trace(trace) = self {
            return trace.origin(about);
        }
        let listed = Listed::all(about).into_iter().find(|l| l.signal == self);
        listed.map_or(Origin::Modelled, |listed| listed.about.origin)
    }
}

/// Every signal at one moment, or over one length of time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub slice: Slice,
    /// Absent from a run of an earlier release.
    pub readings: Option<Readings>,
}

impl Snapshot {
    /// Absent if the run does not send the signal.
    pub fn extent(&self, signal: Signal) -> Option<Extent> {
        match signal {
            Signal::Trace(trace) => Some(self.slice.extent(trace)),
            Signal::Reading(place) => self.readings.as_ref()?.extents.get(place).copied(),
        }
    }

    /// Whether the signal is known at this very moment. The readings of an old moment may be kept
    /// more coarsely than its slice, and are then those of a slightly later cycle.
    pub fn is_exact(&self, signal: Signal) -> bool {
        match (signal, &self.readings) {
            (Signal::Reading(_), Some(readings)) => readings.at_s == self.slice.at_s,
            _ => true,
        }
    }

    /// The signal's value, if it surely had one at this moment.
    pub fn value(&self, signal: Signal) -> Option<f64> {
        let extent = self.extent(signal)?;
        if extent.has_gap && !self.is_exact(signal) {
            return None;
        }
        extent.last()
    }
}

/// One line of the list of channels.
#[derive(Debug, Clone)]
pub struct Listed {
    pub signal: Signal,
    pub about: AddedChannel,
    pub is_added: bool,
}

impl Listed {
    /// The test's own channels, and then the built-in ones.
    pub fn all(about: &Description) -> Vec<Self> {
        let mut all = Vec::new();
        for (place, channel) in about.added_channels.iter().enumerate() {
            all.push(Self {
                signal: Signal::Reading(place),
                about: channel.clone(),
                is_added: true,
            });
        }
        let table = about.channels();
        for trace in Trace::ALL {
            if let Some(channel) = trace.channel() {
                all.push(Self::built_in(Signal::Trace(trace), channel, about));
            }
        }
        let places = about.added_channels.len()..;
        for (channel, place) in other_built_in(about, &table).zip(places) {
            all.push(Self::built_in(Signal::Reading(place), channel, about));
        }
        all
    }

    fn built_in(signal: Signal, channel: &Channel, about: &Description) -> Self {
        let trip_rad_s = match signal {
            Signal::Trace(Trace::Speed) => Some(Scale::Prototype.trip_speed_rad_s(about)),
            Signal::Trace(Trace::RigSpeed) => Some(Scale::Rig.trip_speed_rad_s(about)),
            _ => None,
        };
        let limits = ChannelLimits {
            trip_above: trip_rad_s,
            trip_below: trip_rad_s.filter(|_| about.limits.reverses).map(|s| -s),
            ..ChannelLimits::default()
        };
        Self {
            signal,
            about: AddedChannel {
                name: channel.name().into(),
                unit: channel.unit().into(),
                description: channel.meaning().into(),
                origin: about.origin(channel),
                limits,
                ..AddedChannel::default()
            },
            is_added: false,
        }
    }

    /// Whether a sensor of the lab's gives it, so that it should have a value in every cycle.
    pub fn is_sensor(&self) -> bool {
        self.is_added && self.about.origin == Origin::Measured
    }
}
