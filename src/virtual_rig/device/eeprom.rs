//! The content of a device's EEPROM, from which a master learns what the device is.

use super::catalogue::{Design, Purpose};
use super::dictionary::{INPUT_ASSIGNMENT, OUTPUT_ASSIGNMENT};
use crate::virtual_rig::blueprint::{DevicePlan, Model};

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
    category(10, [&[1, name.len() as u8], &name[..]].concat());
    category(30, general(plan, design));
    category(40, fmmus(design));
    category(41, sync_managers(design));
    if !design.has_firmware() {
        category(50, pdos(design, INPUT_ASSIGNMENT));
        category(51, pdos(design, OUTPUT_ASSIGNMENT));
    }
    image.extend([0xFF; 2]);
    image
}

fn header(plan: &DevicePlan, design: &Design) -> Vec<u8> {
    let mut words = [0u16; 0x40];
    // The checksum of seven words of zeros.
    words[0x07] = 0x0030;
    for (at, value) in [(0x08, plan.vendor_id), (0x0A, plan.product_id)] {
        (words[at], words[at + 1]) = (value as u16, (value >> 16) as u16);
    }
    if let [from, to, _, _] = design.sync_managers[..] {
        const COE: u16 = 0x0004;
        words[0x18..0x1D].copy_from_slice(&[from.start, from.length, to.start, to.length, COE]);
    }
    (words[0x3E], words[0x3F]) = (15, 1);
    words.into_iter().flat_map(u16::to_le_bytes).collect()
}

fn general(plan: &DevicePlan, design: &Design) -> Vec<u8> {
    let mut general = vec![0; 32];
    // The order code and the name are both the first string.
    (general[2], general[3]) = (1, 1);
    general[5] = match plan.model {
        Model::Drive { .. } if !plan.quirks.has_fixed_mapping => 0x0D,
        _ => design.has_firmware().into(),
    };
    general[11] = u8::from(plan.quirks.refuses_lrw) << 1;
    general[16] = 0x11;
    general
}

fn fmmus(design: &Design) -> Vec<u8> {
    let used = design.sync_managers.iter().filter(|sm| sm.length > 0);
    let uses = used.filter_map(|manager| match manager.purpose {
        Purpose::Outputs => Some(1),
        Purpose::Inputs => Some(2),
        _ => None,
    });
    uses.collect()
}

fn sync_managers(design: &Design) -> Vec<u8> {
    let records = design.sync_managers.iter().flat_map(|manager| {
        let [start, length] = [manager.start, manager.length].map(u16::to_le_bytes);
        let enable = u8::from(manager.length > 0);
        [
            start,
            length,
            [manager.control, 0],
            [enable, manager.purpose as u8],
        ]
    });
    records.flatten().collect()
}

/// The PDOs of a terminal without firmware, all of which are in sync manager 0.
fn pdos(design: &Design, assignment: u16) -> Vec<u8> {
    let mut bytes = Vec::new();
    for pdo in design.dictionary.list(assignment) {
        let entries: Vec<u32> = design.dictionary.list(pdo as u16).collect();
        bytes.extend((pdo as u16).to_le_bytes());
        bytes.extend([entries.len() as u8, 0, 0, 0, 0, 0]);
        for entry in entries {
            let [bits, subindex, low, high] = entry.to_le_bytes();
            bytes.extend([low, high, subindex, 0, 1, bits, 0, 0]);
        }
    }
    bytes
}
