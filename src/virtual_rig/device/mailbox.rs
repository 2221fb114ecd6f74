//! A device's mailboxes, for CANopen over EtherCAT. The device passes SDO requests on to `sdo`,
//! describes some objects, and sends emergency messages. Each message waits in a queue until the
//! master has read the one before it.

use std::ops::Range;

use super::dictionary::UNSUPPORTED_ACCESS;
use super::memory::{Device, Message, State};
use super::registers::SYNC_MANAGER;
use super::sdo::{Reply, UNKNOWN_COMMAND};
use crate::virtual_rig::blueprint::Encoding;

/// Further messages are dropped.
pub const MOST_WAITING: usize = 8;

/// The status of the sync manager that carries messages to the master.
const STATUS: usize = SYNC_MANAGER + 8 + 5;
const FULL: u8 = 0x08;
const COE: u8 = 3;
const EMERGENCY: u8 = 1;
const SDO_REQUEST: u8 = 2;
const SDO_RESPONSE: u8 = 3;
const SDO_INFORMATION: u8 = 8;

// Places in a message.
const PROTOCOL: usize = 5;
const SERVICE: usize = 7;
const BODY: usize = 8;
const AFTER_BODY: usize = 16;
/// The length that a message states leaves out this many bytes of its header.
const MAILBOX_HEADER: usize = 6;

impl Message {
    fn new(ready_ns: u64, service: u8, start: [u8; 8], rest: &[u8]) -> Self {
        let length = start.len() + rest.len();
        let mut body = [0; 16];
        body[..start.len()].copy_from_slice(&start);
        body[start.len()..length].copy_from_slice(rest);
        Self {
            ready_ns,
            service,
            body,
            length: length as u8,
            tail: 0..0,
        }
    }
}

impl Device {
    fn mailbox(&self, number: usize) -> Option<Range<usize>> {
        let open = self.state != State::Init && self.design.has_firmware();
        let manager = self.design.sync_managers.get(number).filter(|_| open)?;
        let start = usize::from(manager.start);
        Some(start..start + usize::from(manager.length).max(AFTER_BODY))
    }

    pub(super) fn incoming_mailbox(&self) -> Option<Range<usize>> {
        self.mailbox(0)
    }

    pub(super) fn outgoing_mailbox(&self) -> Option<Range<usize>> {
        self.mailbox(1)
    }

    pub(super) fn has_message(&self) -> bool {
        self.memory[STATUS] & FULL != 0
    }

    pub(super) fn empty_mailboxes(&mut self) {
        self.messages.clear();
        self.memory[STATUS] = 0;
    }

    pub(super) fn message_taken(&mut self) {
        self.memory[STATUS] = 0;
        self.offer_message();
    }

    /// Tells the master of an error, or with code 0 that it has gone.
    pub fn send_emergency(&mut self, code: u16) {
        let [low, high] = code.to_le_bytes();
        let error_register = if code == 0 { 0 } else { 1 };
        let body = [low, high, error_register, 0, 0, 0, 0, 0];
        self.post(Message::new(self.now_ns, EMERGENCY, body, &[]));
    }

    fn post(&mut self, message: Message) {
        if self.outgoing_mailbox().is_some() && self.messages.len() < MOST_WAITING {
            self.messages.push_back(message);
            self.offer_message();
        }
    }

    /// Puts the oldest message into the mailbox, if that is empty.
    pub(super) fn offer_message(&mut self) {
        let Some(mailbox) = self.outgoing_mailbox() else {
            return;
        };
        if self.has_message() {
            return;
        }
        let now_ns = self.now_ns;
        let is_ready = |message: &mut Message| now_ns >= message.ready_ns;
        let Some(message) = self.messages.pop_front_if(is_ready) else {
            return;
        };
        // The counter runs from 1 to 7.
        self.message_counter = self.message_counter % 7 + 1;
        let kind = COE | self.message_counter << 4;
        let body = &message.body[..message.length.into()];
        // A later request may have replaced the data. The master has then given up this reply.
        let tail = self.transfer.data.get(message.tail).unwrap_or_default();
        let tail_start = mailbox.start + BODY + body.len();
        let length = BODY - MAILBOX_HEADER + body.len() + tail.len();
        self.memory[tail_start..][..tail.len()].copy_from_slice(tail);
        let [low, high] = (length as u16).to_le_bytes();
        let header = [low, high, 0, 0, 0, kind, 0, message.service << 4];
        self.store(mailbox.start, &header);
        self.store(mailbox.start + BODY, body);
        self.memory[STATUS] = FULL;
    }

