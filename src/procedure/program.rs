//! A procedure for one rig: a plain list of segments in SI units, with every grid and repeat
//! written out.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::settings::{Analysis, Quantity};
use super::sizing::Sizing;
use super::waves::{Schedule, Wave};
use crate::channels::ChannelName;
use crate::roles::{MachineRole, PerMachine};

pub(super) const SPEED_CHANNEL: &str = "rig_speed_rad_s";

#[derive(Debug)]
pub struct Program {
    pub analysis: Analysis,
    pub(super) segments: Vec<Segment>,
    /// The segments are repeated until this time has passed.
    pub repeat_until_s: Option<f64>,
    /// The channel that the analysis looks at.
    pub channel: Option<Signal>,
    pub(super) cycle_s: f64,
    pub(super) sizing: Sizing,
    /// From the check of the envelope: how long it takes if no step ends early.
    pub longest_s: f64,
    /// From the same check: whether the shaft turns backwards.
    pub reverses: bool,
}

/// A step with one value for each machine.
#[derive(Debug, Clone)]
pub(super) struct Segment {
    /// The step's key in the settings, such as `steps.2`.
    pub key: Arc<str>,
    pub tracks: PerMachine<Track>,
    pub shape: Shape,
    pub duration_s: f64,
    /// Absent if it is not measured.
    pub settle_s: Option<f64>,
    pub ending: Option<Ending>,
}

impl Segment {
    /// Whether it can start from rest at any of its moments, and load the machines as it would have.
    pub fn can_resume(&self) -> bool {
        let tracks = [self.tracks.motor, self.tracks.generator];
        let is_steady = matches!(
            self.shape,
            Shape::Hold | Shape::Wave(Wave::Sine { .. } | Wave::Multisine { .. })
        );
        is_steady
            && tracks.iter().any(|track| track.quantity == Quantity::Speed)
            && !tracks.iter().any(|track| track.keeps_reached)
    }

    /// Whether its `until` can come before the machines have reached their values.
    pub fn may_end_on_the_way(&self) -> bool {
        let Some(ending) = self.ending else {
            return false;
        };
        match self.shape {
            Shape::Step => false,
            Shape::Ramp | Shape::Table(_) => true,
            // Steadiness is not looked for during the approach.
            Shape::Hold | Shape::Wave(_) => !matches!(ending.condition, Condition::Steady { .. }),
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Track {
    pub quantity: Quantity,
    pub value: f64,
    pub amplitude: f64,
    /// An earlier step's `until` may end it short of `value`. The machine then stays where it was.
    pub keeps_reached: bool,
}

#[derive(Debug, Clone)]
pub(super) enum Shape {
    Hold,
    Ramp,
    Step,
    Wave(Wave),
    Table(Arc<Schedule>),
}

/// Something that is measured in every cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Signal {
    Speed,
    /// The rig's channel with this name, at this index.
    Channel(ChannelName, usize),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Ending {
    pub signal: Signal,
    pub condition: Condition,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Condition {
    Above(f64),
    Below(f64),
    Steady { within: f64, over_s: f64 },
}

impl Program {
    pub fn segment_count(&self) -> usize {
        self.segments.len()
    }

    /// A text that differs between two programs whose loads, or whose counted signals, differ.
    /// Stored progress is matched by it, so it must stay the same in later releases.
    pub fn loads(&self) -> String {
        let mut text = match self.channel {
            Some(Signal::Channel(name, _)) => name.to_string(),
            Some(Signal::Speed) => SPEED_CHANNEL.into(),
            None => String::new(),
        };
        let mut written_keys = BTreeSet::new();
        for segment in &self.segments {
            let mut numbers = vec![segment.duration_s];
            for machine in MachineRole::BOTH {
                let track = segment.tracks[machine];
                text += track.quantity.unit();
                numbers.extend([track.value, track.amplitude]);
            }
            match &segment.shape {
                // A grid or a repeat shares its wave or its table.
                _ if !written_keys.insert(&segment.key) => {}
                Shape::Hold => {}
                Shape::Ramp => text += "ramp",
                Shape::Step => text += "step",
                Shape::Wave(wave) => numbers.extend(wave.numbers()),
                Shape::Table(schedule) => numbers.extend(schedule.numbers()),
            }
            // Few digits, so that another processor's rounding gives the same text.
            text.extend(numbers.iter().map(|number| format!(" {number:.3e}")));
        }
        text
    }

    /// What a segment does, in words.
    pub fn describe(&self, index: usize) -> String {
        let Some(segment) = self.segments.get(index) else {
            return String::new();
        };
        let shape = match &segment.shape {
            Shape::Hold => "hold",
            Shape::Ramp => "ramp to",
            Shape::Step => "step to",
            Shape::Wave(Wave::Sine { .. }) => "sine about",
            Shape::Wave(Wave::Chirp { .. }) => "chirp about",
            Shape::Wave(Wave::Multisine { .. }) => "multisine about",
            Shape::Table(_) => "table from",
        };
        let track = |machine| {
            let track = segment.tracks[machine];
            if track.keeps_reached {
                format!("{machine} as before")
            } else {
                format!("{machine} {:.1} {}", track.value, track.quantity.unit())
            }
        };
        format!(
            "{shape} {}, {}",
            track(MachineRole::Motor),
            track(MachineRole::Generator)
        )
    }
}

impl Quantity {
    pub fn unit(self) -> &'static str {
        match self {
            Self::Torque => "N m",
            Self::Speed => "rad/s",
            Self::Position => "rad",
        }
    }
}
