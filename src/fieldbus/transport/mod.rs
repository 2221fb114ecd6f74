//! Moves ethercrab's frames over a wire, on the calling thread.
//!
//! ethercrab's own drivers allocate, and stop for good after one late frame. This pump does
//! neither, and keeps from the library the replies that it cannot bear.

pub mod frame;
mod stack;

use std::collections::VecDeque;
use std::ops::Range;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker};

use ethercrab::MainDevice;

use self::frame::{LARGEST_FRAME, Read};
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
/// A corrupt EEPROM can send the library round in circles. A sound bus needs far fewer steps.
const MOST_STEPS: u32 = 1_000_000;
const MOST_NOTICES: usize = 16;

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
    MailboxSilent,
    Endless,
    Cancelled,
}

/// The master's end of the wire.
pub struct Port<W> {
    pub wire: W,
    pub clock: Clock,
    pub counts: FrameCounts,
    /// When the last frame left, and how long its reply took or was waited for.
    pub sent_ns: u64,
    pub round_trip_ns: u64,
    /// Station and index of PDO assignments that are to read as empty, whatever the device says.
    pub empty_assignments: Vec<(u16, u16)>,
    stack: Stack,
    request: Box<[u8; LARGEST_FRAME]>,
    reply: Box<[u8; LARGEST_FRAME]>,
    sequence: u32,
    rider_data: Option<Range<usize>>,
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
            empty_assignments: Vec::new(),
            stack,
            request: Box::new([0; LARGEST_FRAME]),
            reply: Box::new([0; LARGEST_FRAME]),
            sequence: 0,
            rider_data: None,
            notices: VecDeque::with_capacity(MOST_NOTICES),
        })
    }

    pub fn main(&self) -> &'static MainDevice<'static> {
        self.stack.main
    }

    /// Runs a future that sends one frame, with one more read riding in the same frame. `None`
    /// if no reply came by the deadline. Real-time safe.
    pub fn one_frame<F: Future>(
        &mut self,
        future: F,
        rider: Option<Read>,
        deadline_ns: u64,
    ) -> Option<F::Output> {
        let mut future = pin!(future);
        self.rider_data = None;
        if let Poll::Ready(output) = poll(future.as_mut()) {
            return Some(output);
        }
        let length = self.stack.take_frame(&mut self.request)?;
        let extended = rider.and_then(|read| frame::append(&mut self.request, length, read));
        self.round_trip(extended.unwrap_or(length), deadline_ns)?;
        if extended.is_some() {
            self.rider_data = frame::answered_data(&self.reply[..], length);
            frame::set_extent(&mut self.reply[..], length, length);
        }
        self.stack.deliver(&mut self.reply[..length])?;
        match poll(future) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    /// What the rider of the last frame read, if its device answered.
    pub fn rider_data(&self) -> Option<&[u8]> {
        self.reply.get(self.rider_data.clone()?)
    }

    /// Runs one of the library's long procedures to its end.
    pub fn many_frames<F: Future>(
        &mut self,
        future: F,
        cancel: &AtomicBool,
    ) -> Result<F::Output, Interruption> {
        let (mut future, mut reply_is_due) = (Box::pin(future), false);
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
            reply_is_due |= frame::is_mailbox_write(&self.request[..length]);
            self.filtered_round_trip(length, &mut reply_is_due)?;
            let delivered = self.stack.deliver(&mut self.reply[..length]);
            delivered.ok_or(Interruption::FrameLost)?;
        }
        Err(Interruption::Endless)
    }

    pub fn pause(&self) {
        self.clock.wait_until(self.clock.now_ns() + POLL_NS, 0);
    }

    /// An emergency message in place of an SDO reply makes the library panic. This takes each
    /// one out, and reads the mailbox again until the reply is there.
    fn filtered_round_trip(
        &mut self,
        length: usize,
        reply_is_due: &mut bool,
    ) -> Result<(), Interruption> {
        let give_up_ns = self.clock.now_ns() + MAILBOX_TIMEOUT_NS;
        while self.clock.now_ns() < give_up_ns {
            let deadline_ns = self.clock.now_ns() + REPLY_TIMEOUT_NS;
            (self.round_trip(length, deadline_ns)).ok_or(Interruption::FrameLost)?;
            let Some((station, message)) = frame::mailbox_read(&self.reply[..length]) else {
                return Ok(());
            };
            if let Some(message) = message {
                match frame::emergency_code(&self.reply[message.clone()]) {
                    Some(code) => self.note_emergency(station, code),
                    None => {
                        self.blank_assignment(station, message);
                        *reply_is_due = false;
                    }
                }
            }
            // With no reply due, the library is only emptying the mailbox.
            if !*reply_is_due {
                return Ok(());
            }
            self.pause();
        }
        Err(Interruption::MailboxSilent)
    }

    /// Some output terminals claim an input PDO that they lack, which fails the library's mapping.
    fn blank_assignment(&mut self, station: u16, message: Range<usize>) {
        const SDO_RESPONSE: u8 = 0x30;
        const ONE_BYTE: u8 = 0x4F;
        if let [
            _,
            _,
            _,
            _,
            _,
            _,
            _,
            service,
            command,
            low,
            high,
            0,
            count,
            ..,
        ] = &mut self.reply[message]
            && (self.empty_assignments).contains(&(station, u16::from_le_bytes([*low, *high])))
        {
            (*service, *command, *count) = (SDO_RESPONSE, ONE_BYTE, 0);
        }
    }

    /// Sends the request, and waits for its reply. Any other frame is counted and dropped.
    fn round_trip(&mut self, length: usize, deadline_ns: u64) -> Option<()> {
        self.sequence = self.sequence.wrapping_add(1);
        let request = &mut self.request[..length];
        let own_index = frame::number(request, self.sequence);
        self.sent_ns = self.clock.now_ns();
        self.wire.send(request);
        let mut answered = false;
        // However many frames wait, the deadline holds.
        for others in 0.. {
            let Some(received) = self.wire.receive(&mut self.reply[..], deadline_ns) else {
                break;
            };
            let reply = &self.reply[..received];
            answered = frame::answers(reply, request);
            if answered {
                break;
            } else if frame::is_well_formed(reply) {
                self.counts.stale += 1;
            } else {
                self.counts.corrupt += 1;
            }
            if others > 8 && self.clock.now_ns() > deadline_ns {
                break;
            }
        }
        self.round_trip_ns = self.clock.now_ns() - self.sent_ns;
        frame::restore_index(request, own_index);
        frame::restore_index(&mut self.reply[..], own_index);
        answered.then_some(())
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
