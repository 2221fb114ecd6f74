//! Process data: the FMMUs that map it into a frame, and the PDOs that give it meaning.

use super::catalogue::{DriveSignal, Purpose};
use super::dictionary::{INPUT_ASSIGNMENT, OUTPUT_ASSIGNMENT};
use super::registers::{FMMU, FMMUS};
use super::states::State;
use super::{Device, MEMORY};

/// The most objects, and the most bytes, of one direction.
pub const MOST_FIELDS: usize = 64;
pub const MOST_BYTES: u16 = 256;

/// An active FMMU. It maps whole bytes only.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    logical: u64,
    length: u64,
    physical: usize,
    writes: bool,
}

/// A mapped object: its place in the dictionary, and its bits in memory.
#[derive(Debug, Clone, Copy)]
pub struct Field {
    object: usize,
    address: usize,
    shift: u32,
    mask: u64,
}

impl Device {
    pub(super) fn load_windows(&mut self) {
        self.windows.clear();
        for base in (0..FMMUS).map(|number| FMMU + 16 * number) {
            let window = Window {
                logical: self.number(base, 4),
                length: self.number(base + 4, 2),
                physical: self.word(base + 8).into(),
                writes: self.memory[base + 11] & 0x02 != 0,
            };
            let active = self.memory[base + 12] & 1 != 0 && self.memory[base + 11] & 0x03 != 0;
            if active && window.physical + window.length as usize <= MEMORY {
                self.windows.push(window);
            }
        }
    }

    /// Fixes the layout of the process data, as the mapping objects now describe it.
    pub(super) fn load_fields(&mut self) {
        let dictionary = &self.design.dictionary;
        for (fields, purpose, assignment) in [
            (&mut self.outputs, Purpose::Outputs, OUTPUT_ASSIGNMENT),
            (&mut self.inputs, Purpose::Inputs, INPUT_ASSIGNMENT),
        ] {
            fields.clear();
            let Some((_, manager)) = self.design.sync_manager(purpose) else {
                continue;
            };
            let mut bit = 8 * usize::from(manager.start);
            for entry in dictionary.entries(assignment).take(MOST_FIELDS) {
                let (object, bits) = (
                    dictionary.find((entry >> 16) as u16, (entry >> 8) as u8),
                    entry & 0xFF,
                );
                fields.extend(object.map(|object| Field {
                    object,
                    address: bit / 8,
                    shift: bit as u32 % 8,
                    mask: (1 << bits) - 1,
                }));
                let widens =
                    object == Ok(DriveSignal::ActualTorque as usize) && self.quirks.shifts_inputs;
                bit += if widens { 32 } else { bits as usize };
            }
        }
    }

    /// Serves a datagram with a logical address, and gives what it adds to the working counter.
    pub fn exchange(&mut self, logical: u32, data: &mut [u8], reads: bool, writes: bool) -> u16 {
        if self.state < State::SafeOp || (reads && writes && self.quirks.refuses_lrw) {
            return 0;
        }
        let (first, end) = (u64::from(logical), u64::from(logical) + data.len() as u64);
        let (mut read, mut written) = (false, false);
        self.give_inputs();
        for window in &self.windows {
            let (from, to) = (
                first.max(window.logical),
                end.min(window.logical + window.length),
            );
            if from >= to {
                continue;
            }
            let data = &mut data[(from - first) as usize..(to - first) as usize];
            let physical = window.physical + (from - window.logical) as usize;
            let memory = &mut self.memory[physical..physical + data.len()];
            if window.writes && writes && !self.has_error {
                memory.copy_from_slice(data);
                written = true;
            } else if !window.writes && reads {
                data.copy_from_slice(memory);
                read = true;
            }
        }
        if written {
            self.outputs_arrived();
        }
        u16::from(read) + u16::from(written) * if reads { 2 } else { 1 }
    }

    fn give_inputs(&mut self) {
        for field in &self.inputs {
            let value = u64::from(self.design.dictionary.objects[field.object].value);
            if let Some(bytes) = self.memory[field.address..].first_chunk_mut() {
                let others = u64::from_le_bytes(*bytes) & !(field.mask << field.shift);
                *bytes = (others | (value & field.mask) << field.shift).to_le_bytes();
            }
        }
    }

    pub(super) fn take_outputs(&mut self) {
        for field in &self.outputs {
            if let Some(bytes) = self.memory[field.address..].first_chunk() {
                let value = u64::from_le_bytes(*bytes) >> field.shift & field.mask;
                self.design.dictionary.objects[field.object].value = value as u32;
            }
        }
    }

    /// A terminal's outputs fall to zero. A drive's firmware decides for itself.
    pub(super) fn clear_output_channels(&mut self) {
        for field in self.outputs.iter().filter(|_| self.design.channels > 0) {
            self.design.dictionary.objects[field.object].value = 0;
        }
    }
}
