//! What the user has chosen to see, and what the keys do.

mod cursor;
mod dialog;
mod keys;
mod picks;

use std::time::{Duration, Instant};

pub use self::dialog::{Dialog, Tuning};
pub use self::picks::Picks;
use super::model::{MOST_PICKED, Scale, Scene, Signal, SpeedUnit, Window};
use crate::bench::Action;

/// The spans of the charts, in seconds of the scale that is shown.
const SPANS_S: [f64; 13] = [
    2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0, 7200.0, 14_400.0, 43_200.0,
];
/// A longer trail in the torque-speed plane would cut its corners.
const LONGEST_TRAIL_S: f64 = 120.0;
const NOTICE_FOR: Duration = Duration::from_secs(4);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum View {
    Overview,
    Timing,
    Bus,
    Envelope,
    Campaign,
    Events,
    Channels,
    Charts,
    Help,
}

impl View {
    /// Each with its key and its name. The key 7 opens the help.
    pub const ALL: [(Self, char, &str); 9] = [
        (Self::Overview, '1', "Overview"),
        (Self::Timing, '2', "Timing"),
        (Self::Bus, '3', "Bus"),
        (Self::Envelope, '4', "Torque-speed"),
        (Self::Campaign, '5', "Campaign"),
        (Self::Events, '6', "Events"),
        (Self::Channels, '8', "Channels"),
        (Self::Charts, '9', "Charts"),
        (Self::Help, '?', "Help"),
    ];
}

/// A key of a replay.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Transport {
    Toggle,
    Pause,
    /// Multiplies the speed.
    Speed(f64),
    /// Moves by seconds of the recording.
    Seek(f64),
    NextEvent,
    PreviousEvent,
}

/// What a key asks for beyond the dashboard itself.
#[derive(Debug, Clone, PartialEq)]
pub enum Order {
    Act(Action),
    Play(Transport),
    Repaint,
    /// Closes a monitor or a replay.
    Leave,
}

/// The test that the controls were last used on.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Seen {
    test: usize,
    tripped: bool,
}

/// What the user has chosen to see, and is in the middle of.
#[derive(Debug, Clone)]
pub struct Controls {
    pub view: View,
    pub scale: Scale,
    pub speed_unit: SpeedUnit,
    pub picks: Picks,
    /// How long before the end of the charts the cursor stands, on the rig's clock.
    pub cursor_back_s: Option<f64>,
    /// Where the charts end while they are paused.
    pub held_s: Option<f64>,
    /// The place in the view's list, once the user has moved in it.
    pub row: Option<usize>,
    pub dialog: Option<Dialog>,
    /// The answer to the last key.
    pub notice: Option<(String, Instant)>,
    zoom: usize,
    marks: u32,
    seen: Seen,
    interrupted: bool,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            view: View::Overview,
            scale: Scale::Prototype,
            speed_unit: SpeedUnit::RadPerSecond,
            picks: Picks::default(),
            cursor_back_s: None,
            held_s: None,
            row: None,
            dialog: None,
            notice: None,
            zoom: 4,
            marks: 0,
            seen: Seen::default(),
            interrupted: false,
        }
    }
}

impl Controls {
    /// Drops what the bench has overtaken, so that an answer cannot reach another test than the
    /// one that the question was about.
    pub fn follow(&mut self, scene: &Scene) {
        let now = Seen {
            test: scene.story.tests,
            tripped: scene.moment.status.tripped,
        };
        let before = std::mem::replace(&mut self.seen, now);
        if before.test != now.test {
            self.held_s = None;
            self.cursor_back_s = None;
        }
        if before != now {
            // A note stays, or else its next letters would be taken for keys.
            self.dialog
                .take_if(|d| !matches!(d, Dialog::Note(_) | Dialog::Quit));
            self.notice = None;
        }
        self.dialog
            .take_if(|d| matches!(d, Dialog::Skip | Dialog::Tune(_)) && !scene.is_playing());
        self.notice
            .take_if(|(_, since)| since.elapsed() > NOTICE_FOR);
    }

    /// What the charts span, in seconds of the scale that is shown.
    pub fn span_s(&self) -> f64 {
        match self.view {
            View::Envelope => SPANS_S[self.zoom].min(LONGEST_TRAIL_S),
            _ => SPANS_S[self.zoom],
        }
    }

    /// The seconds that are shown for each second of the rig's clock.
    pub fn pace(&self, scene: &Scene) -> f64 {
        let about = scene
            .description()
            .filter(|_| self.scale == Scale::Prototype);
        about.map_or(1.0, |about| about.factors.time)
    }

    /// What the charts span, on the rig's clock.
    pub fn rig_span_s(&self, scene: &Scene) -> f64 {
        self.span_s() / self.pace(scene)
    }

    pub fn window(&self, scene: &Scene, columns: u16) -> Window {
        let mut picked = [None; MOST_PICKED];
        if self.view == View::Charts {
            for (place, listed) in picked.iter_mut().zip(self.picks.among(scene)) {
                if let Signal::Reading(index) = listed.signal {
                    *place = Some(index);
                }
            }
        }
        Window {
            end_s: self.held_s,
            span_s: self.rig_span_s(scene),
            columns,
            picked,
            cursor_back_s: self.cursor_back_s,
            with_ranges: self.view == View::Channels,
        }
    }
}
