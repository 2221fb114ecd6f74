//! Builds a device from a vendor's description, in place of the catalogue's model. It has the sync
//! managers, PDOs and objects of that file, and no others. The model still gives it its behaviour:
//! a drive's firmware, or a terminal's channels.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::catalogue::{
    AXIS_STEP, Design, DriveSignal, ENTRIES_PER_PDO, SyncManager, USUAL_TORQUE_LIMIT,
};
use super::dictionary::{AssignmentRules, FIRST_ASSIGNMENT, Object, entry};
use super::memory::MOST_BYTES;
use crate::vendor_files::{Description, Entry, Mailbox, Pdo, Purpose};
use crate::virtual_rig::blueprint::{AxisPlan, DevicePlan, Model};

/// The most PDOs of an assignment whose file does not say.
const PDOS_PER_ASSIGNMENT: u8 = 32;

/// Why the virtual rig cannot build a device as it is described, if it cannot.
pub fn obstacle(description: &Description) -> Option<&'static str> {
    /// The digital outputs are the only registers that carry process data.
    const LOWEST_ADDRESS: u16 = 0x0F00;
    const MOST_ENTRIES: usize = 16_384;
    const MAILBOX_BYTES: RangeInclusive<u16> = 24..=1486;
    let managers = &description.sync_managers;
    let mailboxes: &[Purpose] = match description.mailbox {
        Mailbox::Absent => &[],
        Mailbox::Canopen { .. } | Mailbox::Sercos => {
            &[Purpose::MailboxFromMaster, Purpose::MailboxToMaster]
        }
        Mailbox::Other => return Some("has a mailbox without CANopen"),
    };
    if description.entries().count() > MOST_ENTRIES {
        return Some("has more than 16,384 entries in its PDOs");
    }
    if managers.len() < mailboxes.len() || managers.len() > 8 {
        return Some("lacks the sync managers of its mailbox, or has more than 8");
    }
    for (number, manager) in managers.iter().enumerate() {
        let is_in_place = match mailboxes.get(number) {
            Some(&purpose) => manager.purpose == purpose && MAILBOX_BYTES.contains(&manager.length),
            None => matches!(manager.purpose, Purpose::Outputs | Purpose::Inputs),
        };
        if !is_in_place {
            return Some("has a mailbox in an unusual place, or of an unusual size");
        }
        if !(LOWEST_ADDRESS..=u16::MAX - MOST_BYTES).contains(&manager.start) {
            return Some("has a sync manager outside the memory for process data");
        }
    }
    None
}

/// The description must have no [`obstacle`].
pub fn design(plan: &DevicePlan, description: &Description) -> Design {
    let mut design = Design::default();
    let axes = match &plan.model {
        Model::Drive { axes } => &axes[..],
        _ => &[],
    };
    let channels = channel_values(&plan.model, description);
    let channels: Vec<_> = channels.into_iter().map(entry_of).collect();
    for &value in &channels {
        design.dictionary.add(value, 0, false);
    }
    design.channels = channels.len();
    design.add_channel_settings(&plan.model);
    for axis in axes {
        design.add_signals(plan, axis);
    }
    design.first_free_object = Some(design.dictionary.objects.len());

    let is_listed = add_objects(&mut design, description);
    for axis in axes {
        commission(&mut design, description, axis);
    }
    design.find_channel_flags(&plan.model, &channels);
    add_process_data(&mut design, description);
    design.finish(plan);
    if description.has_dictionary() {
        for (object, is_listed) in design.dictionary.objects.iter_mut().zip(is_listed) {
            object.exists &= is_listed;
        }
    }
    design
}

fn entry_of(mapped: &Entry) -> u32 {
    entry(mapped.index, mapped.subindex, mapped.bits)
}

