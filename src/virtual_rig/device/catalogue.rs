//! The memory layout and the objects of each model. The terminals have the process data of
//! `terminal_pdos`. Any device also gains the objects that the rig file's channels read of it.

use super::dictionary::{Dictionary, INPUT_ASSIGNMENT, OUTPUT_ASSIGNMENT, entry};
use super::terminal_pdos::TerminalPdos;
pub use crate::vendor_files::Purpose;
use crate::virtual_rig::blueprint::{AxisPlan, DevicePlan, ExtraObject, Model, ObjectLink};

/// The most entries of a PDO, unless a quirk lowers it.
pub const ENTRIES_PER_PDO: u8 = 32;

/// A drive's torque limits at power-up, in thousandths of its rated torque.
pub const USUAL_TORQUE_LIMIT: u32 = 5000;
/// The bit of a sync manager's control byte by which each write restarts the watchdog.
pub const WATCHDOG_TRIGGER: u8 = 0x40;
/// The objects of one axis are this far behind those of the one before.
pub const AXIS_STEP: u16 = 0x800;

/// The objects that a drive's firmware works with, in the order of [`DRIVE_OBJECTS`].
#[derive(Debug, Clone, Copy)]
pub enum DriveSignal {
    Controlword,
    TargetTorque,
    Mode,
    MaxTorque,
    MaxSpeed,
    AbortConnection,
    TargetPosition,
    TargetVelocity,
    VelocityOffset,
    Statusword,
    Position,
    Velocity,
    ActualTorque,
    ErrorCode,
    DigitalInputs,
    ModeDisplay,
}

/// Each as a mapping entry, with its value at power-up. The first nine can be written.
const DRIVE_OBJECTS: [(u32, u32); 16] = [
    (0x6040_0010, 0),
    (0x6071_0010, 0),
    (0x6060_0008, 0),
    (0x6072_0010, USUAL_TORQUE_LIMIT),
    (0x6080_0020, 0),
    (0x6007_0010, 1),
    (0x607A_0020, 0),
    (0x60FF_0020, 0),
    (0x60B1_0020, 0),
    (0x6041_0010, 0),
    (0x6064_0020, 0),
    (0x606C_0020, 0),
    (0x6077_0010, 0),
    (0x603F_0010, 0),
    (0x60FD_0020, 0),
    (0x6061_0008, 0),
];

/// A sync manager as the device wants it set.
#[derive(Debug, Clone, Copy)]
pub struct SyncManager {
    pub purpose: Purpose,
    pub start: u16,
    pub length: u16,
    pub control: u8,
    /// The list in the dictionary that holds its PDOs. A mailbox has none.
    pub assignment: Option<u16>,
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

impl Layout {
    /// That of an EL3102. A terminal without a layout of its own has it too.
    const USUAL: Self = Self {
        from_master: 0x1000,
        to_master: 0x1080,
        mailbox_bytes: 128,
        outputs: 0x1100,
        inputs: 0x1180,
        output_control: 0x04,
    };
    const OF_ANALOG_OUTPUT: Self = Self {
        from_master: 0x1800,
        to_master: 0x18F6,
        mailbox_bytes: 246,
        outputs: 0x1000,
        inputs: 0x1100,
        output_control: 0x24,
    };
    const OF_COUNTER: Self = Self {
        from_master: 0x1800,
        to_master: 0x1880,
        mailbox_bytes: 48,
        outputs: 0x1000,
        inputs: 0x1100,
        output_control: 0x24,
    };
}

/// Some bits of the object at a place.
#[derive(Debug, Clone, Copy)]
pub struct Flag {
    pub place: usize,
    pub mask: u64,
}

/// The status of an analogue input.
#[derive(Debug, Clone, Copy)]
pub struct ChannelFlags {
    pub underrange: Flag,
    pub overrange: Flag,
    pub error: Flag,
}

/// Where 10 V is within the count of an analogue input.
#[derive(Debug, Clone, Copy, Default)]
pub enum InputScale {
    #[default]
    Full,
    /// Short of its end, unless the channel's scaler says otherwise.
    Extended,
}

/// What a device is made of.
#[derive(Debug, Default)]
pub struct Design {
    pub dictionary: Dictionary,
    pub sync_managers: Vec<SyncManager>,
    /// For each axis of a drive, the place of each of its signals in the dictionary.
    pub signals: Vec<[usize; DRIVE_OBJECTS.len()]>,
    /// A terminal's channels are the first objects of its dictionary.
    pub channels: usize,
    /// One for each channel of an analogue input terminal.
    pub channel_flags: Vec<ChannelFlags>,
    /// The place of each channel's scaler or SSI data length, if the terminal has those.
    pub channel_settings: Vec<usize>,
    pub input_scale: InputScale,
    /// In a device from a file, nothing but a sensor gives a value to the objects from here on.
    pub first_free_object: Option<usize>,
}

impl Design {
    pub fn of(plan: &DevicePlan) -> Self {
        let mut design = Self::default();
        match &plan.model {
            Model::Coupler => {}
            Model::Drive { axes } => design.drive(plan, axes),
            _ => design.terminal(plan),
        }
        design.finish(plan);
        design
    }

