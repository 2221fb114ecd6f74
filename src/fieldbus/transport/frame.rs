//! What the port must know about the bytes of a frame. The library builds each frame; the port
//! numbers it, adds one datagram to it, and checks its reply.
//!
//! A frame is an Ethernet header, an EtherCAT header that states the length, and one or more
//! datagrams. A datagram is a header, its data, and a working counter that the devices count up.

use std::ops::Range;

pub const LARGEST_FRAME: usize = 1514;

// Places in a frame.
const ETHERTYPE: usize = 12;
const HEADER: usize = 14;
const FIRST_DATAGRAM: usize = 16;

// Places in a datagram, whose first word is its command and its index.
const COMMAND: usize = 0;
const INDEX: usize = 1;
const STATION: usize = 2;
const ADDRESS: usize = 4;
const LENGTH_AND_FLAGS: usize = 6;
const DATAGRAM_HEADER: usize = 10;
const COUNTER_BYTES: usize = 2;

/// The bits that hold the length, in the EtherCAT header and in a datagram's header.
const LENGTH: u16 = 0x07FF;
/// In the EtherCAT header: the frame holds datagrams.
const HOLDS_DATAGRAMS: u16 = 0x1000;
/// In a datagram's header: it is not the last one.
const MORE_FOLLOWS: u16 = 0x8000;

// The commands that read and write the device with a given station address.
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

/// The length of each request that the master writes into a mailbox.
pub const REQUEST_BYTES: usize = 16;

/// The datagram that the port adds to a frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rider {
    Read(Read),
    /// Writes the whole of a mailbox, with zeros behind the message.
    Request {
        mailbox: Read,
        message: [u8; REQUEST_BYTES],
    },
}

/// The most data that a rider can have in a frame whose other datagrams have so much data each.
pub fn room_for_rider(data_bytes: impl Iterator<Item = usize>) -> usize {
    let overhead = DATAGRAM_HEADER + COUNTER_BYTES;
    let used: usize = data_bytes.map(|bytes| bytes + overhead).sum();
    LARGEST_FRAME.saturating_sub(FIRST_DATAGRAM + used + overhead)
}

fn word(frame: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*frame.get(at..)?.first_chunk()?))
}

fn set_word(frame: &mut [u8], at: usize, value: u16) {
    frame[at..at + 2].copy_from_slice(&value.to_le_bytes());
}

/// Where the datagram that starts at `start` ends, if the frame holds all of it.
fn datagram_end(frame: &[u8], start: usize) -> Option<usize> {
    let data_bytes = usize::from(word(frame, start + LENGTH_AND_FLAGS)? & LENGTH);
    let end = start + DATAGRAM_HEADER + data_bytes + COUNTER_BYTES;
    (end <= frame.len()).then_some(end)
}

/// Spreads a frame's number over the index bytes of its datagrams. ethercrab matches on the
/// first alone, which would let a reply that is 256 datagrams late pass as fresh. Gives the
/// index that ethercrab expects back.
pub fn number(frame: &mut [u8], mut sequence: u32) -> u8 {
    let own_index = frame[FIRST_DATAGRAM + INDEX];
    let mut start = FIRST_DATAGRAM;
    while let Some(end) = datagram_end(frame, start) {
        frame[start + INDEX] = sequence as u8;
        sequence = sequence.rotate_right(8);
        start = end;
    }
    own_index
}

/// Gives a reply the index that [`number`] took from its request.
pub fn restore_index(reply: &mut [u8], own_index: u8) {
    reply[FIRST_DATAGRAM + INDEX] = own_index;
}

/// Whether `reply` is `request`, back from the devices.
pub fn answers(reply: &[u8], request: &[u8]) -> bool {
    if reply.len() < request.len()
        || reply[ETHERTYPE..FIRST_DATAGRAM] != request[ETHERTYPE..FIRST_DATAGRAM]
    {
        return false;
    }
    let mut start = FIRST_DATAGRAM;
    while let Some(end) = datagram_end(request, start) {
        // The station is left out, because devices count it up in some commands.
        let is_unchanged = |at| word(reply, start + at) == word(request, start + at);
        if !(is_unchanged(COMMAND) && is_unchanged(ADDRESS) && is_unchanged(LENGTH_AND_FLAGS)) {
            return false;
        }
        start = end;
    }
    true
}

