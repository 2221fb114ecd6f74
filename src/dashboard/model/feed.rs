//! The observer on the thread that records. It gathers and sends, and never waits.

use crossbeam_channel::{Receiver, Sender};

use super::{Batch, Slicer};
use crate::bench::{Agenda, Observer, Outcome, Performance, Status, Summary};
use crate::record::{Description, Event, Sample};

/// Slices in a message, on the real clock and off it.
const REAL_TIME_BATCH: usize = 4;
const FAST_BATCH: usize = 256;
/// With this many messages unread, slices and statuses are dropped. All others are still sent.
const BACKLOG: usize = 1000;
/// The same happens sooner if the unread slices would take this much memory.
const BACKLOG_BYTES: usize = 50_000_000;

#[derive(Debug)]
pub enum Update {
    Announce(String),
    Agenda(Agenda),
    Begin(Box<Description>),
    Slices(Batch),
    Event(Event),
    Status(Box<Status>),
    End(Outcome, Box<Performance>),
}

/// Dropping it tells the receiver that the work is done.
pub struct Feed {
    updates: Sender<Update>,
    slicer: Slicer,
    batch: usize,
    backlog: usize,
}

impl Feed {
    pub fn new() -> (Self, Receiver<Update>) {
        let (updates, received) = crossbeam_channel::unbounded();
        let feed = Self {
            updates,
            slicer: Slicer::default(),
            batch: REAL_TIME_BATCH,
            backlog: BACKLOG,
        };
        (feed, received)
    }

    fn flush(&mut self) {
        let batch = self.slicer.take();
        if !batch.slices.is_empty() {
            self.offer(Update::Slices(batch));
        }
    }

    fn offer(&self, update: Update) {
        let routine = matches!(update, Update::Slices(_) | Update::Status(_));
        if !routine || self.updates.len() < self.backlog {
            // The test does not depend on being watched.
            let _ = self.updates.send(update);
        }
    }

    fn send(&mut self, update: Update) {
        self.flush();
        self.offer(update);
    }
}

impl Observer for Feed {
    fn announce(&mut self, text: &str) {
        self.send(Update::Announce(text.to_owned()));
    }

    fn agenda(&mut self, agenda: &Agenda) {
        self.send(Update::Agenda(agenda.clone()));
    }

    fn begin(&mut self, description: &Description) {
        self.batch = if description.real_time {
            REAL_TIME_BATCH
        } else {
            FAST_BATCH
        };
        self.send(Update::Begin(Box::new(description.clone())));
        self.slicer = Slicer::new(description);
        let batch_bytes = self.batch * self.slicer.bytes_per_slice();
        self.backlog = BACKLOG.min(BACKLOG_BYTES / batch_bytes);
    }

    fn sample(&mut self, sample: &Sample) {
        if self.slicer.add(sample) > self.batch {
            self.flush();
        }
    }

    fn event(&mut self, event: &Event) {
        self.send(Update::Event(event.clone()));
    }

    fn status(&mut self, status: &Status) {
        self.send(Update::Status(Box::new(status.clone())));
    }

    fn end(&mut self, summary: &Summary) {
        let performance = Box::new(summary.performance.clone());
        self.send(Update::End(summary.outcome, performance));
    }
}