    /// Whether it has a processor, and with it a mailbox and checks of its own.
    pub fn has_firmware(&self) -> bool {
        self.sync_manager(Purpose::MailboxFromMaster).is_some()
    }

    /// The number and the settings of the first sync manager for a purpose.
    pub fn sync_manager(&self, purpose: Purpose) -> Option<(usize, SyncManager)> {
        let mut numbered = self.sync_managers.iter().copied().enumerate();
        numbered.find(|(_, manager)| manager.purpose == purpose)
    }

    /// Gives an axis the objects that its firmware works with, unless they are there, and notes
    /// their places.
    pub fn add_signals(&mut self, plan: &DevicePlan, axis: &AxisPlan) {
        let mut places = [0; DRIVE_OBJECTS.len()];
        for (signal, (entry, value)) in DRIVE_OBJECTS.into_iter().enumerate() {
            let is_max_speed = signal == DriveSignal::MaxSpeed as usize;
            let value = if is_max_speed { axis.max_speed } else { value };
            let entry = signal_entry(entry, axis);
            let dictionary = &mut self.dictionary;
            dictionary.add(entry, value, signal < DriveSignal::Statusword as usize);
            places[signal] = dictionary.find((entry >> 16) as u16, 0).unwrap_or_default();
        }
        // It stands in for a drive whose mode has 16 bits, if its profile maps that many.
        let mode = &mut self.dictionary.objects[places[DriveSignal::Mode as usize]];
        if plan
            .extra_objects
            .iter()
            .any(|extra| extra.index == mode.index && extra.bits == 16)
        {
            mode.bits = 16;
        }
        let count = self.signals.len().max(axis.axis + 1);
        self.signals.resize(count, places);
        self.signals[axis.axis] = places;
    }

    /// Gives an axis the objects that a master reads or writes at start-up, unless they are there.
    pub fn add_axis_settings(&mut self, axis: &AxisPlan) {
        const POSITION_AND_VELOCITY_MODES: u32 = 0b11 << 7;
        let dictionary = &mut self.dictionary;
        let mut add =
            |entry, value, writable| dictionary.add(on_axis(entry, axis), value, writable);
        // A maker's own mode has no bit.
        let torque_mode = 1u32.checked_shl(axis.torque_mode - 1).unwrap_or(0);
        add(
            0x6502_0020,
            POSITION_AND_VELOCITY_MODES | torque_mode,
            false,
        );
        // The rated torque, and the positive and negative torque limits.
        add(
            0x6076_0020,
            (axis.rated_torque_nm * 1e3).round() as u32,
            true,
        );
        add(0x60E0_0010, USUAL_TORQUE_LIMIT, true);
        add(0x60E1_0010, USUAL_TORQUE_LIMIT, true);
        // The interpolation period of 1 ms.
        let period = (on_axis(0x60C2_0000, axis) >> 16) as u16;
        dictionary.add_list(period, 8, &[1, 0xFD], 2, true);
    }

    fn add_axis(&mut self, plan: &DevicePlan, axis: &AxisPlan) {
        self.add_signals(plan, axis);
        self.add_axis_settings(axis);
        let dictionary = &mut self.dictionary;
        let can_remap = !plan.quirks.has_fixed_mapping;
        let capacity = plan.quirks.most_entries_per_pdo.unwrap_or(ENTRIES_PER_PDO);
        let inputs = &DRIVE_OBJECTS[DriveSignal::Statusword as usize..];
        for (pdos, objects) in [
            (&axis.output_pdos, &DRIVE_OBJECTS[..3]),
            (&axis.input_pdos, inputs),
        ] {
            let of_axis = |(entry, _): &(u32, u32)| signal_entry(*entry, axis);
            let mut entries: Vec<_> = objects.iter().map(of_axis).collect();
            for pdo in pdos {
                let mut entries = std::mem::take(&mut entries);
                if let Some(fixed) = &pdo.fixed_entries {
                    dictionary.add_list(pdo.index, 32, fixed, fixed.len() as u8, false);
                    continue;
                }
                let mut capacity = capacity;
                if Some(pdo.index) == axis.fixed_input_pdo {
                    let tapped = unmapped_taps(plan, &entries);
                    capacity = capacity.saturating_add(tapped.len().min(u8::MAX.into()) as u8);
                    entries.extend(tapped);
                }
                dictionary.add_list(pdo.index, 32, &entries, capacity, can_remap);
            }
        }
    }

