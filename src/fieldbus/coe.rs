//! The messages of CANopen over EtherCAT that read, write and describe an object. Start-up and the
//! cycle both use them, so nothing here allocates or waits. Those of long transfers are in
//! `startup/transfers`.

use std::fmt;

use ethercrab::error::CoeAbortCode;

use super::settings::{Address, DataType};
use super::transport::frame::{self, REQUEST_BYTES};

// The services of CANopen. The standard sends a refusal as a request.
const SDO_REQUEST: u8 = 2;
const SDO_RESPONSE: u8 = 3;
const SDO_INFORMATION: u8 = 8;

// The parts of an SDO's command byte. Its bits 2 and 3 count the data bytes that are not used.
pub const KIND: u8 = 0xE0;
pub const DOWNLOAD: u8 = 0x20;
pub const UPLOAD: u8 = 0x40;
const ABORT: u8 = 0x80;
pub const EXPEDITED: u8 = 0x02;
pub const SIZED: u8 = 0x01;

// The operations of SDO information. The top bit of their byte says that fragments follow.
const OPERATION: u8 = 0x7F;
const DESCRIBE_ENTRY: u8 = 5;
const ENTRY_DESCRIPTION: u8 = 6;

/// Where a long message goes on, after the eight bytes that every message has behind its header.
pub const AFTER_BODY: usize = REQUEST_BYTES;

/// What one transfer reads or writes.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    pub address: Address,
    /// Whether it takes in the further subindexes of the object too.
    pub is_complete: bool,
}

impl Target {
    pub fn single(index: u16, subindex: u8) -> Self {
        Self {
            address: Address { index, subindex },
            is_complete: false,
        }
    }

    /// The eight bytes with which a transfer starts.
    pub fn body(self, command: u8, word: [u8; 4]) -> [u8; 8] {
        const COMPLETE_ACCESS: u8 = 0x10;
        let access = if self.is_complete { COMPLETE_ACCESS } else { 0 };
        let [low, high] = self.address.index.to_le_bytes();
        let mut body = [
            command | access,
            low,
            high,
            self.address.subindex,
            0,
            0,
            0,
            0,
        ];
        body[4..].copy_from_slice(&word);
        body
    }
}

/// What a device says to a request.
pub type Answer = Result<Value, Abort>;

/// An object's value, with its length if the device states it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Value {
    /// The first eight bytes at most.
    pub data: u64,
    pub stated_bytes: Option<u32>,
}

impl Value {
    /// The value of an object of up to 32 bits.
    pub fn narrow(self) -> u32 {
        self.data as u32
    }

    /// The stated width of an object of up to 32 bits.
    pub fn narrow_bits(self) -> Option<u8> {
        let bytes = self.stated_bytes.filter(|bytes| *bytes <= 4)?;
        Some(8 * bytes.max(1) as u8)
    }

    /// Whether this can be an object of that type. Some drives state four bytes for every object,
    /// so that length fits any narrower type too.
    pub fn fits(self, data_type: DataType) -> bool {
        let wanted = u32::from(data_type.bits().div_ceil(8));
        match self.stated_bytes {
            Some(4) | None => wanted <= 4,
            Some(bytes) => bytes == wanted,
        }
    }
}

/// The code with which a device refused a transfer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Abort(u32);

impl Abort {
    const NO_OBJECT: u32 = 0x0602_0000;
    /// For an object that is longer than the master can take.
    pub const OUT_OF_MEMORY: Self = Self(0x0504_0005);

    /// The refusal in the eight bytes of an SDO, if they hold one. Its low bits have no meaning.
    pub fn in_body([command, _, _, _, code @ ..]: [u8; 8]) -> Option<Self> {
        (command & KIND == ABORT).then_some(Self(u32::from_le_bytes(code)))
    }

    pub fn is_of_missing_object(self) -> bool {
        self.0 == Self::NO_OBJECT
    }

    /// Whether the object can never be read, as opposed to not at this moment.
    pub fn is_final(self) -> bool {
        const WRITE_ONLY: u32 = 0x0601_0001;
        const NO_SUBINDEX: u32 = 0x0609_0011;
        matches!(self.0, WRITE_ONLY | Self::NO_OBJECT | NO_SUBINDEX)
    }
}

impl fmt::Display for Abort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SDO abort {}", CoeAbortCode::from(self.0))
    }
}

/// What a device says of an object's type.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Description {
    Number(DataType),
    /// It does not say, or the object is no plain number.
    Unknown,
}

