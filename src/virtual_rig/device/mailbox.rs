//! The mailbox: expedited SDO transfers and emergency messages of CANopen over EtherCAT.

use std::ops::Range;

use super::Device;
use super::dictionary::{Abort, UNSUPPORTED_ACCESS};
use super::registers::SYNC_MANAGER;
use super::states::State;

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

/// A CoE service and its eight bytes.
pub type Message = (u8, [u8; 8]);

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
        let register = u8::from(code != 0);
        self.post(0, (EMERGENCY, [low, high, register, 0, 0, 0, 0, 0]));
    }

    fn post(&mut self, delay_ns: u64, message: Message) {
        if self.outgoing_mailbox().is_some() && self.messages.len() < MOST_WAITING {
            self.messages.push_back((self.now_ns + delay_ns, message));
            self.offer_message();
        }
    }

    /// Puts the oldest message into the mailbox, if that is empty.
    pub(super) fn offer_message(&mut self) {
        let (Some(mailbox), Some(&(ready_ns, (service, body)))) =
            (self.outgoing_mailbox(), self.messages.front())
        else {
            return;
        };
        if self.has_message() || self.now_ns < ready_ns {
            return;
        }
        self.messages.pop_front();
        self.message_counter = self.message_counter % 7 + 1;
        let kind = COE | self.message_counter << 4;
        self.store(mailbox.start, &[10, 0, 0, 0, 0, kind, 0, service << 4]);
        self.store(mailbox.start + 8, &body);
        self.memory[STATUS] = FULL;
    }

    /// Answers what the master has just written.
    pub(super) fn answer_message(&mut self) {
        let Some(start) = self.incoming_mailbox().map(|mailbox| mailbox.start) else {
            return;
        };
        if self.memory[start + 5] & 0x0F != COE {
            return;
        }
        let request = self.number(start + 8, 8).to_le_bytes();
        let outcome = match self.memory[start + 7] >> 4 {
            SDO_REQUEST => self.transfer(request),
            _ => Err(UNKNOWN_COMMAND),
        };
        let (service, command, value) = match outcome {
            Ok((command, value)) => (SDO_RESPONSE, command, value),
            Err(abort) => (SDO_REQUEST, 0x80, abort),
        };
        if let Some(code) = self.quirks.emergency_before_replies {
            self.send_emergency(code);
        }
        let mut reply = request;
        reply[0] = command;
        reply[4..].copy_from_slice(&value.to_le_bytes());
        self.post(self.quirks.mailbox_delay_ns, (service, reply));
    }

    /// Serves an SDO request, and gives the reply's command byte and value.
    fn transfer(&mut self, request: [u8; 8]) -> Result<(u8, u32), Abort> {
        const COMPLETE_ACCESS: u8 = 0x10;
        const EXPEDITED: u8 = 0x02;
        let [command, low, high, subindex, data @ ..] = request;
        let index = u16::from_le_bytes([low, high]);
        let dictionary = &mut self.design.dictionary;
        let mask = |bytes: u8| u32::MAX >> (32 - 8 * bytes);
        match command >> 5 {
            _ if command & COMPLETE_ACCESS != 0 => Err(UNSUPPORTED_ACCESS),
            1 if command & EXPEDITED != 0 => {
                let bytes = 4 - (command >> 2 & 3);
                let value = u32::from_le_bytes(data) & mask(bytes);
                dictionary.download((index, subindex), value, bytes, self.state == State::PreOp)?;
                Ok((0x60, 0))
            }
            2 => {
                let object = dictionary.objects[dictionary.find(index, subindex)?];
                let bytes = object.bits.div_ceil(8);
                Ok((0x43 | (4 - bytes) << 2, object.value & mask(bytes)))
            }
            _ => Err(UNKNOWN_COMMAND),
        }
    }
}