/// The object that holds each channel of a terminal, by the kind of signal that is wired to it.
fn channel_values<'a>(model: &Model, description: &'a Description) -> Vec<&'a Entry> {
    /// The objects from here on belong to the whole device, as a time stamp does.
    const DEVICE_OBJECTS: u16 = 0xF000;
    let assigned = |pdos: &'a [Pdo], widths: &[u8]| {
        let mut values: Vec<&Entry> = Vec::new();
        for mapped in pdos
            .iter()
            .filter(|pdo| pdo.is_assigned())
            .flat_map(|pdo| &pdo.entries)
        {
            let is_value =
                (1..DEVICE_OBJECTS).contains(&mapped.index) && widths.contains(&mapped.bits);
            let is_new = |other: &&Entry| entry_of(other) >> 8 != entry_of(mapped) >> 8;
            if is_value && values.len() < u8::MAX.into() && values.iter().all(is_new) {
                values.push(mapped);
            }
        }
        values
    };
    let first_of_each_index = |mut values: Vec<&'a Entry>| {
        values.dedup_by_key(|value| value.index);
        values
    };
    let inputs = &description.inputs;
    let outputs = &description.outputs;
    match model {
        Model::Coupler | Model::Drive { .. } | Model::Instrument => Vec::new(),
        Model::AnalogInput(_) | Model::NewerAnalogInput { .. } => {
            let narrow = assigned(inputs, &[16]);
            if narrow.is_empty() {
                assigned(inputs, &[32])
            } else {
                narrow
            }
        }
        Model::Counter | Model::WideCounter(_) | Model::SsiInput(_) => {
            first_of_each_index(assigned(inputs, &[16, 32]))
        }
        Model::AnalogOutput(_) => assigned(outputs, &[16]),
        Model::DigitalInput(_) => assigned(inputs, &[1]),
        Model::DigitalOutput(_) => assigned(outputs, &[1]),
        Model::TristateOutput(_) => first_of_each_index(assigned(outputs, &[1])),
    }
}

/// Adds each object of the dictionary, the PDOs and the start-up commands. Gives, for each object
/// that the device had before, whether the file has it too.
fn add_objects(design: &mut Design, description: &Description) -> Vec<bool> {
    let tells_types = description.describes_objects();
    let objects = &mut design.dictionary.objects;
    let mut is_listed = vec![false; objects.len()];
    let numbered = objects.iter().enumerate();
    let mut places: HashMap<_, _> = numbered
        .map(|(place, object)| ((object.index, object.subindex), place))
        .collect();
    let mut place_of = |objects: &mut Vec<Object>, index, subindex, bits| {
        let place = *places.entry((index, subindex)).or_insert_with(|| {
            objects.push(Object {
                is_mappable: !description.has_dictionary(),
                ..Object::new(entry(index, subindex, bits), 0, false)
            });
            objects.len() - 1
        });
        if let Some(is_listed) = is_listed.get_mut(place) {
            *is_listed = true;
        }
        place
    };

    for listed in &description.objects {
        if let Ok(bits @ 1..=Entry::MOST_BITS) = u8::try_from(listed.bits)
            && !is_made_by_the_device(listed.index)
        {
            let place = place_of(objects, listed.index, listed.subindex, bits);
            let object = &mut objects[place];
            object.bits = bits;
            object.encoding = listed.encoding.filter(|_| tells_types);
            object.at_power_up = listed.default.unwrap_or(object.at_power_up);
            object.writable |= listed.is_writable;
            object.is_mappable = listed.is_mappable;
        }
    }
    for (pdos, is_output) in [(&description.outputs, true), (&description.inputs, false)] {
        for mapped in pdos.iter().flat_map(|pdo| &pdo.entries) {
            if !mapped.is_padding() && !is_made_by_the_device(mapped.index) {
                let place = place_of(objects, mapped.index, mapped.subindex, mapped.bits);
                let object = &mut objects[place];
                object.bits = object.bits.max(mapped.bits);
                object.encoding = object.encoding.or(mapped.encoding.filter(|_| tells_types));
                object.writable |= is_output;
                object.is_mappable = true;
            }
        }
    }
    for command in &description.startup {
        let is_number = command.data.len() <= size_of::<u64>() && !command.is_complete_access;
        if is_number && !is_made_by_the_device(command.index) {
            let bits = 8 * command.data.len() as u8;
            let place = place_of(objects, command.index, command.subindex, bits);
            objects[place].writable = true;
        }
    }
    is_listed
}

