//! Reads the files that the table `virtual` names, and makes the virtual devices follow them.

use std::path::Path;
use std::sync::Arc;

use super::settings::RigSettings;
use crate::error::{Error, Result};
use crate::fieldbus::settings::{DeviceSettings, LONGEST_OBJECT};
use crate::vendor_files::{self, Description, Entry, Format, Identity, Mailbox};
use crate::virtual_rig::blueprint::{DevicePlan, LongObject};
use crate::virtual_rig::obstacle;

/// Changes each plan that has a file or a clock in the table `virtual`.
pub fn follow_files(settings: &RigSettings, plans: &mut [DevicePlan]) -> Result<()> {
    let listed = &settings.bus.devices;
    let truth = &settings.virtual_rig;
    let mut described: Vec<Option<(&Path, Description)>> = vec![None; plans.len()];
    if let Some(path) = &truth.bus_file {
        let bus = vendor_files::read_bus(path)?;
        check_bus(listed, &bus.devices).map_err(|error| error.in_file(path))?;
        for (place, description) in described.iter_mut().zip(bus.devices) {
            *place = Some((path, description));
        }
    }
    for device in &truth.devices {
        let position = usize::from(device.position);
        if let Some(path) = &device.file {
            let choose = |found: &[Identity]| choose(found, &listed[position], device.revision);
            described[position] = Some((path, vendor_files::read_device(path, choose)?));
        }
    }
    for (plan, described) in plans.iter_mut().zip(described) {
        if let Some((path, description)) = described {
            follow(plan, description).map_err(|error| error.in_file(path))?;
        }
    }
    for device in &truth.devices {
        if let Some(bits) = device.clock_bits {
            let quirks = &mut plans[usize::from(device.position)].quirks;
            quirks.has_no_clock = bits == 0;
            quirks.clock_has_32_bits = bits == 32;
        }
    }
    Ok(())
}

fn check_bus(listed: &[DeviceSettings], found: &[Description]) -> Result<()> {
    let mut pairs = listed.iter().zip(found);
    let differs =
        pairs.position(|(it, found)| !found.identity.is_product(it.vendor_id, it.product_id));
    let cause = match differs {
        Some(position) => format!(
            "has {} at position {position}, and `bus.devices` has {}",
            found[position].identity, listed[position].name
        ),
        None if listed.len() == found.len() => return Ok(()),
        None => format!(
            "has {} devices, and `bus.devices` has {}",
            found.len(),
            listed.len()
        ),
    };
    let remedy = "Draft the rig again with `swellbench scan --file`, or remove `virtual.bus_file`.";
    Err(Error::input(cause).remedy(remedy))
}

/// The place of the rig file's product, in the revision that is wanted or else in the newest.
fn choose(found: &[Identity], listed: &DeviceSettings, revision: Option<u32>) -> Result<usize> {
    let fitting = found.iter().enumerate().filter(|(_, device)| {
        device.is_product(listed.vendor_id, listed.product_id)
            && revision.is_none_or(|wanted| wanted == device.revision)
    });
    let newest = fitting.rev().max_by_key(|(_, device)| device.revision);
    newest.map(|(place, _)| place).ok_or_else(|| {
        let revision = revision.map_or(String::new(), |it| format!(", revision {it:#010X}"));
        let cause = format!(
            "does not describe {} (vendor {:#010X}, product {:#010X}{revision})",
            listed.name, listed.vendor_id, listed.product_id
        );
        Error::input(cause).remedy("Correct `virtual.devices`, or that entry of `bus.devices`.")
    })
}

fn follow(plan: &mut DevicePlan, description: Description) -> Result<()> {
    if let Some(obstacle) = obstacle(&description) {
        let cause = format!(
            "{} {obstacle}, so the virtual rig cannot be it",
            description.identity
        );
        let remedy = "Without its file in the table `virtual`, a simpler device stands in for it.";
        return Err(Error::input(cause).remedy(remedy));
    }
    // A device with a dictionary gains nothing from the rig file, so a wrong index shows.
    if description.has_dictionary() {
        plan.extra_objects.clear();
        plan.tapped_objects.clear();
        let has_index = |index| description.objects.iter().any(|it| it.index == index);
        plan.long_objects.retain(|object| has_index(object.index));
    }
    for object in &description.objects {
        let bytes = object.bits.div_ceil(8) as usize;
        if object.bits > Entry::MOST_BITS.into() && bytes <= LONGEST_OBJECT && object.is_writable {
            let is_same =
                |it: &LongObject| it.index == object.index && it.subindex == object.subindex;
            if !plan.long_objects.iter().any(is_same) {
                plan.long_objects.push(LongObject {
                    index: object.index,
                    subindex: object.subindex,
                    data: vec![0; bytes],
                });
            }
        }
    }
    let modes = &description.sync_modes;
    let quirks = &mut plan.quirks;
    quirks.eeprom.clone_from(&description.eeprom);
    quirks.refuses_lrw |= description.refuses_lrw;
    quirks.clock_has_32_bits = description.clock_has_32_bits;
    quirks.speaks_soe = description.mailbox == Mailbox::Sercos;
    quirks.needs_sync1 = description.format != Format::Eni
        && !modes.is_empty()
        && modes.iter().all(|mode| mode.uses_sync1());
    if description.format == Format::Esi {
        plan.name.clone_from(&description.identity.name);
    }
    plan.description = Some(Arc::new(description));
    Ok(())
}
