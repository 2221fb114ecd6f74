//! Gives the devices back the settings that start-up found in them.
//!
//! The changes are undone in the reverse of their order, which also obeys the rules for changing a
//! PDO mapping. A device is out of OP before the first of them, so that a limit is never raised,
//! and a watchdog never slowed, while it can give torque.

use std::sync::atomic::AtomicBool;

use super::changes::{Change, Changes, Setting};
use super::sdo::Dictionary;
use super::session::Session;
use super::states;
use crate::error::Result;
use crate::fieldbus::coe::Target;
use crate::fieldbus::settings::BusSettings;
use crate::fieldbus::transport::{Port, Wire};

/// The work goes on after a lost frame, but not after this many in a row.
const MOST_LOST_FRAMES: u32 = 3;

/// Sends every device to INIT, and restores each one that can be reached. Nothing cancels this.
pub fn release_and_restore<W: Wire>(port: &mut Port<W>, bus: &BusSettings, changes: &mut Changes) {
    states::release(port);
    if !changes.are_addressed || changes.pending.is_empty() {
        return;
    }
    let never = AtomicBool::new(false);
    let mut lost_frames = 0;
    let mut position = 0;
    while position < bus.devices.len() && lost_frames < MOST_LOST_FRAMES {
        let before = changes.pending.len();
        let mut frame_was_lost = false;
        let session = &mut Session::new(port, &never, &mut frame_was_lost, changes);
        // The changes of a device that fails stay in the list, and are reported from there.
        let _ = reopen_and_undo(session, bus, position);
        if changes.pending.len() < before {
            lost_frames = 0;
        }
        if frame_was_lost {
            lost_frames += 1;
        } else {
            position += 1;
        }
    }
    states::release(port);
}

fn reopen_and_undo<W: Wire>(
    session: &mut Session<'_, W>,
    bus: &BusSettings,
    position: usize,
) -> Result<()> {
    if last_change(session, position).is_none() {
        return Ok(());
    }
    states::enter_init(session, position)?;
    states::enter_pre_op(session, position)?;
    undo(session, bus, position)
}

fn last_change<W: Wire>(session: &Session<'_, W>, position: usize) -> Option<usize> {
    let mut pending = session.changes.pending.iter();
    pending.rposition(|change| change.position == position)
}

/// Undoes the changes of one device, which must be in PRE-OP.
pub fn undo<W: Wire>(
    session: &mut Session<'_, W>,
    bus: &BusSettings,
    position: usize,
) -> Result<()> {
    while let Some(place) = last_change(session, position) {
        let Change {
            setting, before, ..
        } = session.changes.pending[place].clone();
        match setting {
            Setting::Register(register) => session.write(position, register, &before)?,
            Setting::Object { mailbox, target } => {
                let mut device = Dictionary {
                    session,
                    mailbox,
                    label: bus.label(position),
                };
                undo_object(&mut device, target, &before)?;
            }
        }
        session.changes.pending.remove(place);
    }
    Ok(())
}

fn undo_object<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    target: Target,
    before: &[u8],
) -> Result<()> {
    // Some devices store each write in an EEPROM, which wears.
    if device.read_like(target, before.len())?.as_deref() == Some(before) {
        return Ok(());
    }
    let Some(abort) = device.download(target, before)? else {
        return Ok(());
    };
    // Many drives refuse zero as an item of a PDO or an assignment. It lies past the list's end.
    let address = target.address;
    let was_unused_item = (0x1600..0x1C30).contains(&address.index)
        && address.subindex > 0
        && before.iter().all(|byte| *byte == 0);
    if !was_unused_item {
        let refusal = format!(
            "{} refused its old value of {address} ({abort})",
            device.label
        );
        device.session.changes.refusals.push(refusal);
    }
    Ok(())
}

/// What has not been restored, in one or two sentences. `None` if all has.
pub fn report(bus: &BusSettings, changes: &Changes) -> Option<String> {
    let mut troubles = changes.refusals.clone();
    for position in 0..bus.devices.len() {
        // The next master sets the registers for itself, and they limit nothing.
        let is_left = |change: &Change| {
            change.position == position && matches!(change.setting, Setting::Object { .. })
        };
        if changes.pending.iter().any(is_left) {
            troubles.push(format!("{} could not be reached", bus.label(position)));
        }
    }
    if troubles.is_empty() {
        return None;
    }
    Some(format!(
        "Not all settings were restored: {}. Switch each such device off and on before its next \
         use, and do not save its parameters until then.",
        troubles.join("; ")
    ))
}
