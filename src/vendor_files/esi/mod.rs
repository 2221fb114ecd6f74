//! Reads an ESI file, in which a vendor describes its devices. A file may hold hundreds, so all
//! are listed and only the chosen ones are read in full.

mod dictionary;
mod slots;

use std::path::Path;

use super::description::{Description, Identity, Mailbox, SyncManager, SyncMode};
use super::elements::{SlotShift, add_commands, add_pdos, is_drive_profile, purpose};
use super::xml::{Element, shortened};
use crate::error::{Error, Result};

pub const ROOT: &str = "EtherCATInfo";

const MOST_SYNC_MANAGERS: usize = 16;
const MOST_SYNC_MODES: usize = 256;
/// The length of a mailbox whose file gives none.
const USUAL_MAILBOX_BYTES: u16 = 128;

/// Each device of the file, with its element.
pub fn list(root: Element<'_>) -> Result<Vec<(Identity, Element<'_>)>> {
    let vendor_id = root.required("Vendor")?.required("Id")?.number()?;
    let has_drive_modules = slots::has_drive_modules(root);
    let mut devices = Vec::new();
    for device in root.list("Descriptions/Devices", "Device") {
        let kind = device.required("Type")?;
        // An end cap or a power supply is listed too, but is not on the bus.
        let Some(product_id) = kind.number_in("ProductCode")? else {
            continue;
        };
        let is_cia402_drive = device.children("Profile").any(is_drive_profile)
            || device.find("Mailbox/CoE").is_some_and(has_drive_channels)
            || (has_drive_modules && device.child("Slots").is_some());
        let identity = Identity {
            name: shortened(kind.text()),
            vendor_id,
            product_id,
            revision: kind.number_in("RevisionNo")?.unwrap_or(0),
            is_cia402_drive,
        };
        devices.push((identity, device));
    }
    Ok(devices)
}

fn has_drive_channels(canopen: Element<'_>) -> bool {
    matches!(canopen.number_in::<u8>("DS402Channels"), Ok(Some(1..)))
}

/// Reads one of the devices that [`list`] gave. `path` is that of the file.
pub fn describe(
    root: Element<'_>,
    identity: Identity,
    device: Element<'_>,
    path: &Path,
) -> Result<Description> {
    let mut description = Description {
        identity,
        mailbox: mailbox(device),
        sync_managers: sync_managers(device)?,
        sync_modes: sync_modes(device)?,
        refuses_lrw: device.required("Type")?.flag("UseLrdLwr"),
        clock_has_32_bits: device.child("Dc").is_some_and(|dc| dc.flag("Unknown64Bit")),
        ..Description::default()
    };
    add_contents(&mut description, device, SlotShift::default())?;
    let has_own_dictionary = description.has_dictionary();
    slots::fill(&mut description, root, device, path, add_contents)?;
    // The modules' objects alone would make every object of the device itself seem absent.
    if !has_own_dictionary {
        description.objects.clear();
    }
    // Some files leave out the flag everywhere.
    if !description.objects.iter().any(|object| object.is_mappable) {
        for object in &mut description.objects {
            object.is_mappable = true;
        }
    }
    Ok(description)
}

/// Adds what a device and a module both have.
fn add_contents(description: &mut Description, part: Element<'_>, shift: SlotShift) -> Result<()> {
    add_pdos(&mut description.outputs, part, "RxPdo", shift)?;
    add_pdos(&mut description.inputs, part, "TxPdo", shift)?;
    let commands = part.list("Mailbox/CoE", "InitCmd");
    add_commands(&mut description.startup, commands, shift)?;
    for profile in part.children("Profile") {
        if let Some(dictionary) = profile.child("Dictionary") {
            dictionary::add_objects(&mut description.objects, dictionary, shift)?;
        }
    }
    Ok(())
}

fn mailbox(device: Element<'_>) -> Mailbox {
    let Some(mailbox) = device.child("Mailbox") else {
        return Mailbox::Absent;
    };
    match (mailbox.child("CoE"), mailbox.child("SoE")) {
        (Some(canopen), _) => Mailbox::Canopen {
            can_assign: canopen.flag("PdoAssign"),
            can_map: canopen.flag("PdoConfig"),
            describes_objects: canopen.flag("SdoInfo"),
        },
        (None, Some(_)) => Mailbox::Sercos,
        (None, None) => Mailbox::Other,
    }
}

fn sync_managers(device: Element<'_>) -> Result<Vec<SyncManager>> {
    let mut managers = Vec::new();
    for element in device.children("Sm") {
        // A virtual one has no address, and one of a rare purpose carries no process data.
        let start = element.number_in("StartAddress")?;
        let (Some(purpose), Some(start)) = (purpose(element.text()), start) else {
            continue;
        };
        let stated_length = element.number_in("DefaultSize")?;
        let is_mailbox = element.text().starts_with("MBox");
        let most_bytes = element.number_in("MaxSize")?.filter(|&bytes| bytes > 0);
        let unstated_length = if is_mailbox {
            most_bytes.unwrap_or(USUAL_MAILBOX_BYTES)
        } else {
            0
        };
        managers.push(SyncManager {
            purpose,
            start,
            length: stated_length.unwrap_or(unstated_length),
            most_bytes,
            control: element.number_in("ControlByte")?.unwrap_or(0),
        });
        element.limit(managers.len(), MOST_SYNC_MANAGERS, "sync managers")?;
    }
    Ok(managers)
}

fn sync_modes(device: Element<'_>) -> Result<Vec<SyncMode>> {
    let mut modes = Vec::new();
    for element in device.list("Dc", "OpMode") {
        let time_ns = |tag| Ok::<i32, Error>(element.number_at(tag)?.unwrap_or(0));
        // A cycle time is the bus's times a factor. With a factor of 0 it is the element's number.
        let factor = |tag| -> Result<i32> {
            match element.child(tag) {
                Some(time) => Ok(time.number_in("Factor")?.unwrap_or(0)),
                None => Ok(0),
            }
        };
        let own_time_ns = |tag| -> Result<i32> {
            if factor(tag)? == 0 {
                time_ns(tag)
            } else {
                Ok(0)
            }
        };
        let period_ns = own_time_ns("CycleTimeSync0")?;
        let mode = SyncMode {
            assign_activate: element.number_at("AssignActivate")?.unwrap_or(0),
            shift_ns: time_ns("ShiftTimeSync0")?.into(),
            sync1_delay_ns: i64::from(own_time_ns("CycleTimeSync1")?)
                + i64::from(time_ns("ShiftTimeSync1")?),
            only_period_ns: u32::try_from(period_ns).ok().filter(|&ns| ns > 0),
            has_own_rate: factor("CycleTimeSync0")?.unsigned_abs() > 1,
        };
        if mode.uses_sync0() {
            modes.push(mode);
        }
        element.limit(modes.len(), MOST_SYNC_MODES, "modes of the clock")?;
    }
    Ok(modes)
}