/// Whether a frame's datagrams fill exactly the length that it states.
pub fn is_well_formed(frame: &[u8]) -> bool {
    let stated_end =
        word(frame, HEADER).map(|header| FIRST_DATAGRAM + usize::from(header & LENGTH));
    let mut start = FIRST_DATAGRAM;
    while let Some(end) = datagram_end(frame, start) {
        if word(frame, start + LENGTH_AND_FLAGS).is_some_and(|flags| flags & MORE_FOLLOWS == 0) {
            return Some(end) == stated_end;
        }
        start = end;
    }
    false
}

/// Adds a rider to a frame of `length` bytes, if it fits, and gives the new length.
pub fn append(frame: &mut [u8; LARGEST_FRAME], length: usize, rider: Rider) -> Option<usize> {
    let (Rider::Read(memory)
    | Rider::Request {
        mailbox: memory, ..
    }) = rider;
    let end = length + DATAGRAM_HEADER + usize::from(memory.length) + COUNTER_BYTES;
    frame.get_mut(length..end)?.fill(0);
    match rider {
        Rider::Read(_) => frame[length + COMMAND] = FPRD,
        Rider::Request { message, .. } => {
            frame[length + COMMAND] = FPWR;
            *frame[length + DATAGRAM_HEADER..end].first_chunk_mut()? = message;
        }
    }
    set_word(frame, length + STATION, memory.station);
    set_word(frame, length + ADDRESS, memory.address);
    set_word(frame, length + LENGTH_AND_FLAGS, memory.length);
    set_extent(frame, length, end);
    Some(end)
}

/// Makes a frame that had `length` bytes before [`append`] state that it ends at `end`.
pub fn set_extent(frame: &mut [u8], length: usize, end: usize) {
    let mut start = FIRST_DATAGRAM;
    while let Some(next) = datagram_end(frame, start)
        && next < length
    {
        start = next;
    }
    // That is the last of the datagrams that the frame had.
    let mut flags = word(frame, start + LENGTH_AND_FLAGS).unwrap_or(0) & !MORE_FOLLOWS;
    if end > length {
        flags |= MORE_FOLLOWS;
    }
    set_word(frame, start + LENGTH_AND_FLAGS, flags);
    set_word(
        frame,
        HEADER,
        HOLDS_DATAGRAMS | (end - FIRST_DATAGRAM) as u16,
    );
}

/// The data of the datagram at `start`, if exactly one device answered it.
pub fn answered_data(frame: &[u8], start: usize) -> Option<Range<usize>> {
    let counter_at = datagram_end(frame, start)? - COUNTER_BYTES;
    let working_counter = word(frame, counter_at)?;
    (working_counter == 1).then_some(start + DATAGRAM_HEADER..counter_at)
}

fn is_mailbox_access(frame: &[u8], command: u8) -> bool {
    frame.get(FIRST_DATAGRAM + COMMAND) == Some(&command)
        && word(frame, FIRST_DATAGRAM + ADDRESS).is_some_and(|address| address >= PROCESS_MEMORY)
}

/// Whether the frame is one write to a mailbox.
pub fn is_mailbox_write(frame: &[u8]) -> bool {
    is_mailbox_access(frame, FPWR)
}

/// The reply to a read of a mailbox.
pub struct MailboxRead {
    pub station: u16,
    /// Where the message is in the frame. Absent if the mailbox was empty.
    pub message: Option<Range<usize>>,
}

/// What the frame read, if it is one read of a mailbox.
pub fn mailbox_read(frame: &[u8]) -> Option<MailboxRead> {
    if !is_mailbox_access(frame, FPRD) {
        return None;
    }
    Some(MailboxRead {
        station: word(frame, FIRST_DATAGRAM + STATION)?,
        message: answered_data(frame, FIRST_DATAGRAM),
    })
}

/// A message of CANopen over EtherCAT.
pub struct CoeMessage {
    pub service: u8,
    pub body: [u8; 8],
}

/// The message in a mailbox, if its protocol is CANopen.
pub fn coe_message(mailbox: &[u8]) -> Option<CoeMessage> {
    const COE: u8 = 3;
    let (header, rest) = mailbox.split_first_chunk::<8>()?;
    let protocol = header[5] & 0x0F;
    if protocol != COE {
        return None;
    }
    Some(CoeMessage {
        service: header[7] >> 4,
        body: *rest.first_chunk()?,
    })
}

/// The error code, if a mailbox holds an emergency message.
pub fn emergency_code(mailbox: &[u8]) -> Option<u16> {
    const EMERGENCY: u8 = 1;
    let message = coe_message(mailbox)?;
    if message.service == EMERGENCY {
        word(&message.body, 0)
    } else {
        None
    }
}
