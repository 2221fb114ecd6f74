//! Reads the image of a device's EEPROM, as `ethercat sii_read` or TwinCAT saves it. After a header
//! of 128 bytes it is a chain of categories, each of which starts with its kind and its length.

use super::description::{
    Description, Encoding, Entry, Format, Identity, Mailbox, Pdo, Purpose, SyncManager, SyncMode,
};
use super::xml::shortened;
use crate::error::{Error, Result};

const HEADER_BYTES: usize = 0x80;
/// A device can address no more.
const LARGEST_BYTES: usize = 0x2_0000;

// The kinds of category.
const STRINGS: u16 = 10;
const GENERAL: u16 = 30;
const SYNC_MANAGERS: u16 = 41;
const INPUT_PDOS: u16 = 50;
const OUTPUT_PDOS: u16 = 51;
const SYNC_MODES: u16 = 60;
const END: u16 = 0xFFFF;

/// Whether these bytes are an image: its first 14 bytes are followed by their checksum.
pub fn is_image(bytes: &[u8]) -> bool {
    const POLYNOMIAL: u8 = 0x07;
    let Some(header) = bytes.first_chunk::<HEADER_BYTES>() else {
        return false;
    };
    let mut checksum = 0xFFu8;
    for byte in &header[..14] {
        checksum ^= byte;
        for _ in 0..8 {
            let carries = checksum & 0x80 != 0;
            checksum = checksum << 1 ^ if carries { POLYNOMIAL } else { 0 };
        }
    }
    header[14..16] == [checksum, 0]
}

/// Reads bytes for which [`is_image`] holds.
pub fn describe(image: &[u8]) -> Result<Description> {
    // Places in the header, in bytes.
    const VENDOR: usize = 0x10;
    const PRODUCT: usize = 0x14;
    const REVISION: usize = 0x18;
    const SERIAL: usize = 0x1C;
    // Places in the general category.
    const ORDER_CODE: usize = 2;
    const DRIVE_CHANNELS: usize = 9;
    const FLAGS: usize = 11;
    const NO_LRW: u8 = 0x02;

    if image.len() > LARGEST_BYTES {
        return Err(damaged("is longer than any EEPROM", LARGEST_BYTES));
    }
    let categories = categories(image)?;
    let all = |wanted| {
        let of_kind = categories.iter().filter(move |found| found.kind == wanted);
        of_kind.copied()
    };
    let content = |kind| all(kind).next().map_or(&[][..], |found| found.content);
    let strings = strings(content(STRINGS));
    let general = |at: usize| content(GENERAL).get(at).copied().unwrap_or(0);
    let outputs = pdos(all(OUTPUT_PDOS), &strings)?;
    let has_controlword = outputs.iter().any(|pdo| pdo.maps(0x6040));
    Ok(Description {
        identity: Identity {
            name: string(&strings, general(ORDER_CODE)),
            vendor_id: long(image, VENDOR),
            product_id: long(image, PRODUCT),
            revision: long(image, REVISION),
            is_cia402_drive: has_controlword || general(DRIVE_CHANNELS) > 0,
        },
        serial: long(image, SERIAL),
        format: Format::Eeprom,
        mailbox: mailbox(image, general),
        sync_managers: sync_managers(content(SYNC_MANAGERS)),
        inputs: pdos(all(INPUT_PDOS), &strings)?,
        outputs,
        sync_modes: sync_modes(content(SYNC_MODES)),
        refuses_lrw: general(FLAGS) & NO_LRW != 0,
        eeprom: Some(image.to_vec()),
        ..Description::default()
    })
}

#[derive(Clone, Copy)]
struct Category<'a> {
    kind: u16,
    /// Where it starts in the image.
    offset: usize,
    content: &'a [u8],
}

fn categories(image: &[u8]) -> Result<Vec<Category<'_>>> {
    let mut categories = Vec::new();
    let mut offset = HEADER_BYTES;
    while offset + 4 <= image.len() && word(image, offset) != END {
        let end = offset + 4 + 2 * usize::from(word(image, offset + 2));
        let Some(content) = image.get(offset + 4..end) else {
            return Err(damaged("has a category that runs past its end", offset));
        };
        categories.push(Category {
            kind: word(image, offset),
            offset,
            content,
        });
        offset = end;
    }
    Ok(categories)
}

fn damaged(problem: &str, offset: usize) -> Error {
    Error::input(format!("the EEPROM image {problem}, at byte {offset:#X}"))
        .remedy("Read the whole EEPROM from the device again, as a binary file.")
}

fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

fn long(bytes: &[u8], at: usize) -> u32 {
    u32::from(word(bytes, at)) | u32::from(word(bytes, at + 2)) << 16
}

/// Their count is followed by each one's length and text.
fn strings(content: &[u8]) -> Vec<String> {
    let mut strings = Vec::new();
    let Some((&count, mut rest)) = content.split_first() else {
        return strings;
    };
    while strings.len() < count.into()
        && let Some((&length, after)) = rest.split_first()
        && let Some((text, after)) = after.split_at_checked(length.into())
    {
        strings.push(shortened(crate::text::decode(text).trim_end_matches('\0')));
        rest = after;
    }
    strings
}

