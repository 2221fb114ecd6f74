//! The first step of start-up. It finds out what is on the bus, leaves the devices in PRE-OP, and
//! compares them with the rig file. It also looks for the conditions on which the library would
//! panic or give no reason.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ethercrab::error::Error as LibraryError;
use ethercrab::{Command, SubDevice, SubDeviceGroup};

use super::eeprom::Eeprom;
use super::sdo::Dictionary;
use super::session::{Session, failed};
use crate::error::{Error, Result};
use crate::fieldbus::codes::AlCode;
use crate::fieldbus::found::{Found, Mailbox};
use crate::fieldbus::image::LARGEST_IMAGE;
use crate::fieldbus::objects::DEVICE_TYPE;
use crate::fieldbus::registers::{
    AL_ERROR, AL_STATUS, AL_STATUS_CODE, BYTES_PER_SYNC_MANAGER, DL_STATUS, FEATURES,
    SYNC_MANAGERS, TYPE,
};
use crate::fieldbus::settings::{BusSettings, MOST_DEVICES};
use crate::fieldbus::transport::frame::Read;
use crate::fieldbus::transport::{Wire, station_of};

/// The largest mailbox that fits in a frame.
const LARGEST_MAILBOX: u16 = 1486;
/// The smallest mailbox that holds an SDO request.
const SMALLEST_MAILBOX: u16 = 16;
/// The bus's clock starts this far ahead of the host's, so that it never reads zero.
const CLOCK_LEAD_NS: u64 = 1_000_000_000;

/// The library's handle on the devices before they are mapped.
pub type Unmapped = SubDeviceGroup<MOST_DEVICES, LARGEST_IMAGE>;

/// Resets every device, and reads what it is.
pub fn discover<W: Wire>(session: &mut Session<'_, W>) -> Result<(Unmapped, Vec<Found>)> {
    let main = session.port.main();
    let count = count_devices(session)?;
    check_links(session, count)?;
    let clock = session.port.clock.clone();
    let now_ns = || clock.now_ns() + CLOCK_LEAD_NS;
    // The library panics on some corrupt EEPROMs and on some trees of junctions.
    let init = AssertUnwindSafe(|| session.library(main.init_single_group(now_ns)));
    let outcome =
        catch_unwind(init).map_err(|_| failed("reading the devices", "bad EEPROM or topology"))?;
    let group: Unmapped = match outcome? {
        Ok(group) => group,
        Err(error) => return Err(explain(session, count, error)),
    };
    let mut found = Vec::new();
    for (position, device) in group.iter(main).enumerate() {
        found.push(describe(session, position, &device)?);
    }
    Ok((group, found))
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

/// The library panics on a device without a link.
fn check_links<W: Wire>(session: &mut Session<'_, W>, count: u16) -> Result<()> {
    const LINK_ON_ANY_PORT: u16 = 0x00F0;
    for position in 0..count {
        let read = Command::aprd(position, DL_STATUS).receive::<u16>(session.port.main());
        if let Ok(status) = session.frame(read)?
            && status & LINK_ON_ANY_PORT == 0
        {
            let cause = format!("the device at position {position} reports no link on any port");
            return Err(Error::host(cause).remedy("Check its cables, and switch it off and on."));
        }
    }
    Ok(())
}

/// The library reports a refused state as a bare timeout.
fn explain<W: Wire>(session: &mut Session<'_, W>, count: u16, error: LibraryError) -> Error {
    for position in 0..usize::from(count) {
        let status = session.read(position, AL_STATUS, 2).unwrap_or(0) as u16;
        if status & AL_ERROR != 0 {
            let code = AlCode(session.read(position, AL_STATUS_CODE, 2).unwrap_or(0) as u16);
            return failed(
                &format!("PRE-OP of the device at position {position}"),
                code,
            );
        }
    }
    failed("reading the devices", error)
}

fn describe<W: Wire>(
    session: &mut Session<'_, W>,
    position: usize,
    device: &SubDevice,
) -> Result<Found> {
    /// A bit of the register of features.
    const NO_LRW: u64 = 0x0200;
    let speaks_canopen = Eeprom { session, device }.speaks_canopen()?;
    let mailbox = if speaks_canopen {
        read_mailbox(session, position)?
    } else {
        None
    };
    let is_cia402_drive = match mailbox {
        Some(mailbox) => has_drive_profile(session, position, mailbox)?,
        None => false,
    };
    let takes_lrw = session.read(position, FEATURES, 2)? & NO_LRW == 0
        && !Eeprom { session, device }.forbids_lrw()?;
    let identity = device.identity();
    Ok(Found {
        name: device.name().to_owned(),
        vendor_id: identity.vendor_id,
        product_id: identity.product_id,
        revision: identity.revision,
        serial: identity.serial,
        has_clock: device.dc_support().any(),
        takes_lrw,
        is_cia402_drive,
        speaks_only_soe: false,
        lacks_watchdog: false,
        mailbox,
    })
}

/// The lower half of the device type is the number of the device's CiA profile.
fn has_drive_profile<W: Wire>(
    session: &mut Session<'_, W>,
    position: usize,
    mailbox: Mailbox,
) -> Result<bool> {
    let mut dictionary = Dictionary {
        session,
        mailbox,
        label: format!("the device at position {position}"),
    };
    let device_type = dictionary.optional(DEVICE_TYPE)?;
    Ok(device_type.is_some_and(|device_type| device_type as u16 == 402))
}

/// The mailboxes are in the first two sync managers. `None` if their size cannot be used.
fn read_mailbox<W: Wire>(session: &mut Session<'_, W>, position: usize) -> Result<Option<Mailbox>> {
    let mut sync_manager = |number: u16| {
        let words = session.read(position, SYNC_MANAGERS + BYTES_PER_SYNC_MANAGER * number, 4)?;
        Ok::<_, Error>(Read {
            station: station_of(position),
            address: words as u16,
            length: (words >> 16) as u16,
        })
    };
    let from_master = sync_manager(0)?;
    let to_master = sync_manager(1)?;
    let usable = SMALLEST_MAILBOX..=LARGEST_MAILBOX;
    if usable.contains(&from_master.length) && usable.contains(&to_master.length) {
        Ok(Some(Mailbox {
            from_master,
            to_master,
        }))
    } else {
        Ok(None)
    }
}

/// Refuses a bus that is not the one of the rig file, before anything is written to it.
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
        if !found.takes_lrw {
            let cause = format!("{} does not take LRW datagrams", bus.label(position));
            let remedy = "All process data travels in one LRW, so this device cannot be used.";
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
