//! The first step of start-up. It finds out what is on the bus, compares that with the rig file,
//! and has the library take the devices to PRE-OP. It first looks for the conditions on which the
//! library would panic or give no reason.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ethercrab::Command;
use ethercrab::error::Error as LibraryError;

use super::eeprom;
use super::session::{Session, failed};
use super::states;
use crate::error::{Error, Result};
use crate::fieldbus::found::{Found, Mailbox};
use crate::fieldbus::registers::{DL_STATUS, FEATURES, STATION_ADDRESS, SYSTEM_TIME, TYPE};
use crate::fieldbus::settings::{BusSettings, MOST_DEVICES};
use crate::fieldbus::sii::{Purpose, Sii};
use crate::fieldbus::transport::frame::Read;
use crate::fieldbus::transport::{Wire, station_of};

/// The largest mailbox that fits in a frame.
const LARGEST_MAILBOX: u16 = 1486;
/// The smallest mailbox that holds an SDO request.
const SMALLEST_MAILBOX: u16 = 16;
/// The bus's clock starts this far ahead of the host's, so that it never reads zero.
const CLOCK_LEAD_NS: u64 = 1_000_000_000;

/// Resets every device to INIT, gives it its station address, and counts them.
pub fn address_devices<W: Wire>(session: &mut Session<'_, W>) -> Result<usize> {
    let count = count_devices(session)?;
    states::reset_all(session)?;
    session.changes.are_addressed = false;
    for position in 0..count {
        let station = station_of(position.into());
        let write = Command::apwr(position, STATION_ADDRESS).send(session.port.main(), station);
        let written = session.frame(write)?;
        written.map_err(|error| failed("addressing the devices", error))?;
    }
    Ok(count.into())
}

/// Reads what each device is. They are all in INIT afterwards.
pub fn discover<W: Wire>(session: &mut Session<'_, W>) -> Result<Vec<Found>> {
    let mut found = vec![Found::default(); address_devices(session)?];
    for (position, device) in found.iter_mut().enumerate() {
        describe(session, position, device)?;
    }
    Ok(found)
}

/// Has the library measure the delays, set the clocks, and take every device to PRE-OP.
pub fn initialise<W: Wire>(session: &mut Session<'_, W>, count: usize) -> Result<()> {
    /// The library maps no process data here, so it needs no room for any.
    const IMAGE_BYTES: usize = 0;
    let main = session.port.main();
    let clock = session.port.clock.clone();
    let now_ns = || clock.now_ns() + CLOCK_LEAD_NS;
    // The library panics on some corrupt EEPROMs and on some trees of junctions.
    let init = AssertUnwindSafe(|| {
        let group = session.library(main.init_single_group::<MOST_DEVICES, IMAGE_BYTES>(now_ns));
        group.map(|group| group.map(drop))
    });
    let outcome =
        catch_unwind(init).map_err(|_| failed("reading the devices", "bad EEPROM or topology"))?;
    outcome?.map_err(|error| explain(session, count, error))
}

/// Each device adds one to the working counter of a broadcast. The library gives that counter
/// only in an error, so this expects 0 on purpose.
fn count_devices<W: Wire>(session: &mut Session<'_, W>) -> Result<u16> {
    let read = Command::brd(TYPE).with_wkc(0);
    match session.frame(read.receive::<u8>(session.port.main()))? {
        Err(LibraryError::WorkingCounter { received, .. })
            if usize::from(received) > MOST_DEVICES =>
        {
            let cause = format!("the bus has {received} devices; the limit is {MOST_DEVICES}");
            Err(Error::host(cause).remedy("Give the rig a segment of its own."))
        }
        Err(LibraryError::WorkingCounter { received, .. }) => Ok(received),
        _ => Err(Error::host("frames come back, but no device answers them")
            .remedy("Check that the interface leads to the EtherCAT devices.")),
    }
}

/// The library reports a refused state as a bare timeout.
fn explain<W: Wire>(session: &mut Session<'_, W>, count: usize, error: LibraryError) -> Error {
    for position in 0..count {
        if let Ok(status) = states::read(session, position)
            && let Some(code) = status.refusal
        {
            return states::refused_pre_op(position, code);
        }
    }
    failed("reading the devices", error)
}

/// Fills `found`. After an error it holds what had been read until then.
pub fn describe<W: Wire>(
    session: &mut Session<'_, W>,
    position: usize,
    found: &mut Found,
) -> Result<()> {
    // Bits of the register of features.
    const CLOCK: u64 = 0x0004;
    const NO_LRW: u64 = 0x0200;
    let features = session.read(position, FEATURES, 2)?;
    let has_clock = features & CLOCK != 0 && session.try_read(position, SYSTEM_TIME, 4)?.is_some();
    let mut sii = Sii::default();
    let outcome = eeprom::read(session, position, &mut sii);
    *found = Found {
        name: sii.name.clone(),
        vendor_id: sii.vendor_id,
        product_id: sii.product_id,
        revision: sii.revision,
        serial: sii.serial,
        has_clock,
        takes_lrw: features & NO_LRW == 0 && !sii.forbids_lrw,
        speaks_only_soe: sii.speaks_soe && !sii.speaks_canopen,
        mailbox: canopen_mailbox(position, &sii),
        sii,
        ..Found::default()
    };
    outcome?;
    check_links(session, position)
}

/// The library panics on a device without a link.
fn check_links<W: Wire>(session: &mut Session<'_, W>, position: usize) -> Result<()> {
    const LINK_ON_ANY_PORT: u64 = 0x00F0;
    if session.read(position, DL_STATUS, 2)? & LINK_ON_ANY_PORT == 0 {
        let cause = format!("the device at position {position} reports no link on any port");
        return Err(Error::host(cause).remedy("Check its cables, and switch it off and on."));
    }
    Ok(())
}

/// `None` if the device does not speak CANopen, or if its mailboxes' size cannot be used.
fn canopen_mailbox(position: usize, sii: &Sii) -> Option<Mailbox> {
    let memory = |purpose| {
        let manager = sii.sync_managers_for(purpose).next()?;
        let is_usable = (SMALLEST_MAILBOX..=LARGEST_MAILBOX).contains(&manager.length);
        (sii.speaks_canopen && is_usable).then_some(Read {
            station: station_of(position),
            address: manager.start,
            length: manager.length,
        })
    };
    Some(Mailbox {
        from_master: memory(Purpose::MailboxFromMaster)?,
        to_master: memory(Purpose::MailboxToMaster)?,
    })
}

/// Refuses a bus that is not the one of the rig file, before any of its settings is changed.
pub fn check_identity(bus: &BusSettings, found: &[Found]) -> Result<()> {
    let remedy = "Check the cables and the order of the devices against `bus.devices`; \
                  `swellbench scan` lists what is there.";
    for (position, (expected, found)) in bus.devices.iter().zip(found).enumerate() {
        let vendor = expected.vendor_id;
        let product = expected.product_id;
        if found.vendor_id != vendor || found.product_id != product {
            let cause = format!(
                "position {position} holds {} ({:#010X}:{:#010X}), and the rig file expects {} \
                 ({vendor:#010X}:{product:#010X})",
                found.name, found.vendor_id, found.product_id, expected.name
            );
            return Err(Error::host(cause).remedy(remedy));
        }
    }
    let listed = bus.devices.len();
    let present = found.len();
    if listed != present {
        let cause = format!("the rig file lists {listed} devices, and the bus has {present}");
        return Err(Error::host(cause).remedy(remedy));
    }
    Ok(())
}
