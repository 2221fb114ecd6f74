//! Moves ethercrab's frames over a wire, on the calling thread.
//!
//! ethercrab's own drivers allocate, and stop for good after one late frame. The [`Port`] does
//! neither. It matches each reply to its request, counts and drops all other frames, and removes
//! the replies on which the library would panic or fail.

pub mod frame;
mod stack;

use std::collections::VecDeque;
use std::ops::Range;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker};

use ethercrab::MainDevice;

use self::frame::{LARGEST_FRAME, MailboxRead, Rider};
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
const FEW_OTHER_FRAMES: u32 = 8;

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
    /// A mailbox gave emergency messages or nothing, but never the reply.
    MailboxSilent,
    /// The call took more steps than any healthy bus needs.
    Endless,
    Cancelled,
}

/// One PDO assignment of one device.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Assignment {
    pub station: u16,
    pub index: u16,
}

/// The master's end of the wire.
pub struct Port<W> {
    pub wire: W,
    pub clock: Clock,
    pub counts: FrameCounts,
    /// When the last frame left, and how long its reply took or was waited for.
    pub sent_ns: u64,
    pub round_trip_ns: u64,
    /// PDO assignments that are to read as empty, whatever the device says.
    pub empty_assignments: Vec<Assignment>,
    stack: Stack,
    request: Box<[u8; LARGEST_FRAME]>,
    reply: Box<[u8; LARGEST_FRAME]>,
    /// The number of the last frame.
    sequence: u32,
    /// Where the answer to the last rider is in `reply`.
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

    /// Runs a future that sends one frame, with one more datagram riding in the same frame. `None`
    /// if no reply came by the deadline. Real-time safe.
    pub fn one_frame<F: Future>(
        &mut self,
        future: F,
        rider: Option<Rider>,
        deadline_ns: u64,
    ) -> Option<F::Output> {
        let mut future = pin!(future);
        self.rider_data = None;
        if let Poll::Ready(output) = poll(future.as_mut()) {
            return Some(output);
        }
        let length = self.stack.take_frame(&mut self.request)?;
        let extended = rider.and_then(|rider| frame::append(&mut self.request, length, rider));
        if !self.round_trip(extended.unwrap_or(length), deadline_ns) {
            return None;
        }
        if extended.is_some() {
            // The library must get back only the datagrams that it sent.
            self.rider_data = frame::answered_data(&self.reply[..], length);
            frame::set_extent(&mut self.reply[..], length, length);
        }
        self.stack.deliver(&mut self.reply[..length])?;
        match poll(future) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    /// The data of the last frame's rider, if its device answered.
    pub fn rider_data(&self) -> Option<&[u8]> {
        self.reply.get(self.rider_data.clone()?)
    }

    /// Runs one of the library's long procedures to its end.
    pub fn many_frames<F: Future>(
        &mut self,
        future: F,
        cancel: &AtomicBool,
    ) -> Result<F::Output, Interruption> {
        let mut future = Box::pin(future);
        let mut reply_is_due = false;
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
            if frame::is_mailbox_write(&self.request[..length]) {
                reply_is_due = true;
            }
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
            if !self.round_trip(length, deadline_ns) {
                return Err(Interruption::FrameLost);
            }
            let Some(MailboxRead { station, message }) = frame::mailbox_read(&self.reply[..length])
            else {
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
        // Places in the message, and the values that make it a successful read of one byte.
        const SERVICE: usize = 7;
        const COMMAND: usize = 8;
        const INDEX: usize = 9;
        const SUBINDEX: usize = 11;
        const DATA: usize = 12;
        const SDO_RESPONSE: u8 = 0x30;
        const ONE_BYTE: u8 = 0x4F;

        let message = &mut self.reply[message];
        if message.len() <= DATA {
            return;
        }
        let index = u16::from_le_bytes([message[INDEX], message[INDEX + 1]]);
        let is_length_of_list = message[SUBINDEX] == 0;
        if is_length_of_list
            && self
                .empty_assignments
                .contains(&Assignment { station, index })
        {
            message[SERVICE] = SDO_RESPONSE;
            message[COMMAND] = ONE_BYTE;
            message[DATA] = 0;
        }
    }

    /// Sends the request, and waits for its reply. Any other frame is counted and dropped. False if
    /// the reply does not come by the deadline.
    fn round_trip(&mut self, length: usize, deadline_ns: u64) -> bool {
        self.sequence = self.sequence.wrapping_add(1);
        let request = &mut self.request[..length];
        let own_index = frame::number(request, self.sequence);
        self.sent_ns = self.clock.now_ns();
        self.wire.send(request);
        let mut answered = false;
        for others in 0.. {
            let Some(received) = self.wire.receive(&mut self.reply[..], deadline_ns) else {
                break;
            };
            let reply = &self.reply[..received];
            answered = frame::answers(reply, request);
            if answered {
                break;
            }
            if frame::is_well_formed(reply) {
                self.counts.stale += 1;
            } else {
                self.counts.corrupt += 1;
            }
            // A flood of other frames must not hold the cycle past its deadline.
            if others > FEW_OTHER_FRAMES && self.clock.now_ns() > deadline_ns {
                break;
            }
        }
        self.round_trip_ns = self.clock.now_ns() - self.sent_ns;
        frame::restore_index(request, own_index);
        frame::restore_index(&mut self.reply[..], own_index);
        answered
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
