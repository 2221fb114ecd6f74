//! A frame that is built once and sent in every cycle. Only its number and its data change. It
//! keeps its last reply, in which each datagram is at the same place as in the request.
//!
//! Everything but `Frame::new` is real-time safe.

use super::frame::{
    self, COMMAND, COUNTER_BYTES, DATAGRAM_HEADER, ETHERTYPE, FIRST_DATAGRAM, HEADER, INDEX,
    LARGEST_FRAME, LENGTH_AND_FLAGS, MORE_FOLLOWS, Read, Rider, STATION,
};

/// What a datagram adds to its data.
const OVERHEAD: usize = DATAGRAM_HEADER + COUNTER_BYTES;
/// The index of each of so many datagrams holds one byte of the frame's number.
const NUMBERED_DATAGRAMS: usize = size_of::<u32>();
const FILLER_BYTES: usize = 2;

/// The commands of datagrams, by their names in the EtherCAT standard.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operation {
    Nop = 0,
    Fprd = 4,
    Fpwr = 5,
    Lrd = 10,
    Lwr = 11,
    Lrw = 12,
    Frmw = 14,
}

/// Where a datagram is in its frame.
#[derive(Debug, Clone, Copy)]
pub struct Datagram {
    start: usize,
    data_bytes: usize,
}

/// A request and its last reply.
pub struct Frame {
    request: Box<[u8; LARGEST_FRAME]>,
    reply: Box<[u8; LARGEST_FRAME]>,
    datagrams: Vec<Datagram>,
    is_answered: bool,
}

/// The address of a datagram that goes to one device.
pub fn physical(station: u16, address: u16) -> u32 {
    u32::from(station) | u32::from(address) << 16
}

impl Datagram {
    fn data_start(self) -> usize {
        self.start + DATAGRAM_HEADER
    }

    fn data_end(self) -> usize {
        self.data_start() + self.data_bytes
    }
}

impl Frame {
    /// A frame without datagrams. It has the addresses that the library gives to its own.
    pub fn new() -> Self {
        const DESTINATION_BYTES: usize = 6;
        let mut request = Box::new([0; LARGEST_FRAME]);
        request[..DESTINATION_BYTES].fill(0xFF);
        request[DESTINATION_BYTES..ETHERTYPE].fill(0x10);
        request[ETHERTYPE..HEADER].copy_from_slice(&[0x88, 0xA4]);
        Self {
            request,
            reply: Box::new([0; LARGEST_FRAME]),
            datagrams: Vec::with_capacity(LARGEST_FRAME / OVERHEAD),
            is_answered: false,
        }
    }

    pub fn bytes(&self) -> usize {
        let end = |last: &Datagram| last.data_end() + COUNTER_BYTES;
        self.datagrams.last().map_or(FIRST_DATAGRAM, end)
    }

    /// Whether one more datagram fits, together with the fillers that the frame would still need.
    pub fn has_room_for(&self, data_bytes: usize) -> bool {
        let fillers = NUMBERED_DATAGRAMS.saturating_sub(self.datagrams.len() + 1);
        let added = OVERHEAD + data_bytes + fillers * (OVERHEAD + FILLER_BYTES);
        self.bytes() + added <= LARGEST_FRAME
    }

    /// Adds a datagram whose data is all zeros. It must fit.
    pub fn push(&mut self, operation: Operation, address: u32, data_bytes: usize) -> Datagram {
        let start = self.bytes();
        let datagram = Datagram { start, data_bytes };
        self.request[start..start + OVERHEAD + data_bytes].fill(0);
        self.request[start + STATION..][..4].copy_from_slice(&address.to_le_bytes());
        self.set_operation(datagram, operation);
        self.set_flags_of_last(MORE_FOLLOWS);
        self.datagrams.push(datagram);
        self.close();
        datagram
    }

    /// Adds a rider. Any rider fits in a frame that is empty.
    pub fn push_rider(&mut self, rider: Rider) -> Datagram {
        let mut push = |operation, memory: Read| {
            let address = physical(memory.station, memory.address);
            self.push(operation, address, memory.length.into())
        };
        match rider {
            Rider::Read(memory) => push(Operation::Fprd, memory),
            Rider::Request { mailbox, message } => {
                let datagram = push(Operation::Fpwr, mailbox);
                self.data_mut(datagram)[..message.len()].copy_from_slice(&message);
                datagram
            }
        }
    }

    /// Takes the last datagram away again. Its answer can still be read.
    pub fn pop(&mut self) {
        self.datagrams.pop();
        self.close();
    }

    /// Adds datagrams that do nothing, until there are enough to hold the whole number. With only
    /// one byte of it, a reply that is 256 frames late would pass as fresh.
    pub fn fill_up(&mut self) {
        while self.datagrams.len() < NUMBERED_DATAGRAMS {
            self.push(Operation::Nop, 0, FILLER_BYTES);
        }
    }

    fn close(&mut self) {
        const HOLDS_DATAGRAMS: u16 = 0x1000;
        self.set_flags_of_last(0);
        let length = (self.bytes() - FIRST_DATAGRAM) as u16;
        self.set_word(HEADER, HOLDS_DATAGRAMS | length);
    }

    fn set_flags_of_last(&mut self, flags: u16) {
        if let Some(&last) = self.datagrams.last() {
            self.set_word(
                last.start + LENGTH_AND_FLAGS,
                last.data_bytes as u16 | flags,
            );
        }
    }

    fn set_word(&mut self, at: usize, value: u16) {
        self.request[at..at + 2].copy_from_slice(&value.to_le_bytes());
    }

    pub fn set_operation(&mut self, datagram: Datagram, operation: Operation) {
        self.request[datagram.start + COMMAND] = operation as u8;
    }

    /// The data that a datagram takes to the devices.
    #[inline]
    pub fn data_mut(&mut self, datagram: Datagram) -> &mut [u8] {
        &mut self.request[datagram.data_start()..datagram.data_end()]
    }

    /// The data that it brought back.
    #[inline]
    pub fn answer(&self, datagram: Datagram) -> &[u8] {
        &self.reply[datagram.data_start()..datagram.data_end()]
    }

    #[inline]
    pub fn working_counter(&self, datagram: Datagram) -> u16 {
        let at = datagram.data_end();
        u16::from_le_bytes([self.reply[at], self.reply[at + 1]])
    }

    /// Gives the frame its number, and gives the bytes to send. The last reply no longer counts.
    pub(super) fn numbered(&mut self, number: u32) -> &[u8] {
        for (datagram, byte) in self.datagrams.iter().zip(number.to_le_bytes()) {
            self.request[datagram.start + INDEX] = byte;
        }
        self.is_answered = false;
        &self.request[..self.bytes()]
    }

    /// Keeps `received`, and leaves a spare buffer in its place, if it is the awaited reply.
    pub(super) fn take(&mut self, received: &mut Box<[u8; LARGEST_FRAME]>, length: usize) -> bool {
        if self.is_answered || !frame::answers(&received[..length], &self.request[..self.bytes()]) {
            return false;
        }
        std::mem::swap(&mut self.reply, received);
        self.is_answered = true;
        true
    }
}
