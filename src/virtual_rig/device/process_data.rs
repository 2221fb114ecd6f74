//! A device's process data. The FMMUs copy bytes between a frame and the device's memory, and the
//! PDOs say which object each bit of that memory belongs to.

use super::catalogue::{DriveSignal, Purpose};
use super::memory::{Device, Field, State, Window};
use super::registers::{FMMU, FMMU_BYTES, FMMUS};

/// The most objects of one direction.
pub const MOST_FIELDS: usize = 1024;

/// What a datagram with a logical address does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LogicalAccess {
    Read,
    Write,
    ReadWrite,
}

impl Device {
    pub(super) fn load_windows(&mut self) {
        // Places in an FMMU's registers, and the bits of its direction.
        const LENGTH: usize = 4;
        const PHYSICAL: usize = 8;
        const DIRECTION: usize = 11;
        const ACTIVATION: usize = 12;
        const READS: u8 = 0x01;
        const WRITES: u8 = 0x02;

        self.windows.clear();
        for number in 0..FMMUS {
            let base = FMMU + FMMU_BYTES * number;
            let direction = self.memory[base + DIRECTION];
            let window = Window {
                logical: self.number(base, 4),
                length: self.number(base + LENGTH, 2),
                physical: self.word(base + PHYSICAL).into(),
                writes: direction & WRITES != 0,
            };
            let active =
                self.memory[base + ACTIVATION] & 1 != 0 && direction & (READS | WRITES) != 0;
            if active && window.physical + window.length as usize <= self.memory.len() {
                self.windows.push(window);
            }
        }
    }

    /// Fixes the layout of the process data, as the mapping objects now describe it.
    pub(super) fn load_fields(&mut self) {
        let dictionary = &self.design.dictionary;
        let first_axis = self.design.signals.first();
        let torque = first_axis.map(|places| places[DriveSignal::ActualTorque as usize]);
        self.outputs.clear();
        self.inputs.clear();
        for manager in &self.design.sync_managers {
            let (fields, assignment) = match (manager.purpose, manager.assignment) {
                (Purpose::Outputs, Some(assignment)) => (&mut self.outputs, assignment),
                (Purpose::Inputs, Some(assignment)) => (&mut self.inputs, assignment),
                _ => continue,
            };
            let mut bit = 8 * usize::from(manager.start);
            let room = MOST_FIELDS - fields.len();
            for entry in dictionary.entries(assignment).take(room) {
                let object = dictionary.find((entry >> 16) as u16, (entry >> 8) as u8);
                let bits = entry & 0xFF;
                // Padding has no object.
                if let Ok(object) = object {
                    fields.push(Field {
                        object,
                        address: bit / 8,
                        shift: bit as u32 % 8,
                        mask: ((1u128 << bits.min(64)) - 1) as u64,
                        overhangs: bit as u32 % 8 + bits > 64,
                    });
                }
                let widens = self.quirks.shifts_inputs && object.is_ok() && object.ok() == torque;
                bit += if widens { 32 } else { bits as usize };
            }
        }
    }

    /// Serves a datagram with a logical address, and gives what it adds to the working counter.
    pub fn exchange(&mut self, access: LogicalAccess, logical: u32, data: &mut [u8]) -> u16 {
        let refuses = access == LogicalAccess::ReadWrite && !self.takes_lrw();
        if self.state < State::SafeOp || refuses {
            return 0;
        }
        let reads = access != LogicalAccess::Write;
        let writes = access != LogicalAccess::Read;
        let first = u64::from(logical);
        let end = first + data.len() as u64;
        let mut was_read = false;
        let mut was_written = false;
        let is_read = |window: &Window| {
            !window.writes && window.logical < end && first < window.logical + window.length
        };
        if reads && self.windows.iter().any(is_read) {
            self.give_inputs();
        }
        // The outputs are taken first, since the inputs may replace them in the frame.
        let outputs = self.windows.iter().filter(|window| window.writes);
        let inputs = self.windows.iter().filter(|window| !window.writes);
        for window in outputs.chain(inputs) {
            let from = first.max(window.logical);
            let to = end.min(window.logical + window.length);
            if from >= to {
                continue;
            }
            let data = &mut data[(from - first) as usize..(to - first) as usize];
            let physical = window.physical + (from - window.logical) as usize;
            let memory = &mut self.memory[physical..physical + data.len()];
            if window.writes && writes && !self.has_error {
                memory.copy_from_slice(data);
                was_written = true;
            } else if !window.writes && reads {
                data.copy_from_slice(memory);
                was_read = true;
            }
        }
        let mut count = 0;
        if was_read {
            count += 1;
        }
        if was_written {
            self.outputs_arrived();
            count += if access == LogicalAccess::ReadWrite {
                2
            } else {
                1
            };
        }
        count
    }

    fn takes_lrw(&self) -> bool {
        let start = |writes: bool| {
            let windows = self.windows.iter().filter(|window| window.writes == writes);
            windows.map(|window| window.logical).min()
        };
        !self.quirks.refuses_lrw && (!self.quirks.needs_overlap || start(true) == start(false))
    }

    fn give_inputs(&mut self) {
        for field in &self.inputs {
            let value = self.design.dictionary.objects[field.object].value;
            let memory = &mut self.memory[field.address..];
            // Most fields are whole words. Reading back the bytes around them would take far longer.
            if field.shift == 0
                && field.mask == u64::from(u16::MAX)
                && let Some(bytes) = memory.first_chunk_mut()
            {
                *bytes = (value as u16).to_le_bytes();
            } else if field.shift == 0
                && field.mask == u64::from(u32::MAX)
                && let Some(bytes) = memory.first_chunk_mut()
            {
                *bytes = (value as u32).to_le_bytes();
            } else if let Some(bytes) = memory.first_chunk_mut() {
                let others = u64::from_le_bytes(*bytes) & !(field.mask << field.shift);
                *bytes = (others | (value & field.mask) << field.shift).to_le_bytes();
            }
            // The fields are in order, so the rest of that byte is written after this.
            if field.overhangs {
                self.memory[field.address + 8] = (value >> (64 - field.shift)) as u8;
            }
        }
    }

    pub(super) fn take_outputs(&mut self) {
        for field in &self.outputs {
            if let Some(bytes) = self.memory[field.address..].first_chunk() {
                let value = u64::from_le_bytes(*bytes) >> field.shift & field.mask;
                self.design.dictionary.objects[field.object].value = value;
            }
        }
    }

    /// A terminal's outputs fall to zero. A drive's firmware decides for itself.
    pub(super) fn clear_output_channels(&mut self) {
        let is_terminal = self.design.channels > 0;
        if !is_terminal {
            return;
        }
        for field in &self.outputs {
            self.design.dictionary.objects[field.object].value = 0;
        }
    }
}