/// Its identity and its lists of PDOs follow from the rest of the description, with which a
/// dictionary's defaults often disagree.
fn is_made_by_the_device(index: u16) -> bool {
    matches!(
        index,
        0x1000 | 0x1018 | 0x1600..=0x17FF | 0x1A00..=0x1BFF | 0x1C00..=0x1C2F
    )
}

/// Gives a drive what someone would have set for its machine, and what its file leaves open. A
/// limit of 0 stands for one that is yet to be set.
fn commission(design: &mut Design, description: &Description, axis: &AxisPlan) {
    if !description.has_dictionary() {
        return design.add_axis_settings(axis);
    }
    let mut usual = Design::default();
    usual.add_axis_settings(axis);
    for usual in &usual.dictionary.objects {
        const RATED_TORQUE: u16 = 0x6076;
        let Ok(place) = design.dictionary.find(usual.index, usual.subindex) else {
            continue;
        };
        let listed = description.object(usual.index, usual.subindex);
        let stated = listed.and_then(|object| object.default);
        let is_rated_torque = usual.index == RATED_TORQUE + AXIS_STEP * axis.axis as u16;
        let is_open = is_rated_torque || matches!(stated, None | Some(0));
        if is_open {
            design.dictionary.objects[place].at_power_up = usual.at_power_up;
        }
    }
    for (signal, usual) in [
        (DriveSignal::MaxSpeed, axis.max_speed),
        (DriveSignal::MaxTorque, USUAL_TORQUE_LIMIT),
    ] {
        let place = design.signals[axis.axis][signal as usize];
        let limit = &mut design.dictionary.objects[place].at_power_up;
        if *limit == 0 {
            *limit = usual.into();
        }
    }
}

fn add_process_data(design: &mut Design, description: &Description) {
    const SERVO_DRIVE: u32 = 0x0002_0192;
    const MODULAR_DEVICE: u32 = 0x0000_1389;
    let dictionary = &mut design.dictionary;
    let device_type = if description.identity.is_cia402_drive {
        SERVO_DRIVE
    } else {
        MODULAR_DEVICE
    };
    dictionary.add(0x1000_0020, device_type, false);
    for pdo in description.outputs.iter().chain(&description.inputs) {
        let entries: Vec<_> = pdo.entries.iter().map(entry_of).collect();
        let can_map = description.can_map(pdo);
        let mut capacity = entries.len() as u8;
        if can_map {
            capacity = capacity.max(description.capacity(pdo.index).unwrap_or(ENTRIES_PER_PDO));
        }
        dictionary.add_list(pdo.index, 32, &entries, capacity, can_map);
    }
    for (number, manager) in (0u8..).zip(&description.sync_managers) {
        let pdos = match manager.purpose {
            Purpose::Outputs => Some(&description.outputs),
            Purpose::Inputs => Some(&description.inputs),
            Purpose::MailboxFromMaster | Purpose::MailboxToMaster => None,
        };
        let assignment = pdos.map(|pdos| {
            let index = FIRST_ASSIGNMENT + u16::from(number);
            let assigned = pdos.iter().filter(|pdo| pdo.sync_manager == Some(number));
            let assigned: Vec<_> = assigned.map(|pdo| u32::from(pdo.index)).collect();
            let room = description.capacity(index).unwrap_or(PDOS_PER_ASSIGNMENT);
            let room = room.max(u8::try_from(assigned.len()).unwrap_or(u8::MAX));
            dictionary.add_list(index, 16, &assigned, room, description.can_assign());
            let mut exclusions = Vec::new();
            for pdo in pdos {
                exclusions.extend(pdo.excludes.iter().map(|&other| [pdo.index, other]));
            }
            dictionary.rules.push(AssignmentRules {
                index,
                most_bytes: manager.most_bytes.unwrap_or(MOST_BYTES),
                exclusions,
            });
            index
        });
        design.sync_managers.push(SyncManager {
            purpose: manager.purpose,
            start: manager.start,
            length: assignment.map_or(manager.length, |index| dictionary.mapped_bytes(index)),
            control: manager.control,
            assignment,
        });
    }
    let managers = description.sync_managers.iter();
    let purposes: Vec<_> = managers.map(|manager| manager.purpose as u32).collect();
    dictionary.add_list(0x1C00, 8, &purposes, purposes.len() as u8, false);
}
