//! The memory layout and the objects of each model. The terminals follow the default process
//! data of Beckhoff's EL1008, EL2008, EL3102, EL4132 and EL5101, as their ESI files give it.

use super::dictionary::{Dictionary, INPUT_ASSIGNMENT, OUTPUT_ASSIGNMENT, entry};
use crate::virtual_rig::blueprint::{DevicePlan, ExtraObject, Model};

/// The objects that a drive's firmware works with, in the order of [`DRIVE_OBJECTS`].
#[derive(Debug, Clone, Copy)]
pub enum DriveSignal {
    Controlword,
    TargetTorque,
    Mode,
    MaxTorque,
    MaxSpeed,
    AbortConnection,
    Statusword,
    Position,
    Velocity,
    ActualTorque,
    ErrorCode,
    DigitalInputs,
    ModeDisplay,
}

/// Each as a mapping entry, with its value at power-up. The first six can be written.
const DRIVE_OBJECTS: [(u32, u32); 13] = [
    (0x6040_0010, 0),
    (0x6071_0010, 0),
    (0x6060_0008, 0),
    (0x6072_0010, 5000),
    (0x6080_0020, 0),
    (0x6007_0010, 1),
    (0x6041_0010, 0),
    (0x6064_0020, 0),
    (0x606C_0020, 0),
    (0x6077_0010, 0),
    (0x603F_0010, 0),
    (0x60FD_0020, 0),
    (0x6061_0008, 0),
];

/// What a sync manager is for, numbered as in the EEPROM.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    MailboxFromMaster = 1,
    MailboxToMaster = 2,
    Outputs = 3,
    Inputs = 4,
}

/// A sync manager as the device wants it set.
#[derive(Debug, Clone, Copy)]
pub struct SyncManager {
    pub purpose: Purpose,
    pub start: u16,
    pub length: u16,
    pub control: u8,
}

/// Where the four sync managers of a device with firmware start, and how they are set.
struct Layout {
    from_master: u16,
    to_master: u16,
    mailbox_bytes: u16,
    outputs: u16,
    inputs: u16,
    output_control: u8,
}

/// What a device is made of.
#[derive(Debug, Default)]
pub struct Design {
    pub dictionary: Dictionary,
    pub sync_managers: Vec<SyncManager>,
    /// A terminal's channels are the first objects of its dictionary.
    pub channels: usize,
}

impl Design {
    pub fn of(plan: &DevicePlan) -> Self {
        let mut design = Self::default();
        match &plan.model {
            Model::Coupler => {}
            Model::Drive { .. } => design.drive(plan),
            Model::AnalogInput(channels) => {
                let channel = |n: u8| [0x3101_0108, 0x3101_0210].map(|e| e + (u32::from(n) << 16));
                let pdos: Vec<_> = (0..*channels).map(|n| channel(n).to_vec()).collect();
                design.terminal(&[], &pdos, 1);
                design.mailbox_layout(Layout {
                    from_master: 0x1000,
                    to_master: 0x1080,
                    mailbox_bytes: 128,
                    outputs: 0x1100,
                    inputs: 0x1180,
                    output_control: 0x04,
                });
            }
            Model::AnalogOutput(channels) => {
                let pdos: Vec<_> = (1..=*channels)
                    .map(|n| vec![entry(0x6411, n, 16)])
                    .collect();
                design.terminal(&pdos, &[], 0);
                design.mailbox_layout(Layout {
                    from_master: 0x1800,
                    to_master: 0x18F6,
                    mailbox_bytes: 246,
                    outputs: 0x1000,
                    inputs: 0x1100,
                    output_control: 0x24,
                });
            }
            Model::Counter => {
                let outputs = vec![0x7000_0108, 0x7000_0210];
                let inputs = vec![0x6000_0108, 0x6000_0210, 0x6000_0310];
                design.terminal(&[outputs], &[inputs], 1);
                design.mailbox_layout(Layout {
                    from_master: 0x1800,
                    to_master: 0x1880,
                    mailbox_bytes: 48,
                    outputs: 0x1000,
                    inputs: 0x1100,
                    output_control: 0x24,
                });
            }
            Model::DigitalInput(channels) => {
                design.terminal(&[], &single_bits(0x6000, *channels), 0);
                design.process_data(Purpose::Inputs, 0x1000, 0x00);
            }
            Model::DigitalOutput(channels) => {
                design.terminal(&single_bits(0x7000, *channels), &[], 0);
                design.process_data(Purpose::Outputs, 0x0F00, 0x44);
            }
        }
        design.finish(plan);
        design
    }

    /// Whether it has a processor, and with it a mailbox and checks of its own.
    pub fn has_firmware(&self) -> bool {
        self.sync_managers.len() == 4
    }

    /// The number and the settings of the sync manager for a purpose.
    pub fn sync_manager(&self, purpose: Purpose) -> Option<(usize, SyncManager)> {
        let mut numbered = self.sync_managers.iter().copied().enumerate();
        numbered.find(|(_, manager)| manager.purpose == purpose)
    }

