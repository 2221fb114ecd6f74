//! Lists the devices for `scan`. Each is asked by itself, so that one with a bad EEPROM or a silent
//! mailbox does not hide the others.

use super::discovery;
use super::mapping;
use super::sdo::Dictionary;
use super::session::Session;
use super::{inputs, states};
use crate::error::Result;
use crate::fieldbus::configured::Configured;
use crate::fieldbus::found::{Found, Listed, ListedInput, Mailbox};
use crate::fieldbus::objects::DEVICE_TYPE;
use crate::fieldbus::sii::{self, Purpose};
use crate::fieldbus::transport::Wire;

/// Only a failure of the whole bus is an error.
pub fn list_all<W: Wire>(session: &mut Session<'_, W>) -> Result<Vec<Listed>> {
    let mut devices = Vec::new();
    for position in 0..discovery::address_devices(session)? {
        let mut listed = Listed {
            found: Found::default(),
            inputs: Vec::new(),
            problem: None,
        };
        match list(session, position, &mut listed) {
            Err(error) if session.is_interrupted() => return Err(error),
            Err(error) => listed.problem = Some(error.to_string()),
            Ok(()) => {}
        }
        devices.push(listed);
    }
    Ok(devices)
}

fn list<W: Wire>(session: &mut Session<'_, W>, position: usize, listed: &mut Listed) -> Result<()> {
    let found = &mut listed.found;
    discovery::describe(session, position, found)?;
    // The EEPROM gives the lengths at power-up, in case the device does not answer.
    found.lacks_watchdog = sii::lack_watchdog(&found.sii.sync_managers);
    let mut configured = Configured::default();
    let mut asked = None;
    if let Some(mailbox) = found.mailbox {
        let mut device = open_mailbox(session, position, found, mailbox)?;
        // The lower half of the device type is the number of the device's CiA profile.
        let device_type = device.optional(DEVICE_TYPE)?;
        found.is_cia402_drive = device_type.is_some_and(|device_type| device_type as u16 == 402);
        mapping::read_all(&mut device, &found.sii, &mut configured)?;
        asked = Some(device);
    } else {
        mapping::take_fixed(&found.sii, &mut configured);
    }
    found.lacks_watchdog = sii::lack_watchdog(&configured.sync_managers);

    let mut describes_objects = found.sii.describes_objects;
    for (entry, _) in configured.inputs.places(0) {
        let data_type = match &mut asked {
            Some(device) => inputs::stated_type(device, &mut describes_objects, entry.address())?,
            None => None,
        };
        listed.inputs.push(ListedInput { entry, data_type });
    }
    Ok(())
}

fn open_mailbox<'a, 'b, W: Wire>(
    session: &'a mut Session<'b, W>,
    position: usize,
    found: &Found,
    mailbox: Mailbox,
) -> Result<Dictionary<'a, 'b, W>> {
    states::enter_init(session, position)?;
    for purpose in [Purpose::MailboxFromMaster, Purpose::MailboxToMaster] {
        for manager in found.sii.sync_managers_for(purpose) {
            session.set_sync_manager(position, manager)?;
        }
    }
    states::enter_pre_op(session, position)?;
    Ok(Dictionary {
        session,
        mailbox,
        label: format!("the device at position {position}"),
    })
}
