//! The wait-free queues from the plant thread to the recording thread. One carries a sample of
//! every cycle, and the other carries notes of the few things that happen between them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::bench::faults::injector::Edge;
use crate::bench::faults::settings::FaultSettings;
use crate::bench::safety::alarm::Alarm;
use crate::realtime::Clock;
use crate::record::Sample;
use crate::rig::{BusStatus, Notice};

/// Eight seconds at the highest rate: the disk may stall for that long.
const SAMPLES: usize = 32_768;
const NOTES: usize = 2048;
/// On the virtual clock, how long the plant thread sleeps before it looks for room again.
const WAIT_FOR_ROOM: Duration = Duration::from_millis(2);

/// Something that happened, other than a sample.
#[derive(Debug, Clone, Copy)]
#[allow(
    clippy::large_enum_variant,
    reason = "a box would allocate in the cycle"
)]
pub enum Note {
    Alarm(Alarm),
    Injected(FaultSettings, Edge),
    /// A procedure commands its next step, from the next frame on.
    NextStep,
    Bus(Notice),
    Status(BusStatus),
}

struct TimedNote {
    /// As in the sample of the same cycle.
    elapsed_ns: u64,
    note: Note,
}

/// The plant thread's end.
pub struct Outbox {
    samples: Producer<Sample>,
    notes: Producer<TimedNote>,
    dropped: Arc<AtomicU64>,
    /// On the virtual clock time waits for the recorder, and nothing is dropped.
    waits_for_room: bool,
}

/// The recording thread's end.
pub struct Inbox {
    pub samples: Consumer<Sample>,
    notes: Consumer<TimedNote>,
    dropped: Arc<AtomicU64>,
}

/// Makes both ends.
pub fn open(clock: &Clock) -> (Outbox, Inbox) {
    let (sample_producer, sample_consumer) = RingBuffer::new(SAMPLES);
    let (note_producer, note_consumer) = RingBuffer::new(NOTES);
    let dropped = Arc::<AtomicU64>::default();
    let outbox = Outbox {
        samples: sample_producer,
        notes: note_producer,
        dropped: Arc::clone(&dropped),
        waits_for_room: clock.is_virtual(),
    };
    let inbox = Inbox {
        samples: sample_consumer,
        notes: note_consumer,
        dropped,
    };
    (outbox, inbox)
}

impl Outbox {
    /// Real-time safe on the real clock, where a sample that finds no room is dropped and counted.
    pub fn sample(&mut self, sample: Sample) {
        while self.waits_for_room && self.samples.is_full() && !self.samples.is_abandoned() {
            std::thread::sleep(WAIT_FOR_ROOM);
        }
        if self.samples.push(sample).is_err() {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Where the notes of one cycle go.
    pub fn notes_at(&mut self, elapsed_ns: u64) -> Notes<'_> {
        Notes {
            queue: &mut self.notes,
            elapsed_ns,
        }
    }
}

/// Sends the notes of one cycle. Real-time safe.
pub struct Notes<'a> {
    queue: &'a mut Producer<TimedNote>,
    elapsed_ns: u64,
}

impl Notes<'_> {
    /// News of the bus may take only half of the queue. The other notes are so few that the other
    /// half always has room for them.
    pub fn send(&mut self, note: Note) {
        let is_routine = matches!(note, Note::Bus(_) | Note::Status(_));
        if is_routine && self.queue.slots() <= NOTES / 2 {
            return;
        }
        let elapsed_ns = self.elapsed_ns;
        let _ = self.queue.push(TimedNote { elapsed_ns, note });
    }
}

impl Inbox {
    /// The next note from a cycle up to `elapsed_ns`.
    pub fn note_until(&mut self, elapsed_ns: u64) -> Option<Note> {
        if self.notes.peek().ok()?.elapsed_ns > elapsed_ns {
            return None;
        }
        Some(self.notes.pop().ok()?.note)
    }

    /// The samples that found no room, since the count was last cleared.
    pub fn dropped(&self) -> u64 {
        self.dropped.load(Ordering::Relaxed)
    }

    pub fn clear_dropped(&self) {
        self.dropped.store(0, Ordering::Relaxed);
    }
}
