//! A small SDO client. Unlike the library's, it tells an object's width, survives emergency
//! messages, and lets the cycle run while it waits.

use std::fmt;

use ethercrab::error::CoeAbortCode;

use super::registers::{MAILBOX_FULL, MAILBOX_STATUS};
use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::transport::frame::{self, Read};
use crate::fieldbus::transport::{FIRST_STATION, MAILBOX_TIMEOUT_NS, Wire};

const UPLOAD: u8 = 0x40;
const ABORT: u8 = 0x80;
const EXPEDITED: u8 = 0x02;
const SIZED: u8 = 0x01;

/// The two mailboxes of a device that speaks CANopen over EtherCAT.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mailbox {
    pub from_master: Read,
    pub to_master: Read,
}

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
    pub fn try_read(&mut self, index: u16, subindex: u8) -> Result<Result<Value, Abort>> {
        self.transfer(UPLOAD, index, subindex, 0)
    }

    /// The value of an object that not every device has.
    pub fn optional(&mut self, index: u16) -> Result<Option<u32>> {
        Ok(self.try_read(index, 0)?.ok().map(|read| read.value))
    }

    pub fn read(&mut self, index: u16, subindex: u8) -> Result<Value> {
        let outcome = self.try_read(index, subindex)?;
        outcome.map_err(|abort| self.refused("a read of", index, subindex, abort))
    }

    pub fn try_write(&mut self, object: (u16, u8), bits: u8, value: u32) -> Result<Option<Abort>> {
        let command = 0x20 | (4 - bits / 8) << 2 | EXPEDITED | SIZED;
        let value = value & u32::MAX >> (32 - bits);
        Ok(self.transfer(command, object.0, object.1, value)?.err())
    }

    pub fn write(&mut self, object: (u16, u8), bits: u8, value: u32) -> Result<()> {
        match self.try_write(object, bits, value)? {
            Some(abort) => Err(self.refused(&format!("{value:#X} for"), object.0, object.1, abort)),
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

    fn transfer(
        &mut self,
        command: u8,
        index: u16,
        subindex: u8,
        value: u32,
    ) -> Result<Result<Value, Abort>> {
        let Mailbox {
            from_master,
            to_master,
        } = self.mailbox;
        let position = usize::from(to_master.station - FIRST_STATION);
        let [low, high] = index.to_le_bytes();
        // The mailbox counter stays 0, which no device takes for a repeat of the library's message.
        let mut request = vec![10, 0, 0, 0, 0, 0x03, 0, 0x20, command, low, high, subindex];
        request.extend(value.to_le_bytes());
        request.resize(from_master.length.into(), 0);
        let mut is_sent = false;
        let reply = self.session.wait_for(MAILBOX_TIMEOUT_NS, |session| {
            // What waits from earlier is no answer to this request.
            if !is_sent && next_message(session, position, to_master)?.is_none() {
                is_sent = session.try_write(position, from_master.address, &request)?;
            }
            let message = match is_sent {
                true => next_message(session, position, to_master)?,
                false => None,
            };
            Ok(message.and_then(|message| decode(&message, [low, high, subindex])))
        })?;
        reply.ok_or_else(|| {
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

/// The answer, if the message is one about `object`.
fn decode(message: &[u8], object: [u8; 3]) -> Option<Result<Value, Abort>> {
    let (_, &[command, low, high, subindex, a, b, c, d]) = frame::coe_message(message)?;
    let word = u32::from_le_bytes([a, b, c, d]);
    if command == ABORT {
        return Some(Err(Abort(word)));
    }
    // A reply that is not expedited gives the size first, and then the data.
    let (bytes, value) = match command & (UPLOAD | EXPEDITED) {
        UPLOAD => (word, u32::from_le_bytes(*message.get(16..)?.first_chunk()?)),
        _ => (4 - u32::from(command >> 2 & 3), word),
    };
    let bits = 8 * bytes.clamp(1, 4) as u8;
    ([low, high, subindex] == object).then_some(Ok(Value {
        value: value & u32::MAX >> (32 - bits),
        bits: (command & SIZED != 0 && bytes <= 4).then_some(bits),
    }))
}