    /// Answers what the master has just written.
    pub(super) fn answer_message(&mut self) {
        let (Some(incoming), Some(outgoing)) = (self.incoming_mailbox(), self.outgoing_mailbox())
        else {
            return;
        };
        let start = incoming.start;
        if self.memory[start + PROTOCOL] & 0x0F != COE || self.quirks.mailbox_is_silent {
            return;
        }
        let request = self.number(start + BODY, 8).to_le_bytes();
        let end = start + MAILBOX_HEADER + usize::from(self.word(start));
        let rest = start + AFTER_BODY..end.clamp(start + AFTER_BODY, incoming.end);
        let outcome = match self.memory[start + SERVICE] >> 4 {
            SDO_REQUEST => self.serve_sdo(request, rest, outgoing.len()),
            SDO_INFORMATION if self.design.dictionary.has_descriptions() => {
                return self.post(self.describe(request));
            }
            _ => Err(UNKNOWN_COMMAND),
        };
        const ABORT: u8 = 0x80;
        // The standard sends a refusal as a request.
        let service = if outcome.is_ok() {
            SDO_RESPONSE
        } else {
            SDO_REQUEST
        };
        let command = ABORT | self.quirks.abort_low_bits;
        let reply = outcome.unwrap_or_else(|abort| Reply::to(request, command, abort));
        if let Some(code) = self.quirks.emergency_before_replies {
            self.send_emergency(code);
        }
        let ready_ns = self.now_ns + self.quirks.mailbox_delay_ns;
        self.post(Message {
            tail: reply.tail,
            ..Message::new(ready_ns, service, reply.body, &[])
        });
    }

    /// Serves a request of SDO information. It gives only the type of an entry, without its name.
    fn describe(&self, request: [u8; 8]) -> Message {
        const DESCRIBE_ENTRY: u8 = 5;
        const ENTRY_DESCRIPTION: u8 = 6;
        const ERROR: u8 = 7;
        const READABLE_IN_EVERY_STATE: u8 = 0x07;
        let ready_ns = self.now_ns + self.quirks.mailbox_delay_ns;
        let [operation, _, _, _, low, high, subindex, _] = request;
        let dictionary = &self.design.dictionary;
        if operation == DESCRIBE_ENTRY
            && let Ok(place) = dictionary.find(u16::from_le_bytes([low, high]), subindex)
            && let object = dictionary.objects[place]
            && let Some(code) = type_code(object.encoding, object.bits)
        {
            let start = [ENTRY_DESCRIPTION, 0, 0, 0, low, high, subindex, 0];
            let rest = [code, 0, object.bits, 0, READABLE_IN_EVERY_STATE, 0];
            return Message::new(ready_ns, SDO_INFORMATION, start, &rest);
        }
        let mut body = [ERROR, 0, 0, 0, 0, 0, 0, 0];
        body[4..].copy_from_slice(&UNSUPPORTED_ACCESS.to_le_bytes());
        Message::new(ready_ns, SDO_INFORMATION, body, &[])
    }
}

/// The number that CiA 301 gives to a type, for the usual types.
fn type_code(encoding: Option<Encoding>, bits: u8) -> Option<u8> {
    match (encoding?, bits) {
        (Encoding::Unsigned, 1) => Some(0x01),
        (Encoding::Signed, 8) => Some(0x02),
        (Encoding::Signed, 16) => Some(0x03),
        (Encoding::Signed, 32) => Some(0x04),
        (Encoding::Unsigned, 8) => Some(0x05),
        (Encoding::Unsigned, 16) => Some(0x06),
        (Encoding::Unsigned, 32) => Some(0x07),
        (Encoding::Float, 32) => Some(0x08),
        (Encoding::Float, 64) => Some(0x11),
        (Encoding::Signed, 64) => Some(0x15),
        (Encoding::Unsigned, 64) => Some(0x1B),
        _ => None,
    }
}
