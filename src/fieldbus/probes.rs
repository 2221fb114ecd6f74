//! Slow reads that ride in the cyclic frame, one at a time.
//!
//! The process data does not hold a device's error flag, the offset of its clock, or its emergency
//! messages. The probes read these from each device in turn, so that they need no frame of their
//! own. The frames that are left over carry the steps of `mailbox_reads`. Once built, all of this
//! is real-time safe.

use super::codes::{AlCode, DeviceState};
use super::coe;
use super::found::Found;
use super::mailbox_reads::MailboxReads;
use super::registers;
use super::settings::Address;
use super::signals::DeviceStatus;
use super::transport::frame::{self, Read, Rider};
use super::transport::{Port, Wire, station_of};

/// A regular probe rides in one of so many frames.
const CYCLES_PER_PROBE: u32 = 4;

/// One question to one device.
#[derive(Debug, Clone, Copy)]
pub struct Probe {
    position: usize,
    question: Question,
}

#[derive(Debug, Clone, Copy)]
enum Question {
    Status,
    ClockOffset,
    /// Whether a message waits in the mailbox.
    HasMessage {
        mailbox: Read,
    },
    /// The message itself.
    Message {
        mailbox: Read,
    },
    /// The value of an object, which the device will put into its mailbox.
    Object {
        mailbox: Read,
        address: Address,
    },
}

/// Decides which probe each frame carries, and takes the answers.
#[derive(Debug)]
pub struct Probes {
    /// While this is set, the turns of the regular probes pass unused.
    pub is_paused: bool,
    pub mailbox_reads: MailboxReads,
    regular: Vec<Probe>,
    /// Goes in the next frame that has no regular probe.
    urgent: Option<Probe>,
    cycles: u32,
}

impl Probes {
    pub fn new(found: &[Found]) -> Self {
        let mut regular = Vec::new();
        for (position, device) in found.iter().enumerate() {
            let mut ask = |question| regular.push(Probe { position, question });
            ask(Question::Status);
            if let Some(mailbox) = device.mailbox {
                ask(Question::HasMessage {
                    mailbox: mailbox.to_master,
                });
            }
            if device.has_clock {
                ask(Question::ClockOffset);
            }
        }
        Self {
            is_paused: false,
            mailbox_reads: MailboxReads::default(),
            regular,
            urgent: None,
            cycles: 0,
        }
    }

    /// The probe for this cycle's frame, if there is one. Call it once in each cycle.
    pub fn next_due(&mut self, now_ns: u64) -> Option<Probe> {
        self.cycles = self.cycles.wrapping_add(1);
        if !self.cycles.is_multiple_of(CYCLES_PER_PROBE) {
            return self.urgent.take().or_else(|| self.next_errand(now_ns));
        }
        if self.is_paused || self.regular.is_empty() {
            return None;
        }
        let turn = (self.cycles / CYCLES_PER_PROBE) as usize;
        Some(self.regular[turn % self.regular.len()])
    }

    fn next_errand(&mut self, now_ns: u64) -> Option<Probe> {
        let errand = self.mailbox_reads.next_errand(now_ns)?;
        let question = match errand.request {
            Some(address) => Question::Object {
                mailbox: errand.mailbox.from_master,
                address,
            },
            None => Question::HasMessage {
                mailbox: errand.mailbox.to_master,
            },
        };
        Some(Probe {
            position: errand.position,
            question,
        })
    }

    /// The frame with `probe` has not come back, though it may have reached the device.
    pub fn note_lost(&mut self, probe: Probe) {
        if let Question::Message { .. } | Question::Object { .. } = probe.question {
            self.mailbox_reads.message_may_be_lost(probe.position);
        }
    }

    /// Takes a device's answer to `probe`.
    pub fn take_answer<W: Wire>(
        &mut self,
        probe: Probe,
        answer: &[u8],
        port: &mut Port<W>,
        devices: &mut [DeviceStatus],
    ) {
        let device = &mut devices[probe.position];
        match probe.question {
            Question::Status => take_status(device, answer),
            Question::ClockOffset => {
                if let Ok(register) = answer.try_into().map(u32::from_le_bytes) {
                    device.clock_offset_ns = registers::clock_offset_ns(register);
                }
            }
            Question::HasMessage { mailbox } => {
                if let [status] = answer
                    && status & registers::MAILBOX_FULL != 0
                {
                    self.urgent = Some(Probe {
                        position: probe.position,
                        question: Question::Message { mailbox },
                    });
                } else {
                    self.mailbox_reads
                        .mailbox_is_empty(probe.position, port.sent_ns);
                }
            }
            Question::Message { mailbox } => {
                if let Some(code) = frame::emergency_code(answer) {
                    port.note_emergency(mailbox.station, code);
                } else {
                    self.mailbox_reads.take_message(probe.position, answer);
                }
            }
            Question::Object { .. } => {
                self.mailbox_reads
                    .request_was_taken(probe.position, port.sent_ns);
            }
        }
    }
}

/// Takes the error flag, with its code. A device outside OP keeps
/// the code that explains why it left, even without the flag.
fn take_status(device: &mut DeviceStatus, answer: &[u8]) {
    let &[status, _, _, _, code_low, code_high] = answer else {
        return;
    };
    if u16::from(status) & registers::AL_ERROR != 0 {
        device.error = Some(AlCode(u16::from_le_bytes([code_low, code_high])));
    } else if device.state == DeviceState::Op {
        device.error = None;
    }
}

impl Probe {
    /// The datagram that asks the question.
    pub fn rider(self) -> Rider {
        let register = |address, length| {
            Rider::Read(Read {
                station: station_of(self.position),
                address,
                length,
            })
        };
        match self.question {
            Question::Status => register(registers::AL_STATUS, registers::AL_STATUS_AND_CODE_BYTES),
            Question::ClockOffset => register(registers::CLOCK_OFFSET, 4),
            Question::HasMessage { .. } => register(registers::MAILBOX_STATUS, 1),
            Question::Message { mailbox } => Rider::Read(mailbox),
            Question::Object { mailbox, address } => Rider::Request {
                mailbox,
                message: coe::read_request(address),
            },
        }
    }
}