    fn drive(&mut self, plan: &DevicePlan, axes: &[AxisPlan]) {
        let mut outputs = Vec::new();
        let mut inputs = Vec::new();
        for axis in axes {
            self.add_axis(plan, axis);
            outputs.extend(axis.output_pdos.first().map(|pdo| u32::from(pdo.index)));
            inputs.extend(axis.input_pdos.first().map(|pdo| u32::from(pdo.index)));
        }
        let dictionary = &mut self.dictionary;
        dictionary.add(0x1000_0020, 0x0002_0192, false); // Device type: a CiA 402 servo drive.
        // How the outputs and inputs are synchronised.
        dictionary.add_list(0x1C32, 16, &[0], 1, true);
        dictionary.add_list(0x1C33, 16, &[0], 1, true);
        let can_remap = !plan.quirks.has_fixed_mapping;
        dictionary.add_list(OUTPUT_ASSIGNMENT, 16, &outputs, 32, can_remap);
        dictionary.add_list(INPUT_ASSIGNMENT, 16, &inputs, 32, can_remap);
        self.mailbox_layout(Layout {
            from_master: 0x1000,
            to_master: 0x1080,
            mailbox_bytes: 128,
            outputs: 0x1100,
            inputs: 0x1800,
            output_control: 0x64,
        });
    }

    fn terminal(&mut self, plan: &DevicePlan) {
        let mut pdos = TerminalPdos::of(&plan.model);
        let own_entries = [pdos.outputs.concat(), pdos.inputs.concat()].concat();
        self.channels = pdos.channels.len();
        for &entry in pdos.channels.iter().chain(&own_entries) {
            let is_padding = entry >> 16 == 0;
            if !is_padding {
                self.dictionary.add(entry, 0, false);
            }
        }
        self.find_channel_flags(&plan.model, &pdos.channels);
        self.add_channel_settings(&plan.model);

        let tapped = unmapped_taps(plan, &own_entries);
        let needs_mailbox =
            !tapped.is_empty() || plan.tapped_objects.iter().any(|tap| !tap.needs_mapping);
        let tapped_pdos = tapped.chunks(ENTRIES_PER_PDO.into());
        pdos.inputs.extend(tapped_pdos.map(<[u32]>::to_vec));
        self.add_fixed_pdos(&pdos.outputs, &pdos.inputs);
        match plan.model {
            Model::DigitalInput(_) if !needs_mailbox => {
                self.process_data(Purpose::Inputs, 0x1000, 0x00);
            }
            Model::DigitalOutput(_) | Model::TristateOutput(_) if !needs_mailbox => {
                self.process_data(Purpose::Outputs, 0x0F00, 0x44);
            }
            Model::AnalogOutput(_) => self.mailbox_layout(Layout::OF_ANALOG_OUTPUT),
            Model::Counter => self.mailbox_layout(Layout::OF_COUNTER),
            _ => self.mailbox_layout(Layout::USUAL),
        }
    }

    /// Finds the status of each analogue input. `values` are the channels' entries.
    pub fn find_channel_flags(&mut self, model: &Model, values: &[u32]) {
        if model.is_analog_input() {
            let flags_of = |&value: &u32| channel_flags(&self.dictionary, value);
            self.channel_flags = values.iter().map(flags_of).collect();
        }
    }

    /// Gives each channel its scaler or its SSI data length, if the model has those.
    pub fn add_channel_settings(&mut self, model: &Model) {
        const EXTENDED_RANGE: u32 = 0;
        const SSI_DATA_BITS: u32 = 24;
        for n in 0..u16::from(model.channels()) {
            match *model {
                Model::NewerAnalogInput {
                    has_extended_range: true,
                    ..
                } => {
                    self.input_scale = InputScale::Extended;
                    self.add_channel_setting(0x800D + 0x10 * n, EXTENDED_RANGE);
                }
                Model::SsiInput(1) => self.add_channel_setting(0x8010, SSI_DATA_BITS),
                Model::SsiInput(_) => self.add_channel_setting(0x8000 + 0x10 * n, SSI_DATA_BITS),
                _ => {}
            }
        }
    }

    fn add_channel_setting(&mut self, index: u16, value: u32) {
        self.dictionary.add(entry(index, 0x12, 16), value, true);
        self.channel_settings
            .extend(self.dictionary.find(index, 0x12));
    }

