//! All that a device remembers: the memory that the master reads and writes, and the state of its
//! firmware. The files beside this one hold what the device does with it.

use std::collections::VecDeque;
use std::ops::Range;

use super::catalogue::Design;
use crate::virtual_rig::blueprint::{DevicePlan, LongObject, Quirks};

/// The most bytes of process data behind one sync manager.
pub const MOST_BYTES: u16 = 2048;
/// The longest object that one SDO transfer carries.
pub const LONGEST_TRANSFER: usize = 1024;

/// The size of a device's memory: registers, then 4 KiB or as much as its sync managers may need.
pub fn bytes_for(design: &Design) -> usize {
    const USUAL: usize = 0x2000;
    /// A field is reached through the nine bytes from its first one.
    const MARGIN: usize = 16;
    let ends = design.sync_managers.iter().map(|manager| {
        usize::from(manager.start) + usize::from(manager.length.max(MOST_BYTES)) + MARGIN
    });
    ends.fold(USUAL, usize::max)
}

/// A device. It allocates only when it is built.
#[derive(Debug)]
pub struct Device {
    pub(super) design: Design,
    pub(super) quirks: Quirks,
    pub(super) eeprom: Vec<u8>,
    pub(super) memory: Vec<u8>,
    pub(super) position: usize,
    pub(super) devices_behind: usize,
    pub(super) powered: bool,
    pub(super) now_ns: u64,
    pub(super) clock: LocalClock,
    pub(super) state: State,
    pub(super) has_error: bool,
    /// While OP is requested, the outputs that must still come.
    pub(super) frames_before_op: Option<u32>,
    /// Messages for the master, oldest first.
    pub(super) messages: VecDeque<Message>,
    pub(super) message_counter: u8,
    pub(super) transfer: Transfer,
    /// The active FMMUs.
    pub(super) windows: Vec<Window>,
    pub(super) outputs: Vec<Field>,
    pub(super) inputs: Vec<Field>,
    pub(super) last_outputs_ns: Option<u64>,
    pub(super) watchdog_expiry_ns: u64,
}

/// A device's state on the bus, numbered as in its registers.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum State {
    Init = 1,
    PreOp = 2,
    SafeOp = 4,
    Op = 8,
}

/// An oscillator that starts at a time of its own, and runs at a rate of its own.
#[derive(Debug, Clone, Copy, Default)]
pub struct LocalClock {
    pub powered_at_ns: u64,
    /// The reading at power-up, plus all corrections since.
    pub base_ns: u64,
    pub drift: f64,
    /// Whether SYNC0 was switched on before its start time had passed.
    pub sync_started: bool,
}

/// An active FMMU. It maps whole bytes only.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub logical: u64,
    pub length: u64,
    pub physical: usize,
    pub writes: bool,
}

/// A mapped object: its place in the dictionary, and its bits in memory.
#[derive(Debug, Clone, Copy)]
pub struct Field {
    pub object: usize,
    pub address: usize,
    pub shift: u32,
    pub mask: u64,
    /// Whether it reaches into a ninth byte.
    pub overhangs: bool,
}

/// A message of CANopen over EtherCAT, on its way to the master.
#[derive(Debug, Clone)]
pub struct Message {
    /// The master may read it from this time on.
    pub ready_ns: u64,
    pub service: u8,
    /// Most messages use only the first 8 bytes.
    pub body: [u8; 16],
    pub length: u8,
    /// The part of the transfer's data that follows the body.
    pub tail: Range<usize>,
}

/// The SDO transfer that is under way, and the objects that are too long for the dictionary.
#[derive(Debug)]
pub struct Transfer {
    pub data: Vec<u8>,
    /// Absent unless segments must still follow.
    pub segments: Option<Segments>,
    pub long_objects: Vec<LongObject>,
    at_power_up: Vec<LongObject>,
}

/// How far a transfer of several messages has come.
#[derive(Debug, Clone, Copy)]
pub struct Segments {
    /// The start of the request that began it.
    pub request: [u8; 8],
    pub done_bytes: usize,
    /// The bit that the next segment must have. It changes with each one.
    pub toggle: u8,
}

impl Transfer {
    pub fn new(plan: &DevicePlan) -> Self {
        Self {
            data: Vec::with_capacity(LONGEST_TRANSFER),
            segments: None,
            long_objects: plan.long_objects.clone(),
            at_power_up: plan.long_objects.clone(),
        }
    }

    pub fn reset(&mut self) {
        self.segments = None;
        for (object, first) in self.long_objects.iter_mut().zip(&self.at_power_up) {
            object.data.copy_from_slice(&first.data);
        }
    }
}

impl Device {
    #[inline]
    pub(super) fn word(&self, address: usize) -> u16 {
        u16::from_le_bytes([self.memory[address], self.memory[address + 1]])
    }

    /// The little-endian number in up to 8 bytes of memory.
    pub(super) fn number(&self, address: usize, length: usize) -> u64 {
        let mut bytes = [0; 8];
        bytes[..length].copy_from_slice(&self.memory[address..address + length]);
        u64::from_le_bytes(bytes)
    }

    #[inline]
    pub(super) fn store(&mut self, address: usize, bytes: &[u8]) {
        self.memory[address..address + bytes.len()].copy_from_slice(bytes);
    }
}
