//! All that one frame shows.
//!
//! A run, a monitor and a replay each make a scene, and the panels draw it without knowing which.
//! Its story and its moment are also what a run sends to a monitor.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Column, Detail, Signal, Slice, Snapshot};
use crate::bench::{Agenda, Outcome, Status};
use crate::realtime::NS_PER_S;
use crate::record::{Description, Event, EventKind, RigKind, RunKind, State};

/// The log's length. Past it, the oldest entries make room: routine ones first.
const LOG_ENTRIES: usize = 2000;
/// A test reports five times a second, so this long a silence means that something is stuck.
const STALE_AFTER_S: f64 = 2.0;

/// One line of the log.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// The time of day, or in a replay the place in the recording.
    pub clock: String,
    /// Which test of this run it belongs to, from 1.
    pub test: usize,
    pub at_s: f64,
    pub time_s: f64,
    /// Absent for an announcement.
    pub kind: Option<EventKind>,
    pub text: String,
}

impl Entry {
    pub fn of(event: Event, clock: String, test: usize) -> Self {
        Self {
            clock,
            test,
            at_s: event.elapsed_ns as f64 / NS_PER_S,
            time_s: event.time_s,
            kind: Some(event.kind),
            text: event.text,
        }
    }
}

/// What seldom changes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Story {
    /// The folder of the results, or the recording.
    pub place: String,
    /// Of the latest test.
    pub description: Option<Description>,
    /// Whether its plant has an air chamber, and so a pressure and a valve.
    pub chamber: bool,
    /// How many tests have begun.
    pub tests: usize,
    /// How the latest one ended, once it has.
    pub outcome: Option<Outcome>,
    pub agenda: Option<Agenda>,
    /// What the bench is busy with, outside a test.
    pub announcement: Option<String>,
    pub log: Vec<Entry>,
}

impl Story {
    pub fn begin(&mut self, description: Description) {
        let settings = description.configuration.parse::<toml::Table>().ok();
        let take_off = || {
            settings
                .as_ref()?
                .get("plant")?
                .get("take_off")?
                .get("kind")
        };
        self.chamber = take_off().is_none_or(|kind| {
            kind.as_str()
                .is_some_and(crate::plant::kind_has_air_chamber)
        });
        self.description = Some(description);
        self.tests += 1;
        self.outcome = None;
        self.announcement = None;
    }

    pub fn record(&mut self, entry: Entry) {
        if self.log.len() >= LOG_ENTRIES {
            let notable = |e: &Entry| matches!(e.kind, Some(EventKind::Alarm | EventKind::Action));
            let older = &self.log[..LOG_ENTRIES / 2];
            let routine = older.iter().position(|entry| !notable(entry));
            self.log.remove(routine.unwrap_or(0));
        }
        self.log.push(entry);
    }

    pub fn latest_alarm(&self) -> Option<&Entry> {
        self.log
            .iter()
            .rfind(|entry| entry.kind == Some(EventKind::Alarm))
    }

    /// Whether a test has begun and not ended.
    pub fn testing(&self) -> bool {
        self.description.is_some() && self.outcome.is_none()
    }
}

/// What changes from one frame to the next.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    pub status: Status,
    /// The latest cycles.
    pub now: Option<Slice>,
    /// The window's slices, and where it ends.
    pub strip: Vec<Slice>,
    pub end_s: f64,
    #[serde(default)]
    pub detail: Detail,
    /// The wall time that the rest of this test's sea will take.
    pub left_s: Option<f64>,
    /// How long a test that should be reporting has been silent.
    pub age_s: f64,
    /// The operator has quit, and the shaft is being stopped.
    pub quitting: bool,
}

impl Moment {
    /// Every signal in the latest cycles.
    pub fn present(&self) -> Option<Snapshot> {
        Some(Snapshot {
            slice: self.now?,
            readings: self.detail.readings.clone(),
        })
    }

    /// A signal across the window.
    pub fn columns(&self, signal: Signal) -> Vec<Column> {
        match signal {
            Signal::Trace(trace) => {
                let column = |slice: &Slice| Column {
                    at_s: slice.at_s,
                    extent: slice.extent(trace),
                };
                self.strip.iter().map(column).collect()
            }
            Signal::Reading(place) => {
                let mut strips = self.detail.strips.iter();
                let strip = strips.find(|strip| strip.place == place);
                strip.map_or(Vec::new(), |strip| strip.columns.clone())
            }
        }
    }
}

