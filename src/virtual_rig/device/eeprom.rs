//! The content of a device's EEPROM, from which a master learns what the device is. It is a header
//! of fixed words, followed by categories that each state their kind and their length.

use super::catalogue::{Design, Purpose, SyncManager};
use crate::vendor_files::Mailbox;
use crate::virtual_rig::blueprint::{DevicePlan, Model};

// The kinds of category.
const STRINGS: u16 = 10;
const GENERAL: u16 = 30;
const FMMUS: u16 = 40;
const SYNC_MANAGERS: u16 = 41;
const INPUT_PDOS: u16 = 50;
const OUTPUT_PDOS: u16 = 51;
const END: u16 = 0xFFFF;

/// The bytes of the EEPROM, up to its end marker.
pub fn image(plan: &DevicePlan, design: &Design) -> Vec<u8> {
    let mut image = header(plan, design);
    let mut category = |kind: u16, mut content: Vec<u8>| {
        if !content.is_empty() {
            content.resize(content.len().next_multiple_of(2), 0);
            image.extend(kind.to_le_bytes());
            image.extend((content.len() as u16 / 2).to_le_bytes());
            image.extend(content);
        }
    };
    let name: Vec<u8> = plan.name.bytes().filter(u8::is_ascii).take(40).collect();
    category(STRINGS, [&[1, name.len() as u8], &name[..]].concat());
    category(GENERAL, general(plan, design));
    category(FMMUS, fmmus(plan, design));
    category(SYNC_MANAGERS, sync_managers(plan, design));
    if !design.has_firmware() {
        category(INPUT_PDOS, pdos(design, Purpose::Inputs));
        category(OUTPUT_PDOS, pdos(design, Purpose::Outputs));
    }
    image.extend(END.to_le_bytes());
    image
}

fn header(plan: &DevicePlan, design: &Design) -> Vec<u8> {
    // Places in the header, in words.
    const CHECKSUM: usize = 0x07;
    const IDENTITY: usize = 0x08;
    const MAILBOXES: usize = 0x18;
    const SIZE: usize = 0x3E;
    const VERSION: usize = 0x3F;

    let mut words = [0u16; 0x40];
    // The checksum of seven words of zeros.
    words[CHECKSUM] = 0x0030;
    for (at, value) in (IDENTITY..).step_by(2).zip(plan.identity()) {
        words[at] = value as u16;
        words[at + 1] = (value >> 16) as u16;
    }
    if let [from, to, ..] = design.sync_managers[..]
        && design.has_firmware()
    {
        const COE: u16 = 0x0004;
        const SOE: u16 = 0x0010;
        let protocols = if plan.quirks.speaks_soe { SOE } else { COE };
        let mailboxes = [from.start, from.length, to.start, to.length, protocols];
        words[MAILBOXES..][..mailboxes.len()].copy_from_slice(&mailboxes);
    }
    // The size is in kibibits, minus one.
    words[SIZE] = 15;
    words[VERSION] = 1;
    words.into_iter().flat_map(u16::to_le_bytes).collect()
}

fn general(plan: &DevicePlan, design: &Design) -> Vec<u8> {
    // Places in the category, in bytes.
    const ORDER_CODE: usize = 2;
    const NAME: usize = 3;
    const COE_DETAILS: usize = 5;
    const FLAGS: usize = 11;
    const PORTS: usize = 16;
    // Their values.
    const FIRST_STRING: u8 = 1;
    const HAS_SDO: u8 = 0x01;
    const DESCRIBES_OBJECTS: u8 = 0x02;
    const CAN_ASSIGN: u8 = 0x04;
    const CAN_MAP: u8 = 0x08;
    const NO_LRW: u8 = 0x02;
    const TWO_ETHERNET_PORTS: u8 = 0x11;

    let mut general = vec![0; 32];
    general[ORDER_CODE] = FIRST_STRING;
    general[NAME] = FIRST_STRING;
    let flag = |holds: bool, bits: u8| if holds { bits } else { 0 };
    let described = plan.description.as_ref().map(|it| it.mailbox);
    general[COE_DETAILS] = match (described, &plan.model) {
        (
            Some(Mailbox::Canopen {
                can_assign,
                can_map,
                ..
            }),
            _,
        ) => HAS_SDO | flag(can_assign, CAN_ASSIGN) | flag(can_map, CAN_MAP),
        (Some(_), _) => 0,
        (None, Model::Drive { .. }) => {
            HAS_SDO | flag(!plan.quirks.has_fixed_mapping, CAN_ASSIGN | CAN_MAP)
        }
        (None, _) => flag(design.has_firmware(), HAS_SDO),
    };
    if design.dictionary.has_descriptions() {
        general[COE_DETAILS] |= DESCRIBES_OBJECTS;
    }
    if plan.quirks.refuses_lrw && !plan.quirks.hides_lrw_flag {
        general[FLAGS] = NO_LRW;
    }
    general[PORTS] = TWO_ETHERNET_PORTS;
    general
}

fn fmmus(plan: &DevicePlan, design: &Design) -> Vec<u8> {
    let used = design
        .sync_managers
        .iter()
        .filter(|manager| is_used(plan, manager));
    let uses = used.filter_map(|manager| match manager.purpose {
        Purpose::Outputs => Some(1),
        Purpose::Inputs => Some(2),
        _ => None,
    });
    uses.chain(plan.quirks.extra_fmmu_use).collect()
}

/// A drive may have no PDO assigned at power-up, and get them from the master.
fn is_used(plan: &DevicePlan, manager: &SyncManager) -> bool {
    manager.length > 0 || matches!(plan.model, Model::Drive { .. })
}

fn sync_managers(plan: &DevicePlan, design: &Design) -> Vec<u8> {
    let records = design.sync_managers.iter().flat_map(|manager| {
        let [start, length] = [manager.start, manager.length].map(u16::to_le_bytes);
        let enable = u8::from(is_used(plan, manager));
        [
            start,
            length,
            [manager.control, 0],
            [enable, manager.purpose as u8],
        ]
    });
    records.flatten().collect()
}

/// The PDOs of one direction, of a terminal without firmware.
fn pdos(design: &Design, purpose: Purpose) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (number, manager) in (0u8..).zip(&design.sync_managers) {
        let assignment = manager.assignment.filter(|_| manager.purpose == purpose);
        for pdo in assignment
            .into_iter()
            .flat_map(|it| design.dictionary.list(it))
        {
            let entries: Vec<u32> = design.dictionary.list(pdo as u16).collect();
            bytes.extend((pdo as u16).to_le_bytes());
            bytes.extend([entries.len() as u8, number, 0, 0, 0, 0]);
            for entry in entries {
                let [bits, subindex, low, high] = entry.to_le_bytes();
                bytes.extend([low, high, subindex, 0, 1, bits, 0, 0]);
            }
        }
    }
    bytes
}
