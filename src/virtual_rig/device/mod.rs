//! One EtherCAT device: its controller's memory, and the firmware behind it.
//!
//! `memory` defines the [`Device`], and each of the other files adds one of its functions. This
//! file builds a device, switches it on and off, and gives the machinery its signals.

mod catalogue;
mod clock;
mod described;
mod dictionary;
mod eeprom;
mod mailbox;
mod memory;
mod process_data;
mod registers;
mod sdo;
mod states;
mod terminal;
mod terminal_pdos;

use std::collections::VecDeque;

pub use catalogue::DriveSignal;
pub use described::obstacle;
pub use memory::Device;
pub use process_data::LogicalAccess;

use super::blueprint::DevicePlan;
use catalogue::Design;
use memory::{LocalClock, State, Transfer};

/// What an object is to a device that has only the objects of its model.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ObjectUse {
    /// The value of a terminal's channel, counted from 0.
    Channel(usize),
    /// Another object of the model, to which the device gives its value.
    Own,
    Free,
}

pub fn object_use(plan: &DevicePlan, index: u16, subindex: u8) -> ObjectUse {
    let design = design_of(&DevicePlan {
        extra_objects: Vec::new(),
        tapped_objects: Vec::new(),
        ..plan.clone()
    });
    match design.dictionary.find(index, subindex) {
        Ok(place) if place < design.channels => ObjectUse::Channel(place),
        Ok(place) if design.first_free_object.is_none_or(|free| place < free) => ObjectUse::Own,
        Ok(_) | Err(_) => ObjectUse::Free,
    }
}

fn design_of(plan: &DevicePlan) -> Design {
    match &plan.description {
        Some(description) => described::design(plan, description),
        None => Design::of(plan),
    }
}

impl Device {
    /// Builds the device at `position` in a line of `count`.
    pub fn new(plan: &DevicePlan, position: usize, count: usize, now_ns: u64) -> Self {
        let design = design_of(plan);
        let eeprom = match &plan.quirks.eeprom {
            Some(image) => image.clone(),
            None => eeprom::image(plan, &design),
        };
        let mut device = Self {
            eeprom,
            memory: vec![0; memory::bytes_for(&design)],
            transfer: Transfer::new(plan),
            design,
            quirks: plan.quirks.clone(),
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
        self.transfer.reset();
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

    /// The value of one of a drive's signals. Its axes count from 0.
    #[inline]
    pub fn signal(&self, axis: usize, signal: DriveSignal) -> u32 {
        let place = self.design.signals[axis][signal as usize];
        self.design.dictionary.objects[place].value as u32
    }

    #[inline]
    pub fn set_signal(&mut self, axis: usize, signal: DriveSignal, value: u32) {
        let place = self.design.signals[axis][signal as usize];
        self.design.dictionary.objects[place].value = value.into();
    }

    /// The place of an object, by which the next two methods reach it.
    pub fn place_of(&self, index: u16, subindex: u8) -> Option<usize> {
        self.design.dictionary.find(index, subindex).ok()
    }

    /// Sets the bits `mask` of an object to those of `bits`.
    #[inline]
    pub fn set_bits(&mut self, place: usize, mask: u64, bits: u64) {
        let value = &mut self.design.dictionary.objects[place].value;
        *value = (*value & !mask) | (bits & mask);
    }

    /// Makes it refuse each read of an object through the mailbox, as for a failed sensor.
    pub fn set_unreadable(&mut self, place: usize, is_unreadable: bool) {
        self.design.dictionary.objects[place].is_unreadable = is_unreadable;
    }
}
