//! A small SDO client, with which start-up reads and writes a device's objects. Unlike the
//! library's, it tells an object's width, survives emergency messages, and lets the cycle run while
//! it waits. It moves at most four bytes at a time.

use std::fmt;

use ethercrab::error::CoeAbortCode;

use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::found::Mailbox;
use crate::fieldbus::registers::{MAILBOX_FULL, MAILBOX_STATUS};
use crate::fieldbus::transport::frame::{self, Read};
use crate::fieldbus::transport::{FIRST_STATION, MAILBOX_TIMEOUT_NS, Wire};

// The parts of the command byte. Its bits 2 and 3 count the data bytes that are not used.
const DOWNLOAD: u8 = 0x20;
const UPLOAD: u8 = 0x40;
const ABORT: u8 = 0x80;
const EXPEDITED: u8 = 0x02;
const SIZED: u8 = 0x01;

/// The start of every request: ten more bytes follow, of CANopen (0x03), as an SDO request (0x20).
/// The mailbox counter stays 0, which no device takes for a repeat of the library's message.
const REQUEST_HEADER: [u8; 8] = [10, 0, 0, 0, 0, 0x03, 0, 0x20];
/// Where the data starts in a reply that is not expedited.
const LONG_REPLY_DATA: usize = 16;

/// What a device says to a request.
pub type Answer = Result<Value, Abort>;

/// An object's value, with its width if the device states it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Value {
    pub value: u32,
    pub bits: Option<u8>,
}

/// The code with which a device refused a transfer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Abort(u32);

impl fmt::Display for Abort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SDO abort {}", CoeAbortCode::from(self.0))
    }
}

/// The object dictionary of one device.
pub struct Dictionary<'a, 'b, W> {
    pub session: &'a mut Session<'b, W>,
    pub mailbox: Mailbox,
    /// What messages call the device.
    pub label: String,
}

impl<W: Wire> Dictionary<'_, '_, W> {
    /// Reads an object. A refusal is an answer, and only a failure of the bus is an error.
    pub fn try_read(&mut self, index: u16, subindex: u8) -> Result<Answer> {
        self.transfer(UPLOAD, index, subindex, 0)
    }

    /// The value of an object that not every device has.
    pub fn optional(&mut self, index: u16) -> Result<Option<u32>> {
        Ok(self.try_read(index, 0)?.ok().map(|read| read.value))
    }

    /// Reads an object that the device must have.
    pub fn read(&mut self, index: u16, subindex: u8) -> Result<Value> {
        let outcome = self.try_read(index, subindex)?;
        outcome.map_err(|abort| self.refused("a read of", index, subindex, abort))
    }

    /// Writes an object. A refusal is an answer, and only a failure of the bus is an error.
    pub fn try_write(
        &mut self,
        index: u16,
        subindex: u8,
        bits: u8,
        value: u32,
    ) -> Result<Option<Abort>> {
        let unused_bytes = 4 - bits / 8;
        let command = DOWNLOAD | (unused_bytes << 2) | EXPEDITED | SIZED;
        let answer = self.transfer(command, index, subindex, lowest_bits(value, bits))?;
        Ok(answer.err())
    }

    /// Writes an object that the device must take.
    pub fn write(&mut self, index: u16, subindex: u8, bits: u8, value: u32) -> Result<()> {
        match self.try_write(index, subindex, bits, value)? {
            Some(abort) => Err(self.refused(&format!("{value:#X} for"), index, subindex, abort)),
            None => Ok(()),
        }
    }

    /// An error that starts with the device's name.
    pub fn error(&self, problem: impl fmt::Display) -> Error {
        Error::host(format!("{} {problem}", self.label))
    }

    fn refused(&self, what: &str, index: u16, subindex: u8, abort: Abort) -> Error {
        let error = self.error(format!("refused {what} {index:#06X}:{subindex} ({abort})"));
        error.remedy("Compare the profile and the `startup` list with the device's manual.")
    }

    fn transfer(&mut self, command: u8, index: u16, subindex: u8, value: u32) -> Result<Answer> {
        let Mailbox {
            from_master,
            to_master,
        } = self.mailbox;
        let position = usize::from(to_master.station - FIRST_STATION);
        let mut request = REQUEST_HEADER.to_vec();
        request.push(command);
        request.extend(index.to_le_bytes());
        request.push(subindex);
        request.extend(value.to_le_bytes());
        request.resize(from_master.length.into(), 0);
        let mut is_sent = false;
        let mut answer = None;
        self.session.wait_for(MAILBOX_TIMEOUT_NS, |session| {
            // What waits from earlier is no answer to this request.
            if !is_sent && next_message(session, position, to_master)?.is_none() {
                is_sent = session.try_write(position, from_master.address, &request)?;
            }
            if is_sent && let Some(message) = next_message(session, position, to_master)? {
                answer = decode(&message, index, subindex);
            }
            Ok(answer.is_some())
        })?;
        answer.ok_or_else(|| {
            let error = self.error(format!(
                "does not answer for object {index:#06X}:{subindex}"
            ));
            error.remedy("Switch it off and on again.")
        })
    }
}

/// Empties the mailbox. An emergency message becomes a notice, and is given as an empty message.
fn next_message<W: Wire>(
    session: &mut Session<'_, W>,
    position: usize,
    mailbox: Read,
) -> Result<Option<Vec<u8>>> {
    if session.read(position, MAILBOX_STATUS, 1)? as u8 & MAILBOX_FULL == 0 {
        return Ok(None);
    }
    let message = session.try_read(position, mailbox.address, mailbox.length)?;
    let Some(code) = message.as_deref().and_then(frame::emergency_code) else {
        return Ok(message);
    };
    session.port.note_emergency(mailbox.station, code);
    Ok(Some(Vec::new()))
}

/// The answer, if the message is a refusal or is about this object.
fn decode(message: &[u8], index: u16, subindex: u8) -> Option<Answer> {
    let body = frame::coe_message(message)?.body;
    let [command, index_low, index_high, its_subindex, data @ ..] = body;
    let data = u32::from_le_bytes(data);
    if command == ABORT {
        return Some(Err(Abort(data)));
    }
    if u16::from_le_bytes([index_low, index_high]) != index || its_subindex != subindex {
        return None;
    }
    let bytes;
    let value;
    if command & (UPLOAD | EXPEDITED) == UPLOAD {
        // A reply that is not expedited gives the size first, and then the data.
        bytes = data;
        value = u32::from_le_bytes(*message.get(LONG_REPLY_DATA..)?.first_chunk()?);
    } else {
        let unused_bytes = (command >> 2) & 0b11;
        bytes = 4 - u32::from(unused_bytes);
        value = data;
    }
    let bits = 8 * bytes.clamp(1, 4) as u8;
    let width_is_stated = command & SIZED != 0 && bytes <= 4;
    Some(Ok(Value {
        value: lowest_bits(value, bits),
        bits: width_is_stated.then_some(bits),
    }))
}

fn lowest_bits(value: u32, bits: u8) -> u32 {
    value & (u32::MAX >> (32 - bits))
}
