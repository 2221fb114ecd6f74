//! What is known of a live run, for its own screen and for its monitors.
//!
//! The board applies the feed's updates as they arrive, and gives a scene to whoever asks.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::{Entry, History, Moment, Role, Scene, Story, Update, Window};
use crate::bench::{Operator, Status};
use crate::record::State;

/// The thread that records never takes this lock.
pub type SharedBoard = Arc<Mutex<Board>>;

pub struct Board {
    operator: Operator,
    story: Arc<Story>,
    status: Status,
    history: History,
    heard: Instant,
    /// When this test's sea began.
    sea_began: Option<Instant>,
}

impl Board {
    pub fn new(operator: &Operator, folder: &Path) -> Self {
        Self {
            operator: operator.clone(),
            story: Arc::new(Story {
                place: folder.display().to_string(),
                chamber: true,
                ..Story::default()
            }),
            status: Status::default(),
            history: History::empty(),
            heard: Instant::now(),
            sea_began: None,
        }
    }

    pub fn apply(&mut self, update: Update) {
        self.heard = Instant::now();
        let clock = || jiff::Zoned::now().strftime("%H:%M:%S").to_string();
        let test = self.story.tests;
        match update {
            Update::Announce(text) => {
                self.story().announcement = Some(text.clone());
                self.story().record(Entry {
                    clock: clock(),
                    test,
                    at_s: 0.0,
                    time_s: 0.0,
                    kind: None,
                    text,
                });
            }
            Update::Agenda(agenda) => self.story().agenda = Some(agenda),
            Update::Begin(description) => {
                // The last test's history goes first, so that there never are two.
                self.history = History::empty();
                self.history = History::recent(&description);
                self.story().begin(*description);
                self.status = Status {
                    bus: std::mem::take(&mut self.status.bus),
                    host_lacks: std::mem::take(&mut self.status.host_lacks),
                    ..Status::default()
                };
                self.sea_began = None;
            }
            Update::Slices(batch) => {
                self.history.push(&batch);
                if batch
                    .slices
                    .iter()
                    .any(|slice| slice.state == State::Active)
                {
                    self.sea_began.get_or_insert(self.heard);
                }
            }
            Update::Event(event) => self.story().record(Entry::of(event, clock(), test)),
            Update::Status(status) => {
                self.status = *status;
                // An open bound has no JSON form.
                for parameter in &mut self.status.parameters {
                    parameter.min = parameter.min.max(f64::MIN);
                    parameter.max = parameter.max.min(f64::MAX);
                }
            }
            Update::End(outcome, performance) => {
                self.story().outcome = Some(outcome);
                self.status.performance = *performance;
            }
        }
    }

    fn story(&mut self) -> &mut Story {
        Arc::make_mut(&mut self.story)
    }

    pub fn scene(&self, window: Window) -> Scene {
        let orders = self.operator.orders();
        let now = self.history.latest();
        let latest_s = now.map_or(0.0, |now| now.at_s);
        let end_s = window.end_s.map_or(latest_s, |end_s| end_s.min(latest_s));
        let moment = Moment {
            status: Status {
                armed: orders.armed(),
                tripped: orders.tripped(),
                ..self.status.clone()
            },
            now,
            strip: self.history.strip(end_s, window),
            end_s,
            detail: self.history.detail(latest_s, end_s, window),
            left_s: self.left_s(),
            age_s: if self.story.testing() {
                self.heard.elapsed().as_secs_f64()
            } else {
                0.0
            },
            quitting: orders.quit,
        };
        Scene {
            story: Arc::clone(&self.story),
            moment,
            role: Role::Owner,
        }
    }

    fn left_s(&self) -> Option<f64> {
        let about = self.story.description.as_ref()?;
        let now = self
            .history
            .latest()
            .filter(|now| now.state <= State::Active)?;
        let pace = if about.real_time {
            about.factors.time
        } else {
            now.time_s / self.sea_began?.elapsed().as_secs_f64()
        };
        let left_s = (about.duration_s - now.time_s).max(0.0) / pace;
        (self.story.testing() && left_s.is_finite()).then_some(left_s)
    }
}