    fn add_fixed_pdos(&mut self, outputs: &[Vec<u32>], inputs: &[Vec<u32>]) {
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
                assignment: None,
            });
        }
        self.process_data(Purpose::Outputs, layout.outputs, layout.output_control);
        self.process_data(Purpose::Inputs, layout.inputs, 0x20);
        self.dictionary.add_list(0x1C00, 8, &[1, 2, 3, 4], 4, false);
    }

    fn process_data(&mut self, purpose: Purpose, start: u16, control: u8) {
        let assignment = match purpose {
            Purpose::Outputs => OUTPUT_ASSIGNMENT,
            _ => INPUT_ASSIGNMENT,
        };
        self.sync_managers.push(SyncManager {
            purpose,
            start,
            length: self.dictionary.mapped_bytes(assignment),
            control,
            assignment: Some(assignment),
        });
    }

    /// Adds what is particular to one device.
    pub fn finish(&mut self, plan: &DevicePlan) {
        if plan.quirks.lacks_watchdog_trigger {
            for manager in &mut self.sync_managers {
                manager.control &= !WATCHDOG_TRIGGER;
            }
        }
        let dictionary = &mut self.dictionary;
        let identity = plan.identity();
        dictionary.add_list(0x1018, 32, &identity, 4, false);
        let first_added = dictionary.objects.len();
        for &ExtraObject {
            index,
            subindex,
            bits,
        } in &plan.extra_objects
        {
            dictionary.add(entry(index, subindex, bits), 0, true);
        }
        for tap in &plan.tapped_objects {
            dictionary.add(entry_of(tap.object), 0, false);
            if let Ok(place) = dictionary.find(tap.object.index, tap.object.subindex)
                && place >= first_added
            {
                dictionary.objects[place]
                    .encoding
                    .get_or_insert(tap.object.encoding);
            }
        }
        for &(index, subindex, value) in &plan.quirks.objects {
            if let Ok(place) = dictionary.find(index, subindex) {
                let object = &mut dictionary.objects[place];
                object.exists = value.is_some();
                object.at_power_up = value.map_or(object.at_power_up, u64::from);
            }
        }
    }
}

/// The status of an analogue input, in whichever of Beckhoff's three layouts it has.
/// `value` is the entry of its value.
fn channel_flags(dictionary: &Dictionary, value: u32) -> ChannelFlags {
    // A terminal that lacks a flag gets one without any bit.
    let flag = |index, subindex, bits, mask| match dictionary.find(index, subindex) {
        Ok(place) if dictionary.objects[place].bits == bits => Flag { place, mask },
        _ => Flag { place: 0, mask: 0 },
    };
    let index = (value >> 16) as u16;
    match (value >> 8) as u8 {
        1 => ChannelFlags {
            underrange: flag(index - 1, 10, 1, 1),
            overrange: flag(index - 1, 11, 1, 1),
            error: flag(index - 1, 9, 1, 1),
        },
        2 => ChannelFlags {
            underrange: flag(index, 1, 8, 0x01),
            overrange: flag(index, 1, 8, 0x02),
            error: flag(index, 1, 8, 0x40),
        },
        _ => ChannelFlags {
            underrange: flag(index, 1, 1, 1),
            overrange: flag(index, 2, 1, 1),
            error: flag(index, 7, 1, 1),
        },
    }
}

/// A mapping entry of the first axis, for another.
fn on_axis(entry: u32, axis: &AxisPlan) -> u32 {
    entry + ((u32::from(AXIS_STEP) * axis.axis as u32) << 16)
}

/// The same for one of [`DRIVE_OBJECTS`], of which the target torque may be elsewhere.
fn signal_entry(usual: u32, axis: &AxisPlan) -> u32 {
    if usual == DRIVE_OBJECTS[DriveSignal::TargetTorque as usize].0 {
        entry(axis.target_torque_index, 0, 16)
    } else {
        on_axis(usual, axis)
    }
}

fn entry_of(object: ObjectLink) -> u32 {
    entry(object.index, object.subindex, object.bits)
}

/// The entries of the tapped objects that must be mapped and are not among `mapped`, each once.
fn unmapped_taps(plan: &DevicePlan, mapped: &[u32]) -> Vec<u32> {
    let mut entries: Vec<u32> = Vec::new();
    for tap in &plan.tapped_objects {
        let entry = entry_of(tap.object);
        let is_same_object = |other: &u32| other >> 8 == entry >> 8;
        if tap.needs_mapping && !mapped.iter().chain(&entries).any(is_same_object) {
            entries.push(entry);
        }
    }
    entries
}
