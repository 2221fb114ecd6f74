//! The cable to a segment inside this process, and the ways in which it can spoil frames. It takes
//! the place of a socket: a frame passes the segment as it is sent, and its reply waits here until
//! the master asks for it.

use std::collections::VecDeque;

use super::segment::Segment;

const LARGEST_FRAME: usize = 1514;
/// The late replies of one cycle and the fresh ones of the next, with a duplicate of each.
const MOST_WAITING: usize = 32;

/// What can happen to every frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FrameFault {
    /// It reaches no device.
    Lost,
    /// The devices take it, but the reply comes only after the next frame was sent.
    Late,
    /// The reply comes twice.
    Duplicated,
    /// The devices discard it, and what comes back is damaged.
    Corrupt,
}

/// The faults that are active.
#[derive(Debug, Default)]
struct Faults {
    lost: bool,
    late: bool,
    duplicated: bool,
    corrupt: bool,
}

/// A segment, and the replies on their way back from it.
#[derive(Debug)]
pub struct Cable {
    pub segment: Segment,
    faults: Faults,
    /// Oldest first. Buffers move between here and `spare`, so that none is ever allocated.
    replies: VecDeque<Vec<u8>>,
    spare: Vec<Vec<u8>>,
    /// How many of the newest replies have not arrived yet.
    held: usize,
    corrupted: usize,
}

impl Cable {
    pub fn new(segment: Segment) -> Self {
        let buffers = (0..MOST_WAITING).map(|_| Vec::with_capacity(LARGEST_FRAME));
        Self {
            segment,
            faults: Faults::default(),
            replies: VecDeque::with_capacity(MOST_WAITING),
            spare: buffers.collect(),
            held: 0,
            corrupted: 0,
        }
    }

    pub fn set_fault(&mut self, fault: FrameFault, active: bool) {
        match fault {
            FrameFault::Lost => self.faults.lost = active,
            FrameFault::Late => self.faults.late = active,
            FrameFault::Duplicated => self.faults.duplicated = active,
            FrameFault::Corrupt => self.faults.corrupt = active,
        }
    }

    /// Sends a frame into the segment at `now_ns`.
    pub fn send(&mut self, frame: &[u8], now_ns: u64) {
        self.segment.advance(now_ns);
        self.held = 0;
        if self.faults.lost || frame.len() > LARGEST_FRAME {
            return;
        }
        let mut reply = self.buffer();
        reply.extend_from_slice(frame);
        if self.faults.corrupt {
            self.damage(&mut reply);
        } else if !self.segment.process(&mut reply, now_ns) {
            self.spare.push(reply);
            return;
        }
        if self.faults.duplicated {
            let mut copy = self.buffer();
            copy.extend_from_slice(&reply);
            self.queue(copy);
        }
        self.queue(reply);
    }

    /// Copies out the oldest reply that has arrived, and gives its length.
    pub fn receive(&mut self, into: &mut [u8]) -> Option<usize> {
        if self.replies.len() <= self.held {
            return None;
        }
        let reply = self.replies.pop_front()?;
        let length = reply.len().min(into.len());
        into[..length].copy_from_slice(&reply[..length]);
        self.spare.push(reply);
        Some(length)
    }

    fn queue(&mut self, reply: Vec<u8>) {
        if self.faults.late {
            self.held += 1;
        }
        self.replies.push_back(reply);
    }

    /// An empty buffer. If none is spare, the oldest reply is dropped, as a network card would.
    fn buffer(&mut self) -> Vec<u8> {
        let buffer = self.spare.pop().or_else(|| self.replies.pop_front());
        let mut buffer = buffer.unwrap_or_default();
        buffer.clear();
        buffer
    }

    /// Cuts the frame short, or spoils its length or its first datagram's length, in turn.
    fn damage(&mut self, frame: &mut Vec<u8>) {
        const FRAME_LENGTH_HIGH_BYTE: usize = 15;
        const DATAGRAM_LENGTH_LOW_BYTE: usize = 22;
        self.corrupted += 1;
        match self.corrupted % 3 {
            0 => frame.truncate(frame.len() * 2 / 3),
            1 => flip_bits(frame, FRAME_LENGTH_HIGH_BYTE, 0x04),
            _ => flip_bits(frame, DATAGRAM_LENGTH_LOW_BYTE, 0x55),
        }
    }
}

fn flip_bits(frame: &mut [u8], at: usize, bits: u8) {
    if let Some(byte) = frame.get_mut(at) {
        *byte ^= bits;
    }
}
