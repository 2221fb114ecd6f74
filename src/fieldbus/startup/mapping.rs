//! Writes a drive's PDO mapping, and reads back what any device really has mapped.
//!
//! An assignment is a list of PDOs, and a PDO is a list of objects. Subindex 0 of each list is its
//! length, which must be zero while the list is changed.

use super::sdo::Dictionary;
use crate::error::{Error, Result};
use crate::fieldbus::configured::Mapping;
use crate::fieldbus::objects;
use crate::fieldbus::settings::{Pdo, PdoEntry};
use crate::fieldbus::transport::Wire;

/// Maps and assigns the PDOs of one direction.
pub fn write<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    assignment: u16,
    pdos: &[Pdo],
) -> Result<()> {
    let wanted: Vec<u32> = pdos.iter().map(|pdo| pdo.pdo.into()).collect();
    let mut changes = Vec::new();
    for pdo in pdos {
        if let Some(entries) = &pdo.entries {
            let entries: Vec<u32> = entries.iter().map(encode).collect();
            if read_list(device, pdo.pdo)? != entries {
                changes.push((pdo.pdo, entries));
            }
        }
    }
    // A drive with a fixed mapping refuses even a write that changes nothing.
    if changes.is_empty() && read_list(device, assignment)? == wanted {
        return Ok(());
    }
    let advise = |error: Error| {
        error.remedy(
            "If the drive's PDOs are fixed, leave out `entries` in its profile. If it takes only \
             a few objects in each PDO, spread them over several.",
        )
    };
    device.write(assignment, 0, 8, 0).map_err(advise)?;
    for (pdo, entries) in changes {
        device.write(pdo, 0, 8, 0).map_err(advise)?;
        fill_list(device, pdo, 32, &entries).map_err(advise)?;
    }
    fill_list(device, assignment, 16, &wanted).map_err(advise)
}

/// What one direction holds. A device without that direction may refuse to say, or name PDO 0.
pub fn read<W: Wire>(device: &mut Dictionary<'_, '_, W>, assignment: u16) -> Result<Mapping> {
    let mut entries = Vec::new();
    for pdo in read_list(device, assignment)? {
        entries.extend(read_list(device, pdo as u16)?.into_iter().map(decode));
    }
    Ok(Mapping { entries })
}

/// Refuses an entry whose width is not its object's. Some drives accept one, and every field
/// behind it is then misread.
pub fn check_widths<W: Wire>(device: &mut Dictionary<'_, '_, W>, mapping: &Mapping) -> Result<()> {
    for (entry, _) in mapping.places(0) {
        let index = entry.index;
        let mapped = entry.bits;
        let stated = match device.try_read(index, entry.subindex)? {
            Ok(read) => read.narrow_bits(),
            Err(_) => None,
        };
        // Some drives state 32 bits for every object, so a narrower entry proves nothing.
        let stated_if_narrower = stated.filter(|bits| *bits < mapped);
        if let Some(bits) = objects::required_bits(index, mapped).or(stated_if_narrower)
            && bits != mapped
        {
            let problem = format!("maps {index:#06X} with {mapped} bits, but it has {bits}");
            return Err(device
                .error(problem)
                .remedy("Correct `bits` in its profile."));
        }
    }
    Ok(())
}

fn read_list<W: Wire>(device: &mut Dictionary<'_, '_, W>, index: u16) -> Result<Vec<u32>> {
    let mut items = Vec::new();
    let length = device.optional(index)?.unwrap_or(0) as u8;
    for subindex in 1..=length {
        if let Ok(item) = device.try_read(index, subindex)? {
            items.push(item.narrow());
        }
    }
    Ok(items)
}

fn fill_list<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    index: u16,
    bits: u8,
    items: &[u32],
) -> Result<()> {
    for (subindex, item) in (1..).zip(items) {
        device.write(index, subindex, bits, *item)?;
    }
    device.write(index, 0, 8, items.len() as u32)
}

fn encode(entry: &PdoEntry) -> u32 {
    u32::from(entry.index) << 16 | u32::from(entry.subindex) << 8 | u32::from(entry.bits)
}

fn decode(entry: u32) -> PdoEntry {
    PdoEntry {
        index: (entry >> 16) as u16,
        subindex: (entry >> 8) as u8,
        bits: entry as u8,
    }
}