    fn drive(&mut self, plan: &DevicePlan) {
        let Model::Drive {
            rated_torque_nm,
            max_speed,
            output_pdos,
            input_pdos,
        } = &plan.model
        else {
            return;
        };
        let dictionary = &mut self.dictionary;
        for (place, (entry, value)) in DRIVE_OBJECTS.into_iter().enumerate() {
            let is_max_speed = place == DriveSignal::MaxSpeed as usize;
            let value = if is_max_speed { *max_speed } else { value };
            dictionary.add(entry, value, place < DriveSignal::Statusword as usize);
        }
        dictionary.add(0x1000_0020, 0x0002_0192, false); // Device type: a CiA 402 servo drive.
        dictionary.add(0x6502_0020, 1 << 9, false); // Supported modes: torque only.
        // The rated torque, and the positive and negative torque limits.
        dictionary.add(0x6076_0020, (rated_torque_nm * 1e3).round() as u32, true);
        dictionary.add(0x60E0_0010, 5000, true);
        dictionary.add(0x60E1_0010, 5000, true);
        // The interpolation period of 1 ms, and how the outputs and inputs are synchronised.
        dictionary.add_list(0x60C2, 8, &[1, 0xFD], 2, true);
        dictionary.add_list(0x1C32, 16, &[0], 1, true);
        dictionary.add_list(0x1C33, 16, &[0], 1, true);
        let can_remap = !plan.quirks.has_fixed_mapping;
        let capacity = plan.quirks.most_entries_per_pdo.unwrap_or(32);
        for (assignment, pdos, objects) in [
            (OUTPUT_ASSIGNMENT, output_pdos, &DRIVE_OBJECTS[..3]),
            (INPUT_ASSIGNMENT, input_pdos, &DRIVE_OBJECTS[6..]),
        ] {
            let mut entries: Vec<_> = objects.iter().map(|(entry, _)| *entry).collect();
            for &pdo in pdos {
                dictionary.add_list(pdo, 32, &std::mem::take(&mut entries), capacity, can_remap);
            }
            let first: Vec<_> = pdos.iter().take(1).map(|&pdo| pdo.into()).collect();
            dictionary.add_list(assignment, 16, &first, 16, can_remap);
        }
        self.mailbox_layout(Layout {
            from_master: 0x1000,
            to_master: 0x1080,
            mailbox_bytes: 128,
            outputs: 0x1100,
            inputs: 0x1800,
            output_control: 0x64,
        });
    }

    /// Adds fixed PDOs. Each input PDO, or else each output PDO, is a channel, whose value is its
    /// entry number `value_entry`.
    fn terminal(&mut self, outputs: &[Vec<u32>], inputs: &[Vec<u32>], value_entry: usize) {
        let channels = if inputs.is_empty() { outputs } else { inputs };
        self.channels = channels.len();
        let signals = channels.iter().map(|pdo| &pdo[value_entry]);
        for &entry in signals.chain(outputs.iter().chain(inputs).flatten()) {
            self.dictionary.add(entry, 0, false);
        }
        self.dictionary.add(0x1000_0020, 0x0000_1389, false);
        for (assignment, first, pdos) in [
            (OUTPUT_ASSIGNMENT, 0x1600, outputs),
            (INPUT_ASSIGNMENT, 0x1A00, inputs),
        ] {
            let indexes: Vec<u32> = (first..first + pdos.len() as u32).collect();
            let dictionary = &mut self.dictionary;
            for (&index, entries) in indexes.iter().zip(pdos) {
                dictionary.add_list(index as u16, 32, entries, entries.len() as u8, false);
            }
            dictionary.add_list(assignment, 16, &indexes, pdos.len().max(1) as u8, false);
        }
    }

    fn mailbox_layout(&mut self, layout: Layout) {
        for (purpose, start, control) in [
            (Purpose::MailboxFromMaster, layout.from_master, 0x26),
            (Purpose::MailboxToMaster, layout.to_master, 0x22),
        ] {
            self.sync_managers.push(SyncManager {
                purpose,
                start,
                length: layout.mailbox_bytes,
                control,
            });
        }
        self.process_data(Purpose::Outputs, layout.outputs, layout.output_control);
        self.process_data(Purpose::Inputs, layout.inputs, 0x20);
        self.dictionary.add_list(0x1C00, 8, &[1, 2, 3, 4], 4, false);
    }

    fn process_data(&mut self, purpose: Purpose, start: u16, control: u8) {
        let length = self.dictionary.mapped_bytes(match purpose {
            Purpose::Outputs => OUTPUT_ASSIGNMENT,
            _ => INPUT_ASSIGNMENT,
        });
        self.sync_managers.push(SyncManager {
            purpose,
            start,
            length,
            control,
        });
    }

    /// Adds what is particular to one device.
    fn finish(&mut self, plan: &DevicePlan) {
        let dictionary = &mut self.dictionary;
        let identity = [plan.vendor_id, plan.product_id, 0, 0];
        dictionary.add_list(0x1018, 32, &identity, 4, false);
        for &ExtraObject {
            index,
            subindex,
            bits,
        } in &plan.extra_objects
        {
            dictionary.add(entry(index, subindex, bits), 0, true);
        }
        for &(index, subindex, value) in &plan.quirks.objects {
            if let Ok(place) = dictionary.find(index, subindex) {
                let object = &mut dictionary.objects[place];
                object.exists = value.is_some();
                object.at_power_up = value.unwrap_or(object.at_power_up);
            }
        }
    }
}

fn single_bits(first: u16, channels: u8) -> Vec<Vec<u32>> {
    let bit = |n: u16| vec![entry(first + 0x10 * n, 1, 1)];
    (0..channels.into()).map(bit).collect()
}
