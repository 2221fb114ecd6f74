//! The two ways in which `scan` uses vendors' files: it reads a whole bus from an ENI file, or it
//! looks up the devices of a real bus in a folder of ESI files.

use std::path::Path;

use super::draft::{Background, data_type};
use super::scan::Scan;
use super::scanned_device::{ScannedDevice, ScannedInput};
use super::settings::CYCLE_RANGE_HZ;
use crate::error::{Error, Result};
use crate::fieldbus::settings::MOST_DEVICES;
use crate::files;
use crate::vendor_files::{self, Description, Identity, Mailbox};

/// Lists the devices of an ENI file. `rig_folder` is where the draft will be stored.
pub fn scan_file(path: &Path, rig_folder: Option<&Path>) -> Result<Scan> {
    let bus = vendor_files::read_bus(path)?;
    let count = bus.devices.len();
    if count > MOST_DEVICES {
        let error = Error::input(format!("has {count} devices; the limit is {MOST_DEVICES}"));
        return Err(error
            .in_file(path)
            .remedy("Give the rig a segment of its own."));
    }
    let mut notes = Vec::new();
    let mut cycle_hz = bus.cycle_us.map(|us| 1e6 / f64::from(us));
    if let Some(hz) = cycle_hz.take_if(|hz| !CYCLE_RANGE_HZ.contains(hz)) {
        notes.push(format!(
            "The file's cycle of {hz:.0} Hz is outside the bench's range, so the draft has the \
             default. Check each `sync` and `startup` that depends on the cycle."
        ));
    }
    let devices = bus.devices.iter().enumerate().map(as_scanned).collect();
    let background = Background {
        descriptions: bus.devices.into_iter().map(Some).collect(),
        is_configuration: true,
        cycle_hz,
        virtual_keys: format!("bus_file = {}\n", reference(path, rig_folder)?),
        notes,
    };
    Ok(Scan::new(devices, &background))
}

fn as_scanned((position, description): (usize, &Description)) -> ScannedDevice {
    let entries = description.assigned_inputs().flat_map(|pdo| &pdo.entries);
    let inputs = entries
        .filter(|it| !it.is_padding())
        .map(|entry| ScannedInput {
            index: entry.index,
            subindex: entry.subindex,
            bits: entry.bits,
            data_type: data_type(entry),
        });
    let identity = &description.identity;
    ScannedDevice {
        position,
        name: identity.name.clone(),
        vendor_id: identity.vendor_id,
        product_id: identity.product_id,
        revision: identity.revision,
        serial: description.serial,
        cia402_drive: identity.is_cia402_drive,
        distributed_clock: !description.sync_modes.is_empty(),
        takes_lrw: !description.refuses_lrw,
        soe_only: description.mailbox == Mailbox::Sercos,
        lacks_watchdog: description.lacks_watchdog(),
        problem: None,
        inputs: inputs.collect(),
    }
}

/// Drafts the rig of a scan again, with the ESI files in a folder.
pub fn describe_scan(scan: Scan, folder: &Path, rig_folder: Option<&Path>) -> Result<Scan> {
    let identity = |device: &ScannedDevice| Identity {
        name: device.name.clone(),
        vendor_id: device.vendor_id,
        product_id: device.product_id,
        revision: device.revision,
        is_cia402_drive: device.cia402_drive,
    };
    let wanted: Vec<_> = scan.devices.iter().map(identity).collect();
    let search = vendor_files::search_folder(folder, &wanted)?;
    let mut background = Background::default();
    for error in search.unreadable {
        background.notes.push(format!("Passed over {error}"));
    }
    let mut entries = String::new();
    for (position, (device, found)) in wanted.iter().zip(search.found).enumerate() {
        let label = format!("{} (position {position})", device.name);
        let Some(found) = found else {
            background.descriptions.push(None);
            background.notes.push(format!(
                "No ESI file in {} describes {label}. Get it from the vendor.",
                folder.display()
            ));
            continue;
        };
        let revision = found.description.identity.revision;
        if revision != device.revision {
            background.notes.push(format!(
                "{label} has revision {:#010X}, and the draft uses {revision:#010X} of {}.",
                device.revision,
                found.path.display()
            ));
        }
        let file = reference(&found.path, rig_folder)?;
        entries += &format!(
            "    {{ position = {position}, file = {file}, revision = {revision:#010X} }},\n"
        );
        background.descriptions.push(Some(found.description));
    }
    if !entries.is_empty() {
        background.virtual_keys = format!("devices = [\n{entries}]\n");
    }
    Ok(Scan::new(scan.devices, &background))
}

/// A file's path as a value of the draft.
fn reference(path: &Path, rig_folder: Option<&Path>) -> Result<toml::Value> {
    match files::path_from(rig_folder, path)?.to_str() {
        Some(text) => Ok(text.into()),
        None => Err(
            Error::input("has a path that is not Unicode, so no rig file can name it")
                .in_file(path)
                .remedy("Rename the file or its folder."),
        ),
    }
}
