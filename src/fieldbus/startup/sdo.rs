//! A small SDO client, with which start-up reads and writes a device's objects. Unlike the
//! library's, it tells an object's width, survives emergency messages, and lets the cycle run while
//! it waits. It notes the old value of each object that it changes.

use std::fmt;

use super::changes::{Change, Setting};
use super::session::Session;
use super::transfers;
use crate::error::{Error, Result};
use crate::fieldbus::coe::{self, Abort, Answer, Description, Target, Value};
use crate::fieldbus::fault::Notice;
use crate::fieldbus::found::Mailbox;
use crate::fieldbus::objects::SAVE_AND_LOAD;
use crate::fieldbus::registers::{MAILBOX_FULL, MAILBOX_STATUS};
use crate::fieldbus::settings::{Address, SdoWrite};
use crate::fieldbus::transport::frame::{self, Read};
use crate::fieldbus::transport::{FIRST_STATION, MAILBOX_TIMEOUT_NS, Wire};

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
        let address = Address { index, subindex };
        let answer = self.ask(&coe::read_request(address), |message| {
            coe::answer(message, address)
        })?;
        answer.ok_or_else(|| self.silent(address))
    }

    /// The value of an object that not every device has.
    pub fn optional(&mut self, index: u16) -> Result<Option<u32>> {
        Ok(self.try_read(index, 0)?.ok().map(Value::narrow))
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
        let bytes = &value.to_le_bytes()[..usize::from(bits / 8)];
        self.change(Target::single(index, subindex), bytes, bytes.len())
    }

    /// Writes an object that the device must take.
    pub fn write(&mut self, index: u16, subindex: u8, bits: u8, value: u32) -> Result<()> {
        match self.try_write(index, subindex, bits, value)? {
            Some(abort) => Err(self.refused(&format!("{value:#X} for"), index, subindex, abort)),
            None => Ok(()),
        }
    }

    /// Writes one entry of a `startup` list.
    pub fn write_entry(&mut self, write: &SdoWrite) -> Result<()> {
        let target = Target {
            address: write.address(),
            is_complete: write.complete_access,
        };
        let bytes = write.bytes();
        let refusal = if write.keep || SAVE_AND_LOAD.contains(&write.index) {
            self.download(target, &bytes)?
        } else {
            // Four bytes of text or of a record are all part of the old value.
            let is_number = write.data.is_none();
            let kept_bytes = if is_number {
                bytes.len()
            } else {
                size_of::<u32>()
            };
            self.change(target, &bytes, kept_bytes)?
        };
        let Some(abort) = refusal else {
            return Ok(());
        };
        let what = match write.value {
            Some(value) if value < 0 => format!("{value} for"),
            Some(value) => format!("{value:#X} for"),
            None => format!("{} bytes for", bytes.len()),
        };
        Err(self.refused(&what, write.index, write.subindex, abort))
    }

    /// Notes an object's value, so that it is restored later. False if it cannot be read. `bytes`
    /// is as for [`Self::read_like`].
    pub fn remember(&mut self, target: Target, bytes: usize) -> Result<bool> {
        let Some(before) = self.read_like(target, bytes)? else {
            return Ok(false);
        };
        let mailbox = self.mailbox;
        let change = Change {
            position: self.position(),
            setting: Setting::Object { mailbox, target },
            before,
        };
        self.session.changes.pending.push(change);
        Ok(true)
    }

    /// The old value is noted first, since the write may arrive although its answer is lost.
    fn change(&mut self, target: Target, bytes: &[u8], kept_bytes: usize) -> Result<Option<Abort>> {
        let is_remembered = self.remember(target, kept_bytes)?;
        let refusal = self.download(target, bytes)?;
        if is_remembered && refusal.is_some() {
            self.session.changes.pending.pop();
        } else if !is_remembered && refusal.is_none() {
            self.session.port.note(Notice::CannotRestore {
                position: self.position() as u16,
                address: target.address,
            });
        }
        Ok(refusal)
    }

    /// Reads an object in the form in which it can be written again. Some drives give four bytes
    /// for every number, and take only as many as it has, which is `bytes`.
    pub fn read_like(&mut self, target: Target, bytes: usize) -> Result<Option<Vec<u8>>> {
        let Ok(mut value) = transfers::upload(target, |request| self.converse(target, request))?
        else {
            return Ok(None);
        };
        if !target.is_complete && value.len() == size_of::<u32>() {
            value.truncate(bytes);
        }
        Ok(Some(value).filter(|value| !value.is_empty()))
    }

    /// Writes an object of any length, and notes nothing.
    pub fn download(&mut self, target: Target, bytes: &[u8]) -> Result<Option<Abort>> {
        let mailbox_bytes = self.mailbox.from_master.length.into();
        transfers::download(target, bytes, mailbox_bytes, |request| {
            self.converse(target, request)
        })
    }

    /// Asks for an object's type. `None` if the device does not answer.
    pub fn describe(&mut self, address: Address) -> Result<Option<Description>> {
        let request = coe::description_request(address);
        self.ask(&request, |message| coe::description(message, address))
    }

    /// An error that starts with the device's name.
    pub fn error(&self, problem: impl fmt::Display) -> Error {
        Error::host(format!("{} {problem}", self.label))
    }

    fn refused(&self, what: &str, index: u16, subindex: u8, abort: Abort) -> Error {
        let error = self.error(format!("refused {what} {index:#06X}:{subindex} ({abort})"));
        error.remedy("Compare the profile and the `startup` list with the device's manual.")
    }

    fn silent(&self, address: Address) -> Error {
        let error = self.error(format!("does not answer for object {address}"));
        error.remedy("Switch it off and on again.")
    }

    fn position(&self) -> usize {
        usize::from(self.mailbox.to_master.station - FIRST_STATION)
    }

    /// Sends one message of a transfer, and gives the one that answers it.
    fn converse(&mut self, target: Target, request: &[u8]) -> Result<Vec<u8>> {
        let reply = self.ask(request, |message| {
            transfers::is_reply(message, request).then(|| message.to_vec())
        })?;
        reply.ok_or_else(|| self.silent(target.address))
    }

    /// Sends a request, and waits for the first message that `decode` takes for its answer.
    fn ask<T>(&mut self, request: &[u8], decode: impl Fn(&[u8]) -> Option<T>) -> Result<Option<T>> {
        let Mailbox {
            from_master,
            to_master,
        } = self.mailbox;
        let position = self.position();
        let mut request = request.to_vec();
        request.resize(from_master.length.into(), 0);
        let mut is_sent = false;
        let mut answer = None;
        self.session.wait_for(MAILBOX_TIMEOUT_NS, |session| {
            // What waits from earlier is no answer to this request.
            if !is_sent && next_message(session, position, to_master)?.is_none() {
                is_sent = session.try_write(position, from_master.address, &request)?;
            }
            if is_sent && let Some(message) = next_message(session, position, to_master)? {
                answer = decode(&message);
            }
            Ok(answer.is_some())
        })?;
        Ok(answer)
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