/// The state of a monitor's connection to its run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Link {
    Open,
    /// The run has said that it is over.
    Ended,
    /// The connection closed before the run said that it was over.
    Lost,
}

/// Where a replay is.
#[derive(Debug, Clone, PartialEq)]
pub struct Playback {
    pub playing: bool,
    pub speed: f64,
    pub position_s: f64,
    /// As far as the recording has been read.
    pub length_s: f64,
    pub reading: bool,
    /// The recording stops short of its proper end.
    pub cut_short: bool,
}

/// How far a campaign has come.
#[derive(Debug, Clone, Copy)]
pub struct CampaignProgress {
    /// Of the present test, from 1.
    pub number: usize,
    pub tests: usize,
    /// The wall time that the rest of the campaign will take.
    pub left_s: f64,
}

/// Whose screen this is.
#[derive(Debug, Clone, PartialEq)]
pub enum Role {
    /// The run's own.
    Owner,
    Monitor(Link),
    Replay(Playback),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scene {
    pub story: Arc<Story>,
    pub moment: Moment,
    pub role: Role,
}

impl Scene {
    pub fn description(&self) -> Option<&Description> {
        self.story.description.as_ref()
    }

    pub fn playback(&self) -> Option<&Playback> {
        match &self.role {
            Role::Replay(playback) => Some(playback),
            _ => None,
        }
    }

    /// Whether there is a rig, and so a bus and a cycle to time.
    pub fn has_rig(&self) -> bool {
        self.description().is_none_or(|d| d.rig != RigKind::None)
    }

    /// A procedure and a jog have no plant, no controller and no twin.
    pub fn has_prototype(&self) -> bool {
        self.description()
            .is_none_or(|about| about.runs == RunKind::Emulation)
    }

    /// Whether a measurement is by a sensor that is itself software.
    pub fn has_virtual_sensors(&self) -> bool {
        self.description()
            .is_some_and(|d| d.rig == RigKind::Virtual)
    }

    pub fn state(&self) -> State {
        self.moment.now.map_or(State::Boot, |now| now.state)
    }

    /// Whether a test has begun whose sea is still to end.
    pub fn is_playing(&self) -> bool {
        self.story.testing() && self.state() <= State::Active
    }

    /// Whether what is shown may no longer be true.
    pub fn is_stale(&self) -> bool {
        match self.role {
            Role::Monitor(Link::Lost) => true,
            Role::Monitor(Link::Ended) => false,
            _ => self.moment.age_s > STALE_AFTER_S,
        }
    }

    /// Whether the latest cycles stand for the present. In a replay that is the moment shown.
    pub fn is_current(&self) -> bool {
        self.playback().is_some() || (self.story.testing() && !self.is_stale())
    }

    /// Whether the bench does nothing until the operator arms it.
    pub fn awaits_arming(&self) -> bool {
        let status = &self.moment.status;
        let story = &self.story;
        let at_rest = !story.testing() || self.state() == State::Boot;
        let live = matches!(self.role, Role::Owner | Role::Monitor(Link::Open));
        live && at_rest && !(status.armed || status.tripped || self.moment.quitting)
    }

    /// The sea's time that has been played, and all of it.
    pub fn progress_s(&self) -> Option<(f64, f64)> {
        let whole_s = self.description()?.duration_s;
        let played_s = match self.moment.now {
            Some(now) if now.state == State::Active => now.time_s,
            _ => self.moment.status.performance.duration_s,
        };
        Some((played_s.min(whole_s), whole_s))
    }

    pub fn campaign_progress(&self) -> Option<CampaignProgress> {
        let agenda = self.story.agenda.as_ref()?;
        let judged = || agenda.tests.iter().filter(|t| t.verdict.is_some()).count();
        let number = agenda.current.map_or_else(judged, |index| index + 1);
        let left_s = agenda.later_s + self.moment.left_s.unwrap_or(0.0);
        Some(CampaignProgress {
            number,
            tests: agenda.tests.len(),
            left_s,
        })
    }
}
