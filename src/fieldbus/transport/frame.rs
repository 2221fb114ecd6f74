//! The little that the pump must know about the bytes of a frame.

use std::ops::Range;

pub const LARGEST_FRAME: usize = 1514;

/// Where the EtherCAT header is, and where the first datagram starts.
const HEADER: usize = 14;
const FIRST: usize = 16;
const DATAGRAM_HEADER: usize = 10;
const LENGTH: u16 = 0x07FF;
const MORE_FOLLOWS: u16 = 0x8000;
const FPRD: u8 = 4;
const FPWR: u8 = 5;
/// Mailboxes are the only memory from here on that is reached by station address.
const PROCESS_MEMORY: u16 = 0x1000;

/// A read of one device's memory.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Read {
    pub station: u16,
    pub address: u16,
    pub length: u16,
}

fn word(frame: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*frame.get(at..)?.first_chunk()?))
}

fn set_word(frame: &mut [u8], at: usize, value: u16) {
    frame[at..at + 2].copy_from_slice(&value.to_le_bytes());
}

/// Where the datagram that starts at `start` ends, if the frame holds all of it.
fn datagram_end(frame: &[u8], start: usize) -> Option<usize> {
    let end = start + DATAGRAM_HEADER + usize::from(word(frame, start + 6)? & LENGTH) + 2;
    (end <= frame.len()).then_some(end)
}

/// Spreads a frame's number over the index bytes of its datagrams. ethercrab matches on the
/// first alone, which would let a reply that is 256 datagrams late pass as fresh. Gives the
/// index that ethercrab expects back.
pub fn number(frame: &mut [u8], mut sequence: u32) -> u8 {
    let own_index = frame[FIRST + 1];
    let mut start = FIRST;
    while let Some(end) = datagram_end(frame, start) {
        frame[start + 1] = sequence as u8;
        (start, sequence) = (end, sequence.rotate_right(8));
    }
    own_index
}

/// Gives a reply the index that [`number`] took from its request.
pub fn restore_index(reply: &mut [u8], own_index: u8) {
    reply[FIRST + 1] = own_index;
}

/// Whether `reply` is `request`, back from the devices.
pub fn answers(reply: &[u8], request: &[u8]) -> bool {
    if reply.len() < request.len() || reply[12..FIRST] != request[12..FIRST] {
        return false;
    }
    let mut start = FIRST;
    while let Some(end) = datagram_end(request, start) {
        // Devices count up the first half of the address of some commands.
        if [0, 4, 6]
            .iter()
            .any(|at| word(reply, start + at) != word(request, start + at))
        {
            return false;
        }
        start = end;
    }
    true
}

/// Whether a frame's datagrams fill exactly the length that it states.
pub fn is_well_formed(frame: &[u8]) -> bool {
    let stated_end = word(frame, HEADER).map(|header| FIRST + usize::from(header & LENGTH));
    let mut start = FIRST;
    while let Some(end) = datagram_end(frame, start) {
        if word(frame, start + 6).is_some_and(|flags| flags & MORE_FOLLOWS == 0) {
            return Some(end) == stated_end;
        }
        start = end;
    }
    false
}

/// Adds a read to a frame of `length` bytes, if it fits, and gives the new length.
pub fn append(frame: &mut [u8; LARGEST_FRAME], length: usize, read: Read) -> Option<usize> {
    let end = length + DATAGRAM_HEADER + usize::from(read.length) + 2;
    frame.get_mut(length..end)?.fill(0);
    frame[length] = FPRD;
    for (at, value) in [(2, read.station), (4, read.address), (6, read.length)] {
        set_word(frame, length + at, value);
    }
    set_extent(frame, length, end);
    Some(end)
}

/// Makes a frame that had `length` bytes before [`append`] state that it ends at `end`.
pub fn set_extent(frame: &mut [u8], length: usize, end: usize) {
    let mut start = FIRST;
    while let Some(next) = datagram_end(frame, start).filter(|next| *next < length) {
        start = next;
    }
    let flags = word(frame, start + 6).unwrap_or(0) & !MORE_FOLLOWS;
    set_word(
        frame,
        start + 6,
        flags | if end > length { MORE_FOLLOWS } else { 0 },
    );
    set_word(frame, HEADER, 0x1000 | (end - FIRST) as u16);
}

/// The data of the datagram at `start`, if exactly one device answered it.
pub fn answered_data(frame: &[u8], start: usize) -> Option<Range<usize>> {
    let end = datagram_end(frame, start)?;
    (word(frame, end - 2)? == 1).then_some(start + DATAGRAM_HEADER..end - 2)
}

fn is_mailbox_access(frame: &[u8], command: u8) -> bool {
    frame.get(FIRST) == Some(&command) && word(frame, FIRST + 4) >= Some(PROCESS_MEMORY)
}

/// Whether the frame is one write to a mailbox.
pub fn is_mailbox_write(frame: &[u8]) -> bool {
    is_mailbox_access(frame, FPWR)
}

/// If the frame is one read of a mailbox: the station, and the message if there was one.
pub fn mailbox_read(frame: &[u8]) -> Option<(u16, Option<Range<usize>>)> {
    let station = word(frame, FIRST + 2).filter(|_| is_mailbox_access(frame, FPRD))?;
    Some((station, answered_data(frame, FIRST)))
}

/// The service and the bytes of a CANopen message in a mailbox.
pub fn coe_message(mailbox: &[u8]) -> Option<(u8, &[u8; 8])> {
    const COE: u8 = 3;
    let body = mailbox.get(8..)?.first_chunk()?;
    (mailbox[5] & 0x0F == COE).then_some((mailbox[7] >> 4, body))
}

/// The error code, if a mailbox holds an emergency message.
pub fn emergency_code(mailbox: &[u8]) -> Option<u16> {
    const EMERGENCY: u8 = 1;
    let (service, body) = coe_message(mailbox)?;
    word(body, 0).filter(|_| service == EMERGENCY)
}
