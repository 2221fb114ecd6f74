//! Moves frames over a wire, on the calling thread: ethercrab's during start-up, and prebuilt ones
//! in the cycle.
//!
//! ethercrab's own drivers allocate, and stop for good after one late frame. The [`Port`] does
//! neither. It matches each reply to its request, and counts and drops all other frames.

pub mod frame;
pub mod prebuilt;
mod stack;

use std::collections::VecDeque;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker};

use ethercrab::MainDevice;

use self::frame::LARGEST_FRAME;
use self::prebuilt::Frame;
use self::stack::Stack;
use super::codes::ErrorCode;
use super::fault::Notice;
use super::signals::FrameCounts;
use crate::error::{Error, Result};
use crate::realtime::Clock;

/// ethercrab gives the device at position 0 this station address, and counts up.
pub const FIRST_STATION: u16 = 0x1000;
/// How long start-up waits for each reply.
pub const REPLY_TIMEOUT_NS: u64 = 1_000_000_000;
/// How long start-up waits for a device to answer an SDO request.
pub const MAILBOX_TIMEOUT_NS: u64 = 5_000_000_000;
/// The pause between two looks at a busy device.
pub const POLL_NS: u64 = 250_000;
/// A corrupt EEPROM can send the library into an endless loop. A healthy bus needs far fewer steps.
const MOST_STEPS: u32 = 1_000_000;
const MOST_NOTICES: usize = 16;
/// This many other frames may wait ahead of the reply, even if the deadline has passed meanwhile.
const FEW_OTHER_FRAMES: u32 = 16;

/// The station address of the device at a position.
pub fn station_of(position: usize) -> u16 {
    FIRST_STATION + position as u16
}

/// Carries Ethernet frames to a segment and back. Both methods are real-time safe.
pub trait Wire {
    /// Sends a frame. One that cannot be sent is simply lost.
    fn send(&mut self, frame: &[u8]);

    /// Waits until `deadline_ns` at most for the next frame, and gives its length.
    fn receive(&mut self, into: &mut [u8], deadline_ns: u64) -> Option<usize>;
}

/// Why a library call was given up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Interruption {
    FrameLost,
    /// The call took more steps than any healthy bus needs.
    Endless,
    Cancelled,
}

/// The master's end of the wire.
pub struct Port<W> {
    pub wire: W,
    pub clock: Clock,
    pub counts: FrameCounts,
    /// When the last frames began to leave, and how long their replies took or were waited for.
    pub sent_ns: u64,
    pub round_trip_ns: u64,
    stack: Stack,
    request: Box<[u8; LARGEST_FRAME]>,
    reply: Box<[u8; LARGEST_FRAME]>,
    /// The number of the last frame.
    sequence: u32,
    notices: VecDeque<Notice>,
}

impl<W: Wire> Port<W> {
    pub fn new(wire: W, clock: Clock) -> Result<Self> {
        let stack = Stack::acquire().ok_or_else(|| Error::host("ethercrab cannot be set up"))?;
        Ok(Self {
            wire,
            clock,
            counts: FrameCounts::default(),
            sent_ns: 0,
            round_trip_ns: 0,
            stack,
            request: Box::new([0; LARGEST_FRAME]),
            reply: Box::new([0; LARGEST_FRAME]),
            sequence: 0,
            notices: VecDeque::with_capacity(MOST_NOTICES),
        })
    }

    pub fn main(&self) -> &'static MainDevice<'static> {
        self.stack.main
    }

    /// Sends frames one after the other, and waits for all their replies, in any order. False if
    /// any has not come by the deadline; none of them may then be read. Real-time safe.
    #[must_use]
    pub fn exchange(&mut self, frames: &mut [Frame], deadline_ns: u64) -> bool {
        self.sent_ns = self.clock.now_ns();
        for frame in frames.iter_mut() {
            self.sequence = self.sequence.wrapping_add(1);
            self.wire.send(frame.numbered(self.sequence));
        }
        self.await_replies(frames.len(), deadline_ns, |port, length| {
            let mut frames = frames.iter_mut();
            frames.any(|frame| frame.take(&mut port.reply, length))
        })
    }

