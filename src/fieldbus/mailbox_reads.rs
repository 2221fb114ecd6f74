//! Reads objects through the devices' mailboxes while the cycle runs, for the taps of kind `sdo`.
//!
//! A read takes several frames: see that the mailbox is empty, write the request, look until a
//! message waits, and fetch it. `probes` puts one such step into a cyclic frame, and reports back
//! what came of it. Each device has one read under way at most, so a slow device delays only its
//! own objects. Once built, all of this is real-time safe.

use super::coe;
use super::found::{Found, Mailbox};
use super::plan::BusPlan;
use super::settings::{Address, DataType, Tap};
use super::transport::MAILBOX_TIMEOUT_NS;
use crate::reading::Loss;
use crate::realtime::NS_PER_S;

/// What the next frame should do for a device.
#[derive(Debug, Clone, Copy)]
pub struct Errand {
    pub position: usize,
    pub mailbox: Mailbox,
    /// The object to ask for. Without one, the frame looks whether a message waits.
    pub request: Option<Address>,
}

/// The reads of all devices.
#[derive(Debug, Default)]
pub struct MailboxReads {
    /// In the order of the plan's taps.
    objects: Vec<Object>,
    readers: Vec<Reader>,
    /// The reader that had the last frame.
    turn: usize,
    /// When the first frame was offered. An object that has never been answered is that old.
    started_ns: Option<u64>,
}

#[derive(Debug)]
struct Object {
    position: usize,
    address: Address,
    data_type: DataType,
    period_ns: u64,
    timeout_ns: u64,
    due_ns: u64,
    latest: Result<u64, Loss>,
    /// When the request left that `latest` answers. The value is no older than that.
    asked_ns: Option<u64>,
}

/// The read that one device is at.
#[derive(Debug)]
struct Reader {
    position: usize,
    mailbox: Mailbox,
    /// The object that is being read, or else the one that is due next.
    object: usize,
    step: Step,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    /// Once the object is due, any earlier message must go, since it would pass for the answer.
    Emptying,
    Asking,
    Waiting {
        asked_ns: u64,
    },
}

impl MailboxReads {
    /// Start-up has refused a tap of a device without a mailbox.
    pub fn new(plan: &BusPlan, found: &[Found]) -> Self {
        let mut reads = Self::default();
        for named in &plan.taps {
            let Tap::Sdo(tap) = &named.tap else {
                continue;
            };
            let position = usize::from(tap.position);
            if let Some(mailbox) = found[position].mailbox
                && reads.reader_at(position).is_none()
            {
                reads.readers.push(Reader {
                    position,
                    mailbox,
                    object: reads.objects.len(),
                    step: Step::Emptying,
                });
            }
            reads.objects.push(Object {
                position,
                address: tap.address(),
                data_type: tap.data_type,
                period_ns: (tap.period_s * NS_PER_S) as u64,
                timeout_ns: (tap.timeout_s() * NS_PER_S) as u64,
                due_ns: 0,
                latest: Err(Loss::Awaited),
                asked_ns: None,
            });
        }
        reads
    }

    /// The bits of an object, unless they are too old.
    #[inline]
    pub fn value(&self, object: usize, now_ns: u64) -> Result<u64, Loss> {
        let object = &self.objects[object];
        let since_ns = object.asked_ns.or(self.started_ns).unwrap_or(now_ns);
        if now_ns.saturating_sub(since_ns) > object.timeout_ns {
            Err(Loss::Silent)
        } else {
            object.latest
        }
    }

    /// The errand of the next device in turn that has one.
    pub fn next_errand(&mut self, now_ns: u64) -> Option<Errand> {
        self.started_ns.get_or_insert(now_ns);
        for _ in 0..self.readers.len() {
            self.turn = (self.turn + 1) % self.readers.len();
            if let Step::Waiting { asked_ns } = self.readers[self.turn].step
                && now_ns - asked_ns > MAILBOX_TIMEOUT_NS
            {
                self.finish(self.turn, asked_ns);
            }
            let reader = &self.readers[self.turn];
            let object = &self.objects[reader.object];
            if object.due_ns <= now_ns {
                return Some(Errand {
                    position: reader.position,
                    mailbox: reader.mailbox,
                    request: (reader.step == Step::Asking).then_some(object.address),
                });
            }
        }
        None
    }

    pub fn mailbox_is_empty(&mut self, position: usize, now_ns: u64) {
        let Some(number) = self.reader_at(position) else {
            return;
        };
        let reader = &mut self.readers[number];
        if reader.step == Step::Emptying && self.objects[reader.object].due_ns <= now_ns {
            reader.step = Step::Asking;
        }
    }

    pub fn request_was_taken(&mut self, position: usize, asked_ns: u64) {
        if let Some(number) = self.reader_at(position) {
            self.readers[number].step = Step::Waiting { asked_ns };
        }
    }

    /// A lost frame may have taken the request or the answer with it, so the read starts again.
    pub fn message_may_be_lost(&mut self, position: usize) {
        if let Some(number) = self.reader_at(position) {
            self.readers[number].step = Step::Emptying;
        }
    }

    /// Takes a message from a device, if it is the answer that is awaited.
    pub fn take_message(&mut self, position: usize, message: &[u8]) {
        let Some(number) = self.reader_at(position) else {
            return;
        };
        let reader = &self.readers[number];
        let object = &mut self.objects[reader.object];
        if let Step::Waiting { asked_ns } = reader.step
            && let Some(answer) = coe::answer(message, object.address)
        {
            object.latest = match answer {
                Ok(value) if value.fits(object.data_type) => Ok(value.data),
                _ => Err(Loss::Refused),
            };
            object.asked_ns = Some(asked_ns);
            self.finish(number, asked_ns);
        }
    }

    /// Ends a reader's read, and gives it the object of its device that is due first.
    fn finish(&mut self, number: usize, asked_ns: u64) {
        let reader = &mut self.readers[number];
        let finished = &mut self.objects[reader.object];
        finished.due_ns = asked_ns + finished.period_ns;
        reader.step = Step::Emptying;
        for (place, object) in self.objects.iter().enumerate() {
            let is_sooner = object.due_ns < self.objects[reader.object].due_ns;
            if object.position == reader.position && is_sooner {
                reader.object = place;
            }
        }
    }

    fn reader_at(&self, position: usize) -> Option<usize> {
        let mut readers = self.readers.iter();
        readers.position(|reader| reader.position == position)
    }
}
