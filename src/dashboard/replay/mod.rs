//! A recording on the dashboard, with pause, speed and seek.

mod index;

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use self::index::Index;
use super::controls::{Order, Transport};
use super::model::{Moment, Playback, Role, Scene, Story, Window, lock};
use super::session::{self, Source};
use super::terminal;
use crate::error::{Error, Result};
use crate::record::Reader;

const SLOWEST: f64 = 0.125;
const FASTEST: f64 = 1024.0;

/// Shows a recording until the user leaves. It plays while it is still being read.
pub fn replay(path: &Path) -> Result<()> {
    let reader = Reader::open(path)?;
    if !terminal::is_interactive() {
        let remedy = "Run it in one, or use `swellbench export` to get the samples.";
        return Err(Error::input("a replay needs a terminal").remedy(remedy));
    }
    let (mut player, fill) = Player::new(reader, path.display().to_string());
    let thread = std::thread::Builder::new().name("replay".into());
    thread.spawn(fill).map_err(Error::host)?;
    session::visit(&mut player)
}

pub(super) struct Player {
    index: Arc<Mutex<Index>>,
    playing: bool,
    speed: f64,
    position_s: f64,
    moved: Instant,
}

impl Player {
    /// A player, and the work of reading its recording.
    pub fn new(reader: Reader, place: String) -> (Self, impl FnOnce() + Send) {
        let index = Arc::new(Mutex::new(Index::new(&reader.description, place)));
        let player = Self {
            index: Arc::clone(&index),
            playing: true,
            speed: 1.0,
            position_s: 0.0,
            moved: Instant::now(),
        };
        (player, move || index::fill(&index, reader))
    }
}

impl Source for Player {
    fn scene(&mut self, window: Window) -> Scene {
        let index = lock(&self.index);
        let passed_s = std::mem::replace(&mut self.moved, Instant::now())
            .elapsed()
            .as_secs_f64();
        if self.playing {
            self.position_s += self.speed * passed_s;
        }
        let length_s = index.length_s();
        let at_s = self.position_s.clamp(0.0, length_s);
        let ended = !index.reading && at_s >= length_s;
        // A seek past what has been read is made good as the reading goes on.
        if !index.reading {
            self.position_s = at_s;
        }
        self.playing &= !ended;
        let mut story = Story {
            outcome: index.outcome.filter(|_| ended),
            ..index.story.clone()
        };
        story.log.retain(|entry| ended || entry.at_s <= at_s);
        let now = index.history.at(at_s);
        let end_s = now.map_or(at_s, |now| now.at_s);
        let moment = Moment {
            status: index.status(end_s),
            now,
            strip: index.history.strip(end_s, window),
            end_s,
            detail: index.history.detail(end_s, end_s, window),
            ..Moment::default()
        };
        let playback = Playback {
            playing: self.playing,
            speed: self.speed,
            position_s: at_s,
            length_s,
            reading: index.reading,
            cut_short: index.cut_short,
        };
        Scene {
            story: Arc::new(story),
            moment,
            role: Role::Replay(playback),
        }
    }

    fn obey(&mut self, order: Order) {
        let Order::Play(transport) = order else {
            return;
        };
        let index = lock(&self.index);
        let length_s = index.length_s();
        let at_s = self.position_s.min(length_s);
        let mut events = index.story.log.iter().map(|entry| entry.at_s);
        match transport {
            Transport::Toggle => {
                self.playing = !self.playing;
                let over = at_s >= length_s && !index.reading;
                self.position_s = if over { 0.0 } else { at_s };
            }
            Transport::Pause => self.playing = false,
            Transport::Speed(factor) => self.speed = (self.speed * factor).clamp(SLOWEST, FASTEST),
            Transport::Seek(by_s) => self.position_s = (at_s + by_s).max(0.0),
            Transport::NextEvent => {
                self.position_s = events.find(|event_s| *event_s > at_s).unwrap_or(length_s);
                self.playing = false;
            }
            Transport::PreviousEvent => {
                self.position_s = events.rfind(|event_s| *event_s < at_s).unwrap_or(0.0);
                self.playing = false;
            }
        }
    }
}
