//! The added channels that need the operator's attention now.

use super::scene::Scene;
use super::signal::Signal;
use crate::record::{AddedChannel, Origin, Standing, State};

/// What is wrong with a channel, from the worst down.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Complaint {
    PastTrip,
    Lost,
    PastWarning,
}

#[derive(Debug, Clone, Copy)]
pub struct Trouble<'a> {
    pub channel: &'a AddedChannel,
    pub complaint: Complaint,
}

impl<'a> Trouble<'a> {
    /// The worst comes first. These are of the latest cycles, even while the charts are paused.
    pub fn all(scene: &'a Scene) -> Vec<Self> {
        let mut all = Vec::new();
        let Some(about) = scene.description().filter(|_| scene.is_current()) else {
            return all;
        };
        let Some(present) = scene.moment.present() else {
            return all;
        };
        // An instrument may not have given its first answer before the run-up.
        let has_started = present.slice.state > State::Checks;
        for (place, channel) in about.added_channels.iter().enumerate() {
            let signal = Signal::Reading(place);
            let is_due = has_started
                && channel.origin == Origin::Measured
                && present.extent(signal).is_some();
            let standing = present.value(signal).map(|v| channel.limits.standing(v));
            let complaint = match standing {
                Some(Standing::PastTrip) => Complaint::PastTrip,
                Some(Standing::PastWarning) => Complaint::PastWarning,
                None if is_due => Complaint::Lost,
                Some(Standing::Within) | None => continue,
            };
            all.push(Self { channel, complaint });
        }
        all.sort_by_key(|trouble| trouble.complaint);
        all
    }
}
