//! What the port must know about the bytes of a frame. The port numbers each frame and checks its
//! reply, whether the library has built it or `prebuilt` has.
//!
//! A frame is an Ethernet header, an EtherCAT header that states the length, and one or more
//! datagrams. A datagram is a header, its data, and a working counter that the devices count up.

pub const LARGEST_FRAME: usize = 1514;

// Places in a frame.
pub(super) const ETHERTYPE: usize = 12;
pub(super) const HEADER: usize = 14;
pub(super) const FIRST_DATAGRAM: usize = 16;

// Places in a datagram, whose first word is its command and its index.
pub(super) const COMMAND: usize = 0;
pub(super) const INDEX: usize = 1;
pub(super) const STATION: usize = 2;
const ADDRESS: usize = 4;
pub(super) const LENGTH_AND_FLAGS: usize = 6;
pub(super) const DATAGRAM_HEADER: usize = 10;
pub(super) const COUNTER_BYTES: usize = 2;

/// The bits that hold the length, in the EtherCAT header and in a datagram's header.
const LENGTH: u16 = 0x07FF;
/// In a datagram's header: it is not the last one.
pub(super) const MORE_FOLLOWS: u16 = 0x8000;

/// A read of one device's memory.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Read {
    pub station: u16,
    pub address: u16,
    pub length: u16,
}

/// The length of a request in a mailbox, without any data that follows its body.
pub const REQUEST_BYTES: usize = 16;

/// A datagram that rides in one cycle's frames.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rider {
    Read(Read),
    /// Writes the whole of a mailbox, with zeros behind the message.
    Request {
        mailbox: Read,
        message: [u8; REQUEST_BYTES],
    },
}

impl Rider {
    /// The length of its data.
    pub fn bytes(self) -> usize {
        let (Self::Read(memory)
        | Self::Request {
            mailbox: memory, ..
        }) = self;
        memory.length.into()
    }
}

fn word(frame: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*frame.get(at..)?.first_chunk()?))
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
