//! A device's mailboxes, for CANopen over EtherCAT. The device answers expedited SDO transfers, and
//! sends emergency messages. Each message waits in a queue until the master has read the one before
//! it.

use std::ops::Range;

use super::dictionary::{Abort, UNSUPPORTED_ACCESS};
use super::memory::{Device, Message, State};
use super::registers::SYNC_MANAGER;

/// Further messages are dropped.
pub const MOST_WAITING: usize = 8;

/// The status of the sync manager that carries messages to the master.
const STATUS: usize = SYNC_MANAGER + 8 + 5;
const FULL: u8 = 0x08;
const COE: u8 = 3;
const EMERGENCY: u8 = 1;
const SDO_REQUEST: u8 = 2;
const SDO_RESPONSE: u8 = 3;
const UNKNOWN_COMMAND: Abort = 0x0504_0001;

// Places in a message.
const PROTOCOL: usize = 5;
const SERVICE: usize = 7;
const BODY: usize = 8;

/// The command byte and the value of an SDO reply.
struct SdoReply {
    command: u8,
    value: u32,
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
        self.post(Message {
            ready_ns: self.now_ns,
            service: EMERGENCY,
            body: [low, high, error_register, 0, 0, 0, 0, 0],
        });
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
        self.store(mailbox.start, &[10, 0, 0, 0, 0, kind, 0, service << 4]);
        self.store(mailbox.start + BODY, &body);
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
        });
        if let Some(code) = self.quirks.emergency_before_replies {
            self.send_emergency(code);
        }
        // The reply repeats the request's index and subindex.
        let mut body = request;
        body[0] = reply.command;
        body[4..].copy_from_slice(&reply.value.to_le_bytes());
        self.post(Message {
            ready_ns: self.now_ns + self.quirks.mailbox_delay_ns,
            service,
            body,
        });
    }

    /// Serves an SDO request.
    fn transfer(&mut self, request: [u8; 8]) -> Result<SdoReply, Abort> {
        // The top three bits of the command byte say what is asked. Bits 2 and 3 count unused bytes.
        const DOWNLOAD: u8 = 1;
        const UPLOAD: u8 = 2;
        const DOWNLOAD_REPLY: u8 = 0x60;
        const UPLOAD_REPLY: u8 = 0x43;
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
                })
            }
            UPLOAD => {
                let object = dictionary.objects[dictionary.find(index, subindex)?];
                let bytes = object.bits.div_ceil(8);
                Ok(SdoReply {
                    command: UPLOAD_REPLY | ((4 - bytes) << 2),
                    value: object.value & mask(bytes),
                })
            }
            _ => Err(UNKNOWN_COMMAND),
        }
    }
}
