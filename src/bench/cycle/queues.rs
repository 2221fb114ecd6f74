//! The wait-free queues out of the plant thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::bench::faults::settings::FaultSettings;
use crate::bench::safety::alarm::Alarm;
use crate::record::Sample;
use crate::rig::{BusStatus, Notice};

/// Eight seconds at the highest rate: the disk may stall for that long.
const SAMPLES: usize = 32_768;
const NOTES: usize = 2048;

/// Something that happened, other than a sample.
#[derive(Debug, Clone, Copy)]
#[allow(
    clippy::large_enum_variant,
    reason = "a box would allocate in the cycle"
)]
pub enum Note {
    Alarm(Alarm),
    Injected(FaultSettings, bool),
    Bus(Notice),
    Status(BusStatus),
}

/// The plant thread's end.
pub struct Outbox {
    samples: Producer<Sample>,
    /// Each with the `elapsed_ns` of its cycle.
    notes: Producer<(u64, Note)>,
    dropped: Arc<AtomicU64>,
    /// On the virtual clock time waits for the recorder, and nothing is dropped.
    lockstep: bool,
}

/// The recording thread's end.
pub struct Inbox {
    pub samples: Consumer<Sample>,
    notes: Consumer<(u64, Note)>,
    pub dropped: Arc<AtomicU64>,
}

pub fn queues(lockstep: bool) -> (Outbox, Inbox) {
    let (samples, notes) = (RingBuffer::new(SAMPLES), RingBuffer::new(NOTES));
    let dropped = Arc::<AtomicU64>::default();
    let inbox = Inbox {
        samples: samples.1,
        notes: notes.1,
        dropped: dropped.clone(),
    };
    let outbox = Outbox {
        samples: samples.0,
        notes: notes.0,
        dropped,
        lockstep,
    };
    (outbox, inbox)
}

impl Outbox {
    /// Real-time safe on the real clock.
    pub fn sample(&mut self, sample: Sample) {
        while self.lockstep && self.samples.is_full() && !self.samples.is_abandoned() {
            std::thread::sleep(Duration::from_millis(2));
        }
        if self.samples.push(sample).is_err() {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Real-time safe. Half of the queue is kept for alarms and injections, which are few.
    pub fn note(&mut self, elapsed_ns: u64, note: Note) {
        let routine = matches!(note, Note::Bus(_) | Note::Status(_));
        if !routine || self.notes.slots() > NOTES / 2 {
            let _ = self.notes.push((elapsed_ns, note));
        }
    }
}

impl Inbox {
    /// The next note from a cycle up to `elapsed_ns`.
    pub fn note_until(&mut self, elapsed_ns: u64) -> Option<Note> {
        self.notes
            .peek()
            .ok()
            .filter(|(at_ns, _)| *at_ns <= elapsed_ns)?;
        self.notes.pop().ok().map(|(_, note)| note)
    }
}
