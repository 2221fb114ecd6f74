//! The wait-free queues from the plant thread to the recording thread. One carries a sample of
//! every cycle, a second the values of its added channels, and a third notes of the few things that
//! happen between them. One more goes the other way, with an alarm that only the twin can see.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::published::MOST_MODELLED;
use crate::bench::faults::injector::Edge;
use crate::bench::faults::settings::FaultSettings;
use crate::bench::safety::alarm::Alarm;
use crate::channels::ChannelName;
use crate::reading::Loss;
use crate::realtime::{self, Clock};
use crate::record::Sample;
use crate::rig::{BusStatus, Notice};

/// The disk may stall for this long before a sample is dropped, and for longer at a low rate.
const LONGEST_STALL_S: f64 = 8.0;
const FEWEST_SAMPLES: usize = 32_768;
const NOTES: usize = 2048;
/// On the virtual clock the plant thread is never more than this many cycles ahead of the recording
/// thread. An alarm from there is raised that much later, and so in the same cycle of every run.
const VIRTUAL_LEAD_CYCLES: usize = 1024;
/// On the virtual clock, how long the plant thread waits before it looks for room again. It stays
/// awake for its first few looks, since room usually comes at once.
const WAIT_FOR_ROOM: Duration = Duration::from_micros(200);
const LOOKS_AWAKE: u32 = 5;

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
    /// A channel has lost its value, for the first time in this test.
    ChannelLost(ChannelName, Loss),
    Bus(Notice),
    Status(BusStatus),
}

struct QueuedSample {
    sample: Sample,
    /// How many values in their own queue belong to it.
    added_count: usize,
}

struct TimedNote {
    /// As in the sample of the same cycle.
    elapsed_ns: u64,
    note: Note,
}

/// An alarm from the recording thread.
struct DueAlarm {
    /// It is raised once this many samples have been sent.
    after_samples: u64,
    alarm: Alarm,
}

/// The plant thread's end.
pub struct Outbox {
    samples: Producer<QueuedSample>,
    added: Producer<f32>,
    notes: Producer<TimedNote>,
    alarms: Consumer<DueAlarm>,
    samples_sent: u64,
    dropped: Arc<AtomicU64>,
    /// On the virtual clock time waits for the recorder, and nothing is dropped.
    waits_for_room: bool,
}

/// The recording thread's end.
pub struct Inbox {
    samples: Consumer<QueuedSample>,
    added: Consumer<f32>,
    notes: Consumer<TimedNote>,
    alarms: Producer<DueAlarm>,
    samples_taken: u64,
    /// How many samples after the one that caused it an alarm is raised, at the earliest.
    alarm_delay: u64,
    dropped: Arc<AtomicU64>,
}

/// Makes both ends, for a rig with this many channels of its own.
pub fn open(clock: &Clock, cycle_hz: f64, rig_channels: usize) -> (Outbox, Inbox) {
    let (room, alarm_delay) = if clock.is_virtual() {
        // The queue has room again once a sample is taken, which is before it has been judged.
        (VIRTUAL_LEAD_CYCLES, VIRTUAL_LEAD_CYCLES as u64 + 1)
    } else {
        let in_a_stall = (LONGEST_STALL_S * cycle_hz) as usize;
        (in_a_stall.max(FEWEST_SAMPLES), 0)
    };
    let (sample_producer, sample_consumer) = RingBuffer::new(room);
    // A sample leaves its queue just before its values do, so they need room for one more.
    let (added_producer, added_consumer) =
        RingBuffer::new((room + 1) * (rig_channels + MOST_MODELLED));
    let (alarm_producer, alarm_consumer) = RingBuffer::new(1);
    let (note_producer, note_consumer) = RingBuffer::new(NOTES);
    let dropped = Arc::<AtomicU64>::default();
    let outbox = Outbox {
        samples: sample_producer,
        added: added_producer,
        notes: note_producer,
        alarms: alarm_consumer,
        samples_sent: 0,
        dropped: Arc::clone(&dropped),
        waits_for_room: clock.is_virtual(),
    };
    let inbox = Inbox {
        samples: sample_consumer,
        added: added_consumer,
        notes: note_consumer,
        alarms: alarm_producer,
        samples_taken: 0,
        alarm_delay,
        dropped,
    };
    (outbox, inbox)
}

impl Outbox {
    /// Real-time safe on the real clock, where a sample that finds no room is dropped and counted.
    pub fn sample(&mut self, sample: Sample, added: &[f32]) {
        let mut looks = 0;
        while self.waits_for_room && self.samples.is_full() && !self.samples.is_abandoned() {
            if looks < LOOKS_AWAKE {
                looks += 1;
                realtime::linger(WAIT_FOR_ROOM);
            } else {
                std::thread::sleep(WAIT_FOR_ROOM);
            }
        }
        let added_count = added.len();
        let is_sent = !self.samples.is_full()
            && (added.is_empty() || self.added.push_entire_slice(added).is_ok())
            && self
                .samples
                .push(QueuedSample {
                    sample,
                    added_count,
                })
                .is_ok();
        if is_sent {
            self.samples_sent += 1;
        } else {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// An alarm from the recording thread, if one is due. Real-time safe.
    #[inline]
    pub fn take_alarm(&mut self) -> Option<Alarm> {
        if self.alarms.peek().ok()?.after_samples > self.samples_sent {
            return None;
        }
        Some(self.alarms.pop().ok()?.alarm)
    }

    /// Forgets an alarm that came too late for its test.
    pub fn clear_alarms(&mut self) {
        while self.alarms.pop().is_ok() {}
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
    /// How many samples there are to take.
    pub fn waiting(&self) -> usize {
        self.samples.slots()
    }

    #[inline]
    pub fn sample(&mut self) -> Option<Sample> {
        let QueuedSample {
            mut sample,
            added_count,
        } = self.samples.pop().ok()?;
        if added_count > 0 {
            sample.added = vec![0.0; added_count];
            self.added.pop_entire_slice(&mut sample.added).ok()?;
        }
        self.samples_taken += 1;
        Some(sample)
    }

    /// Asks the plant thread to raise an alarm, because of the sample that was taken last.
    pub fn raise(&mut self, alarm: Alarm) {
        let after_samples = self.samples_taken + self.alarm_delay;
        // If there is no room, an alarm is on its way already.
        let _ = self.alarms.push(DueAlarm {
            after_samples,
            alarm,
        });
    }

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