    /// Runs a future of the library that sends one frame. `None` if no reply came by the deadline.
    pub fn one_frame<F: Future>(&mut self, future: F, deadline_ns: u64) -> Option<F::Output> {
        let mut future = pin!(future);
        if let Poll::Ready(output) = poll(future.as_mut()) {
            return Some(output);
        }
        let length = self.stack.take_frame(&mut self.request)?;
        self.round_trip(length, deadline_ns)?;
        match poll(future) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    /// Runs one of the library's long procedures to its end.
    pub fn many_frames<F: Future>(
        &mut self,
        future: F,
        cancel: &AtomicBool,
    ) -> Result<F::Output, Interruption> {
        let mut future = Box::pin(future);
        for _ in 0..MOST_STEPS {
            if cancel.load(Ordering::Relaxed) {
                return Err(Interruption::Cancelled);
            }
            stack::set_time(self.clock.now_ns());
            if let Poll::Ready(output) = poll(future.as_mut()) {
                return Ok(output);
            }
            let Some(length) = self.stack.take_frame(&mut self.request) else {
                self.pause();
                continue;
            };
            let delivered = self.round_trip(length, self.clock.now_ns() + REPLY_TIMEOUT_NS);
            delivered.ok_or(Interruption::FrameLost)?;
        }
        Err(Interruption::Endless)
    }

    pub fn pause(&self) {
        self.clock.wait_until(self.clock.now_ns() + POLL_NS, 0);
    }

    /// Sends the library's request, and hands it the reply. `None` if none comes by the deadline.
    fn round_trip(&mut self, length: usize, deadline_ns: u64) -> Option<()> {
        self.sequence = self.sequence.wrapping_add(1);
        let own_index = frame::number(&mut self.request[..length], self.sequence);
        self.sent_ns = self.clock.now_ns();
        self.wire.send(&self.request[..length]);
        let is_answered = self.await_replies(1, deadline_ns, |port, received| {
            frame::answers(&port.reply[..received], &port.request[..length])
        });
        if !is_answered {
            return None;
        }
        frame::restore_index(&mut self.reply[..], own_index);
        self.stack.deliver(&mut self.reply[..length])
    }

    /// Receives frames until `take` has taken `awaited` of them. It is given each one's length. Any
    /// other frame is counted and dropped. False if the deadline passes first.
    fn await_replies(
        &mut self,
        mut awaited: usize,
        deadline_ns: u64,
        mut take: impl FnMut(&mut Self, usize) -> bool,
    ) -> bool {
        let mut others = 0;
        while awaited > 0
            && let Some(length) = self.wire.receive(&mut self.reply[..], deadline_ns)
        {
            if take(self, length) {
                awaited -= 1;
                continue;
            }
            if frame::is_well_formed(&self.reply[..length]) {
                self.counts.stale += 1;
            } else {
                self.counts.corrupt += 1;
            }
            // A flood of other frames must not hold the cycle past its deadline.
            others += 1;
            if others > FEW_OTHER_FRAMES && self.clock.now_ns() > deadline_ns {
                break;
            }
        }
        self.round_trip_ns = self.clock.now_ns() - self.sent_ns;
        awaited == 0
    }

    pub fn note_emergency(&mut self, station: u16, code: u16) {
        self.note(Notice::Emergency {
            position: station.wrapping_sub(FIRST_STATION),
            code: ErrorCode(code),
        });
    }

    /// Keeps a notice, unless too many wait or it repeats the last one.
    pub fn note(&mut self, notice: Notice) {
        if self.notices.len() < MOST_NOTICES && self.notices.back() != Some(&notice) {
            self.notices.push_back(notice);
        }
    }

    pub fn take_notice(&mut self) -> Option<Notice> {
        self.notices.pop_front()
    }
}

fn poll<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}
