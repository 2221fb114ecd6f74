//! Writes a drive's PDO mapping, and reads back what any device really has mapped.
//!
//! An assignment is a list of PDOs, and a PDO is a list of objects. Subindex 0 of each list is its
//! length, which must be zero while the list is changed.

use super::sdo::Dictionary;
use crate::error::{Error, Result};
use crate::fieldbus::configured::{Configured, Mapping};
use crate::fieldbus::objects;
use crate::fieldbus::settings::{Axis, Pdo, PdoEntry};
use crate::fieldbus::sii::{Purpose, Sii, SyncManager};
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
            if pdo.fixed {
                require_entries(device, pdo.pdo, &entries)?;
            } else if read_list(device, pdo.pdo)? != entries {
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
             a few objects or bytes in each PDO, spread them over several.",
        )
    };
    device.write(assignment, 0, 8, 0).map_err(advise)?;
    for (pdo, entries) in changes {
        device.write(pdo, 0, 8, 0).map_err(advise)?;
        fill_list(device, pdo, 32, &entries).map_err(advise)?;
        require_entries(device, pdo, &entries)?;
    }
    fill_list(device, assignment, 16, &wanted).map_err(advise)?;
    let assigned = read_list(device, assignment)?;
    if assigned != wanted {
        let indexes: Vec<_> = assigned.iter().map(|pdo| format!("{pdo:#06X}")).collect();
        let problem = format!(
            "keeps its own PDOs in {assignment:#06X}: {}",
            in_words(indexes)
        );
        return Err(device
            .error(problem)
            .remedy("List exactly those in its profile."));
    }
    Ok(())
}

/// Some drives confirm each write to a PDO, and still keep it as it was.
fn require_entries<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    pdo: u16,
    wanted: &[u32],
) -> Result<()> {
    let kept = read_list(device, pdo)?;
    if kept == wanted {
        return Ok(());
    }
    let entries = kept.into_iter().map(|entry| decode(entry).to_string());
    let problem = format!(
        "keeps its own mapping of {pdo:#06X}, which differs from the profile's: it holds {}",
        in_words(entries.collect())
    );
    Err(device.error(problem).remedy(
        "That PDO is fixed. In the profile, name fixed PDOs that hold what the bench needs and \
         leave out their `entries`, or name a PDO that the drive lets you map.",
    ))
}

fn in_words(items: Vec<String>) -> String {
    if items.is_empty() {
        "nothing".to_owned()
    } else {
        items.join(", ")
    }
}

/// Reads what each sync manager holds. One without PDOs may refuse to say, or name PDO 0.
pub fn read_all<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    sii: &Sii,
    configured: &mut Configured,
) -> Result<()> {
    for manager in of_process_data(sii) {
        let mut entries = Vec::new();
        for pdo in read_list(
            device,
            objects::FIRST_ASSIGNMENT + u16::from(manager.number),
        )? {
            entries.extend(read_list(device, pdo as u16)?.into_iter().map(decode));
        }
        // The EEPROM has it off if it is empty at power-up.
        let manager = SyncManager {
            is_enabled: true,
            ..manager
        };
        add(configured, manager, entries);
    }
    Ok(())
}

/// The same for a device without CANopen, whose PDOs are those of its EEPROM.
pub fn take_fixed(sii: &Sii, configured: &mut Configured) {
    for manager in of_process_data(sii) {
        let pdos = sii
            .pdos
            .iter()
            .filter(|pdo| pdo.sync_manager == manager.number);
        let entries = pdos.flat_map(|pdo| pdo.entries.iter().copied());
        add(configured, manager, entries.collect());
    }
}

fn of_process_data(sii: &Sii) -> impl Iterator<Item = SyncManager> {
    let outputs = sii.sync_managers_for(Purpose::Outputs);
    outputs.chain(sii.sync_managers_for(Purpose::Inputs))
}

/// Each sync manager starts at a whole byte.
fn add(configured: &mut Configured, manager: SyncManager, entries: Vec<PdoEntry>) {
    let mapping = match manager.purpose {
        Purpose::Outputs => &mut configured.outputs,
        _ => &mut configured.inputs,
    };
    let start = mapping.bytes();
    mapping.entries.extend(entries);
    mapping.pad_to_whole_bytes();
    // A length that does not fit is far past the limit of the image, which is checked later.
    let length = u16::try_from(mapping.bytes() - start).unwrap_or(u16::MAX);
    configured
        .sync_managers
        .push(SyncManager { length, ..manager });
}

/// Refuses an entry whose width is not its object's. Some drives accept one, and every field
/// behind it is then misread.
pub fn check_widths<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    mapping: &Mapping,
    axes: &[Axis],
) -> Result<()> {
    for (entry, _) in mapping.places(0) {
        let index = entry.index;
        let mapped = entry.bits;
        let stated = match device.try_read(index, entry.subindex)? {
            Ok(read) => read.narrow_bits(),
            Err(_) => None,
        };
        // Some drives state 32 bits for every object, so a narrower entry proves nothing.
        let stated_if_narrower = stated.filter(|bits| *bits < mapped);
        let on_first = axes.iter().find_map(|axis| axis.index_on_first(index));
        let required = on_first.and_then(|index| objects::required_bits(index, mapped));
        if let Some(bits) = required.or(stated_if_narrower)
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
