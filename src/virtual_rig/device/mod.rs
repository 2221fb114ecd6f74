//! One EtherCAT device: its controller's memory, and the firmware behind it.

mod catalogue;
mod clock;
mod dictionary;
mod eeprom;
mod mailbox;
mod process_data;
mod registers;
mod states;

use std::collections::VecDeque;

pub use catalogue::DriveSignal;

use super::blueprint::{DevicePlan, Quirks};
use catalogue::Design;
use clock::LocalClock;
use process_data::{Field, Window};
use states::State;

/// Registers, then 4 KiB of process memory.
const MEMORY: usize = 0x2000;

/// A device. It allocates only when it is built.
#[derive(Debug)]
pub struct Device {
    design: Design,
    quirks: Quirks,
    eeprom: Vec<u8>,
    memory: Vec<u8>,
    position: usize,
    devices_behind: usize,
    powered: bool,
    now_ns: u64,
    clock: LocalClock,
    state: State,
    has_error: bool,
    /// While OP is requested, the outputs that must still come.
    frames_before_op: Option<u32>,
    /// Messages for the master, each with the time from which it may be read.
    messages: VecDeque<(u64, mailbox::Message)>,
    message_counter: u8,
    /// The active FMMUs.
    windows: Vec<Window>,
    outputs: Vec<Field>,
    inputs: Vec<Field>,
    last_outputs_ns: Option<u64>,
    watchdog_expiry_ns: u64,
}

impl Device {
    /// Builds the device at `position` in a line of `count`.
    pub fn new(plan: &DevicePlan, position: usize, count: usize, now_ns: u64) -> Self {
        let design = Design::of(plan);
        let mut device = Self {
            eeprom: (plan.quirks.eeprom.clone()).unwrap_or_else(|| eeprom::image(plan, &design)),
            design,
            quirks: plan.quirks.clone(),
            memory: vec![0; MEMORY],
            position,
            devices_behind: count - position - 1,
            powered: true,
            now_ns,
            clock: LocalClock::default(),
            state: State::Init,
            has_error: false,
            frames_before_op: None,
            messages: VecDeque::with_capacity(mailbox::MOST_WAITING),
            message_counter: 0,
            windows: Vec::with_capacity(registers::FMMUS),
            outputs: Vec::with_capacity(process_data::MOST_FIELDS),
            inputs: Vec::with_capacity(process_data::MOST_FIELDS),
            last_outputs_ns: None,
            watchdog_expiry_ns: u64::MAX,
        };
        device.restart();
        device
    }

    pub fn is_powered(&self) -> bool {
        self.powered
    }

    /// Switches the device off or on. It forgets everything either way.
    pub fn set_powered(&mut self, powered: bool) {
        if powered != self.powered {
            self.powered = powered;
            self.restart();
        }
    }

    fn restart(&mut self) {
        self.reset_registers();
        self.design.dictionary.reset();
        self.clock = LocalClock::new(self.position, self.now_ns, self.quirks.drift_ppm);
        self.windows.clear();
        self.enter(State::Init, None);
    }

    /// Whether it acts on its outputs.
    pub fn is_operational(&self) -> bool {
        self.state == State::Op
    }

    /// Lets time pass for the watchdog and the mailbox.
    pub fn advance(&mut self, now_ns: u64) {
        self.now_ns = now_ns;
        if now_ns >= self.watchdog_expiry_ns {
            self.watchdog_expired();
        }
        if !self.messages.is_empty() {
            self.offer_message();
        }
    }

    /// The value of one of a drive's signals.
    #[inline]
    pub fn get(&self, signal: usize) -> u32 {
        self.design.dictionary.objects[signal].value
    }

    #[inline]
    pub fn set(&mut self, signal: usize, value: u32) {
        self.design.dictionary.objects[signal].value = value;
    }

    /// The value of a terminal's channel. A wire to a channel that it lacks carries nothing.
    pub fn channel(&self, channel: usize) -> u32 {
        match channel < self.design.channels {
            true => self.get(channel),
            false => 0,
        }
    }

    pub fn set_channel(&mut self, channel: usize, value: u32) {
        if channel < self.design.channels {
            self.set(channel, value);
        }
    }

    #[inline]
    fn word(&self, address: usize) -> u16 {
        u16::from_le_bytes([self.memory[address], self.memory[address + 1]])
    }

    /// The little-endian number in up to 8 bytes of memory.
    fn number(&self, address: usize, length: usize) -> u64 {
        let mut bytes = [0; 8];
        bytes[..length].copy_from_slice(&self.memory[address..address + length]);
        u64::from_le_bytes(bytes)
    }

    #[inline]
    fn store(&mut self, address: usize, bytes: &[u8]) {
        self.memory[address..address + bytes.len()].copy_from_slice(bytes);
    }
}
