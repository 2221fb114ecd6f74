//! A small SDO client, with which start-up reads and writes a device's objects. Unlike the
//! library's, it tells an object's width, survives emergency messages, and lets the cycle run while
//! it waits. It writes at most four bytes at a time.

use std::fmt;

use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::coe::{self, Abort, Answer, Description, Value};
use crate::fieldbus::found::Mailbox;
use crate::fieldbus::registers::{MAILBOX_FULL, MAILBOX_STATUS};
use crate::fieldbus::settings::Address;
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
        self.transfer(&coe::read_request(address), address)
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
        let address = Address { index, subindex };
        let answer = self.transfer(&coe::write_request(address, bits, value), address)?;
        Ok(answer.err())
    }

    /// Writes an object that the device must take.
    pub fn write(&mut self, index: u16, subindex: u8, bits: u8, value: u32) -> Result<()> {
        match self.try_write(index, subindex, bits, value)? {
            Some(abort) => Err(self.refused(&format!("{value:#X} for"), index, subindex, abort)),
            None => Ok(()),
        }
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

    fn transfer(&mut self, request: &[u8], address: Address) -> Result<Answer> {
        let answer = self.ask(request, |message| coe::answer(message, address))?;
        answer.ok_or_else(|| {
            let error = self.error(format!("does not answer for object {address}"));
            error.remedy("Switch it off and on again.")
        })
    }

    /// Sends a request, and waits for the first message that `decode` takes for its answer.
    fn ask<T>(&mut self, request: &[u8], decode: impl Fn(&[u8]) -> Option<T>) -> Result<Option<T>> {
        let Mailbox {
            from_master,
            to_master,
        } = self.mailbox;
        let position = usize::from(to_master.station - FIRST_STATION);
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
