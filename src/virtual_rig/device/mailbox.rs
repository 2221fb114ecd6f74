//! A device's mailboxes, for CANopen over EtherCAT. The device answers SDO transfers that fit one
//! message, describes some objects, and sends emergency messages. Each message waits in a queue
//! until the master has read the one before it.

use std::ops::Range;

use super::dictionary::{Abort, HARDWARE_ERROR, UNSUPPORTED_ACCESS};
use super::memory::{Device, Message, State};
use super::registers::SYNC_MANAGER;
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
const UNKNOWN_COMMAND: Abort = 0x0504_0001;

// Places in a message.
const PROTOCOL: usize = 5;
const SERVICE: usize = 7;
const BODY: usize = 8;

/// The command byte and the value of an SDO reply.
struct SdoReply {
    command: u8,
    value: u32,
    /// The data of an object of more than four bytes, whose length is then `value`.
    long_data: Option<u64>,
}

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
        }
    }
}

impl Device {
    fn mailbox(&self, number: usize) -> Option<Range<usize>> {
        let open = self.state != State::Init && self.design.has_firmware();
        let manager = self.design.sync_managers.get(number).filter(|_| open)?;
        Some(manager.start.into()..(manager.start + manager.length).into())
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
        let Some(&Message {
            ready_ns,
            service,
            body,
            length,
        }) = self.messages.front()
        else {
            return;
        };
        if self.has_message() || self.now_ns < ready_ns {
            return;
        }
        self.messages.pop_front();
        // The counter runs from 1 to 7.
        self.message_counter = self.message_counter % 7 + 1;
        let kind = COE | self.message_counter << 4;
        self.store(
            mailbox.start,
            &[2 + length, 0, 0, 0, 0, kind, 0, service << 4],
        );
        self.store(mailbox.start + BODY, &body[..length.into()]);
        self.memory[STATUS] = FULL;
    }

    /// Answers what the master has just written.
    pub(super) fn answer_message(&mut self) {
        let Some(start) = self.incoming_mailbox().map(|mailbox| mailbox.start) else {
            return;
        };
        if self.memory[start + PROTOCOL] & 0x0F != COE {
            return;
        }
        let request = self.number(start + BODY, 8).to_le_bytes();
        let outcome = match self.memory[start + SERVICE] >> 4 {
            SDO_REQUEST => self.transfer(request),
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
        let reply = outcome.unwrap_or_else(|abort| SdoReply {
            command: ABORT,
            value: abort,
            long_data: None,
        });
        if let Some(code) = self.quirks.emergency_before_replies {
            self.send_emergency(code);
        }
        // The reply repeats the request's index and subindex.
        let mut body = request;
        body[0] = reply.command;
        body[4..].copy_from_slice(&reply.value.to_le_bytes());
        let data = reply.long_data.map(u64::to_le_bytes);
        let rest = data
            .as_ref()
            .map_or(&[][..], |data| &data[..reply.value as usize]);
        let ready_ns = self.now_ns + self.quirks.mailbox_delay_ns;
        self.post(Message::new(ready_ns, service, body, rest));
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

    /// Serves an SDO request.
    fn transfer(&mut self, request: [u8; 8]) -> Result<SdoReply, Abort> {
        // The top three bits of the command byte say what is asked. Bits 2 and 3 count unused
        // bytes.
        const DOWNLOAD: u8 = 1;
        const UPLOAD: u8 = 2;
        const DOWNLOAD_REPLY: u8 = 0x60;
        const UPLOAD_REPLY: u8 = 0x43;
        const LONG_UPLOAD_REPLY: u8 = 0x41;
        const COMPLETE_ACCESS: u8 = 0x10;
        const EXPEDITED: u8 = 0x02;
        let [command, low, high, subindex, data @ ..] = request;
        let index = u16::from_le_bytes([low, high]);
        let dictionary = &mut self.design.dictionary;
        let mask = |bytes: u8| u32::MAX >> (32 - 8 * bytes);
        match command >> 5 {
            _ if command & COMPLETE_ACCESS != 0 => Err(UNSUPPORTED_ACCESS),
            DOWNLOAD if command & EXPEDITED != 0 => {
                let bytes = 4 - (command >> 2 & 3);
                let value = u32::from_le_bytes(data) & mask(bytes);
                let may_remap = self.state == State::PreOp;
                dictionary.download(index, subindex, value, bytes, may_remap)?;
                Ok(SdoReply {
                    command: DOWNLOAD_REPLY,
                    value: 0,
                    long_data: None,
                })
            }
            UPLOAD => {
                let object = dictionary.objects[dictionary.find(index, subindex)?];
                let bytes = object.bits.div_ceil(8);
                if object.is_unreadable {
                    Err(HARDWARE_ERROR)
                } else if bytes > 4 {
                    Ok(SdoReply {
                        command: LONG_UPLOAD_REPLY,
                        value: bytes.into(),
                        long_data: Some(object.value),
                    })
                } else {
                    Ok(SdoReply {
                        command: UPLOAD_REPLY | ((4 - bytes) << 2),
                        value: object.value as u32 & mask(bytes),
                        long_data: None,
                    })
                }
            }
            _ => Err(UNKNOWN_COMMAND),
        }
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
