//! The default process data of each model of terminal, as Beckhoff's ESI files give it. An entry is
//! an object's index, subindex and width, in one number. One with index 0 is padding.

use super::dictionary::entry;
use crate::virtual_rig::blueprint::Model;

/// The PDOs of a terminal.
#[derive(Debug, Default)]
pub struct TerminalPdos {
    pub outputs: Vec<Vec<u32>>,
    pub inputs: Vec<Vec<u32>>,
    /// The entry of each channel's value.
    pub channels: Vec<u32>,
}

impl TerminalPdos {
    pub fn of(model: &Model) -> Self {
        let mut pdos = Self::default();
        for n in 0..u16::from(model.channels()) {
            pdos.add_channel(model, n);
        }
        pdos
    }

    /// Adds channel `n`, counted from 0.
    fn add_channel(&mut self, model: &Model, n: u16) {
        let input = |subindex, bits| entry(0x6000 + 0x10 * n, subindex, bits);
        let output = |subindex, bits| entry(0x7000 + 0x10 * n, subindex, bits);
        let older_input = |subindex, bits| entry(0x3101 + n, subindex, bits);
        let of_pdo = |subindex| entry(0x1800 + n, subindex, 1);
        let padding = |bits| entry(0, 0, bits);
        match *model {
            Model::Coupler | Model::Drive { .. } | Model::Instrument => {}
            // EL3102
            Model::AnalogInput(_) => self.add_input(&[older_input(1, 8)], older_input(2, 16)),
            // EL3602: underrange, overrange, two limits, error, "not valid" and a toggle.
            Model::NewerAnalogInput { bits, .. } => {
                let range = [input(1, 1), input(2, 1), input(3, 2), input(5, 2)];
                let rest = [input(7, 1), padding(7), of_pdo(7), of_pdo(9)];
                self.add_input(&[range, rest].concat(), input(0x11, bits));
            }
            // EL4132
            Model::AnalogOutput(_) => self.add_output(entry(0x6411, n as u8 + 1, 16), &[]),
            // EL5101: a status, the count and a latch; a control byte and a count to set.
            Model::Counter => {
                self.outputs.push(vec![output(1, 8), output(2, 16)]);
                self.inputs
                    .push(vec![input(1, 8), input(2, 16), input(3, 16)]);
                self.channels.push(input(2, 16));
            }
            // EL5152: each count is followed by its period.
            Model::WideCounter(_) => {
                let set_count = [padding(2), output(3, 1), padding(13), output(0x11, 32)];
                self.outputs.push(set_count.to_vec());
                self.add_input(&[padding(2), input(3, 1), padding(13)], input(0x11, 32));
                self.inputs.push(vec![input(0x14, 32)]);
            }
            // EL5001
            Model::SsiInput(1) => self.add_input(&[older_input(1, 8)], older_input(2, 32)),
            // EL5002: data error, frame error, power failure, "not valid" and a toggle.
            Model::SsiInput(_) => {
                let errors = [input(1, 1), input(2, 1), input(3, 1)];
                let rest = [padding(11), of_pdo(7), of_pdo(9)];
                self.add_input(&[errors, rest].concat(), input(0x11, 32));
            }
            // EL1008
            Model::DigitalInput(_) => self.add_input(&[], input(1, 1)),
            // EL2008
            Model::DigitalOutput(_) => self.add_output(output(1, 1), &[]),
            // EL2202
            Model::TristateOutput(_) => self.add_output(output(1, 1), &[output(2, 1)]),
        }
    }

    fn add_input(&mut self, before: &[u32], value: u32) {
        self.inputs.push([before, &[value]].concat());
        self.channels.push(value);
    }

    fn add_output(&mut self, value: u32, after: &[u32]) {
        self.outputs.push([&[value], after].concat());
        self.channels.push(value);
    }
}
