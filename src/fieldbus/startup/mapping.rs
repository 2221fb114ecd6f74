//! Writes a drive's PDO mapping, and reads back what any device really has mapped.

use super::sdo::Dictionary;
use crate::error::{Error, Result};
use crate::fieldbus::image::Place;
use crate::fieldbus::objects;
use crate::fieldbus::settings::{Pdo, PdoEntry};
use crate::fieldbus::transport::Wire;

/// The objects of one direction of a device, in the order of its process data.
#[derive(Debug, Clone, Default)]
pub struct Mapping(pub Vec<PdoEntry>);

impl Mapping {
    pub fn bytes(&self) -> usize {
        let bits: usize = self.0.iter().map(|entry| usize::from(entry.bits)).sum();
        bits.div_ceil(8)
    }

    /// Each object with its place, if the device's data starts at `first_byte`. Padding is left out.
    pub fn places(&self, first_byte: usize) -> impl Iterator<Item = (PdoEntry, Place)> {
        let placed = self.0.iter().scan(8 * first_byte, |next_bit, entry| {
            let (first_bit, bits) = (*next_bit, entry.bits);
            *next_bit += usize::from(bits);
            Some((*entry, Place { first_bit, bits }))
        });
        placed.filter(|(entry, _)| entry.index != 0)
    }

    /// The place of one object.
    pub fn find(&self, first_byte: usize, index: u16) -> Option<Place> {
        let found = self.places(first_byte).find(|(e, _)| e.index == index);
        found.map(|(_, place)| place)
    }
}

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
    device.write((assignment, 0), 8, 0).map_err(advise)?;
    for (pdo, entries) in changes {
        device.write((pdo, 0), 8, 0).map_err(advise)?;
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
    Ok(Mapping(entries))
}

/// Refuses an entry whose width is not its object's. Some drives accept one, and every field
/// behind it is then misread.
pub fn check_widths<W: Wire>(device: &mut Dictionary<'_, '_, W>, mapping: &Mapping) -> Result<()> {
    for (entry, _) in mapping.places(0) {
        let (index, mapped) = (entry.index, entry.bits);
        // Some drives state 32 bits for every object, so a narrower entry proves nothing.
        let stated = device
            .try_read(index, entry.subindex)?
            .ok()
            .and_then(|read| read.bits);
        let bits = objects::standard_bits(index).or(stated.filter(|bits| *bits < mapped));
        if let Some(bits) = bits.filter(|bits| *bits != mapped) {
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
    for subindex in 1..=device.optional(index)?.unwrap_or(0) as u8 {
        items.extend(device.try_read(index, subindex)?.map(|item| item.value));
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
        device.write((index, subindex), bits, *item)?;
    }
    device.write((index, 0), 8, items.len() as u32)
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