/// Strings are numbered from 1.
fn string(strings: &[String], number: u8) -> String {
    let place = usize::from(number).checked_sub(1);
    let found = place.and_then(|place| strings.get(place));
    found.cloned().unwrap_or_default()
}

fn mailbox(image: &[u8], general: impl Fn(usize) -> u8) -> Mailbox {
    const PROTOCOLS: usize = 0x38;
    const COE: u16 = 0x04;
    const SOE: u16 = 0x10;
    const COE_DETAILS: usize = 5;
    let details = general(COE_DETAILS);
    match word(image, PROTOCOLS) {
        0 => Mailbox::Absent,
        protocols if protocols & COE != 0 => Mailbox::Canopen {
            describes_objects: details & 0x02 != 0,
            can_assign: details & 0x04 != 0,
            can_map: details & 0x08 != 0,
        },
        protocols if protocols & SOE != 0 => Mailbox::Sercos,
        _ => Mailbox::Other,
    }
}

fn sync_managers(content: &[u8]) -> Vec<SyncManager> {
    const FOR_MAILBOX: u8 = 0x02;
    const MASTER_WRITES: u8 = 0x04;
    let mut managers = Vec::new();
    for record in content.as_chunks::<8>().0 {
        let control = record[4];
        let is_mailbox = control & FOR_MAILBOX != 0;
        // Old images leave the purpose at 0, and only the control byte tells it.
        let purpose = match (record[7], is_mailbox, control & MASTER_WRITES != 0) {
            _ if word(record, 0) == 0 => continue,
            (1, ..) | (0, true, true) => Purpose::MailboxFromMaster,
            (2, ..) | (0, true, false) => Purpose::MailboxToMaster,
            (3, ..) | (0, false, true) => Purpose::Outputs,
            (4, ..) | (0, false, false) => Purpose::Inputs,
            _ => continue,
        };
        managers.push(SyncManager {
            purpose,
            start: word(record, 0),
            length: word(record, 2),
            most_bytes: None,
            control,
        });
    }
    managers
}

/// A PDO is a header and its entries, each of 8 bytes.
fn pdos<'a>(
    categories: impl Iterator<Item = Category<'a>>,
    strings: &[String],
) -> Result<Vec<Pdo>> {
    const MANDATORY: u16 = 0x0001;
    const FIXED: u16 = 0x0010;
    const SYNC_MANAGERS: u8 = 16;
    const MOST_PDOS: usize = 512;
    let mut pdos = Vec::new();
    for category in categories {
        let mut records = category.content.as_chunks::<8>().0;
        while let Some((header, rest)) = records.split_first() {
            let Some((listed, rest)) = rest.split_at_checked(header[2].into()) else {
                return Err(damaged("has a PDO that is cut short", category.offset));
            };
            let mut entries = Vec::new();
            for record in listed {
                let entry = Entry {
                    index: word(record, 0),
                    subindex: record[2],
                    name: string(strings, record[3]),
                    encoding: encoding(record[4]),
                    ..Entry::default()
                };
                entry.add_to(&mut entries, record[5].into());
            }
            if entries.len() > u8::MAX.into() || pdos.len() == MOST_PDOS {
                return Err(damaged("has too many PDOs or entries", category.offset));
            }
            pdos.push(Pdo {
                index: word(header, 0),
                name: string(strings, header[5]),
                is_fixed: word(header, 6) & FIXED != 0,
                is_mandatory: word(header, 6) & MANDATORY != 0,
                sync_manager: Some(header[3]).filter(|&number| number < SYNC_MANAGERS),
                excludes: Vec::new(),
                entries,
            });
            records = rest;
        }
    }
    Ok(pdos)
}

/// By the numbers that CiA 301 gives to types.
fn encoding(type_code: u8) -> Option<Encoding> {
    match type_code {
        0x02..=0x04 | 0x10 | 0x12..=0x15 => Some(Encoding::Signed),
        0x01 | 0x05..=0x07 | 0x16 | 0x18..=0x1B | 0x30..=0x37 => Some(Encoding::Unsigned),
        0x08 | 0x11 => Some(Encoding::Float),
        _ => None,
    }
}

fn sync_modes(content: &[u8]) -> Vec<SyncMode> {
    let mode = |record: &[u8; 24]| {
        let factor = word(record, 16).cast_signed();
        SyncMode {
            assign_activate: word(record, 14),
            shift_ns: long(record, 4).cast_signed().into(),
            sync1_delay_ns: long(record, 8).cast_signed().into(),
            only_period_ns: Some(long(record, 0)).filter(|&ns| ns > 0 && factor == 0),
            has_own_rate: factor.unsigned_abs() > 1,
        }
    };
    let modes = content.as_chunks().0.iter().map(mode);
    modes.filter(SyncMode::uses_sync0).collect()
}