/// The mailbox counter stays 0, which no device takes for a repeat of the library's message.
fn request(service: u8, body: [u8; 8]) -> [u8; REQUEST_BYTES] {
    const BYTES_THAT_FOLLOW: u8 = 10;
    const CANOPEN: u8 = 3;
    let mut message = [0; REQUEST_BYTES];
    message[..8].copy_from_slice(&[BYTES_THAT_FOLLOW, 0, 0, 0, 0, CANOPEN, 0, service << 4]);
    message[8..].copy_from_slice(&body);
    message
}

pub fn sdo_request(body: [u8; 8]) -> [u8; REQUEST_BYTES] {
    request(SDO_REQUEST, body)
}

pub fn read_request(address: Address) -> [u8; REQUEST_BYTES] {
    sdo_request(Target::single(address.index, address.subindex).body(UPLOAD, [0; 4]))
}

/// The eight bytes of a message, if it is an SDO.
pub fn sdo_body(message: &[u8]) -> Option<[u8; 8]> {
    let coe = frame::coe_message(message)?;
    matches!(coe.service, SDO_REQUEST | SDO_RESPONSE).then_some(coe.body)
}

pub fn description_request(address: Address) -> [u8; REQUEST_BYTES] {
    let [low, high] = address.index.to_le_bytes();
    let body = [DESCRIBE_ENTRY, 0, 0, 0, low, high, address.subindex, 0];
    request(SDO_INFORMATION, body)
}

/// The answer, if the message is a refusal or is about this object.
pub fn answer(message: &[u8], address: Address) -> Option<Answer> {
    let body = sdo_body(message)?;
    if let Some(abort) = Abort::in_body(body) {
        return Some(Err(abort));
    }
    let [command, index_low, index_high, subindex, word @ ..] = body;
    let word = u32::from_le_bytes(word);
    let index = u16::from_le_bytes([index_low, index_high]);
    if address != (Address { index, subindex }) {
        return None;
    }
    let mut data = [0; 8];
    let bytes;
    if command & (UPLOAD | EXPEDITED) == UPLOAD {
        // A reply that is not expedited gives the size first, and then the data.
        bytes = word;
        let kept = bytes.clamp(1, 8) as usize;
        data[..kept].copy_from_slice(message.get(AFTER_BODY..AFTER_BODY + kept)?);
    } else {
        let kept = usize::from(4 - ((command >> 2) & 0b11));
        bytes = kept as u32;
        data[..kept].copy_from_slice(&word.to_le_bytes()[..kept]);
    }
    Some(Ok(Value {
        data: u64::from_le_bytes(data),
        stated_bytes: (command & SIZED != 0).then_some(bytes),
    }))
}

/// The description, if the message is a reply of SDO information.
pub fn description(message: &[u8], address: Address) -> Option<Description> {
    let coe = frame::coe_message(message)?;
    if coe.service != SDO_INFORMATION {
        return None;
    }
    let [operation, _, _, _, index_low, index_high, subindex, _] = coe.body;
    let index = u16::from_le_bytes([index_low, index_high]);
    if operation & OPERATION != ENTRY_DESCRIPTION {
        return Some(Description::Unknown);
    }
    if address != (Address { index, subindex }) {
        return None;
    }
    let &[code_low, code_high, bits, _] = message.get(AFTER_BODY..)?.first_chunk()?;
    // The codes are those of CiA 301.
    Some(match (u16::from_le_bytes([code_low, code_high]), bits) {
        (0x02..=0x04 | 0x10 | 0x12..=0x15, 2..=64) => {
            Description::Number(DataType::Signed { bits })
        }
        (0x01 | 0x05..=0x07 | 0x16 | 0x18..=0x1B, 1..=64) => {
            Description::Number(DataType::Unsigned { bits })
        }
        (0x08, _) => Description::Number(DataType::Float32),
        (0x11, _) => Description::Number(DataType::Float64),
        _ => Description::Unknown,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const OBJECT: Address = Address {
        index: 0x2001,
        subindex: 2,
    };

    fn reply(service: u8, rest: &[u8]) -> Vec<u8> {
        [&[10, 0, 0, 0, 0, 0x13, 0, service << 4], rest].concat()
    }

    #[test]
    fn an_abort_is_a_refusal_whatever_its_low_bits() {
        for command in [0x80, 0x83, 0x8F] {
            let message = reply(2, &[command, 0x01, 0x20, 2, 0, 0, 2, 6]);
            assert_eq!(answer(&message, OBJECT), Some(Err(Abort(0x0602_0000))));
        }
    }

    #[test]
    fn a_long_reply_that_is_cut_short_is_no_answer() {
        let mut message = reply(3, &[0x41, 0x01, 0x20, 2, 8, 0, 0, 0]);
        message.extend(1.5f64.to_le_bytes());
        let value = answer(&message, OBJECT).unwrap().unwrap();
        assert_eq!(f64::from_bits(value.data), 1.5);
        assert_eq!(answer(&message[..23], OBJECT), None);
    }
}
