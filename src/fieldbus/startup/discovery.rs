//! Finds out what is on the bus, and leaves it in PRE-OP.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ethercrab::error::Error as LibraryError;
use ethercrab::{Command, SubDevice, SubDeviceGroup};

use super::registers::{
    AL_ERROR, AL_STATUS, AL_STATUS_CODE, DL_STATUS, FEATURES, SYNC_MANAGERS, TYPE,
};
use super::sdo::{Dictionary, Mailbox};
use super::session::{Session, failed};
use crate::error::{Error, Result};
use crate::fieldbus::codes::AlCode;
use crate::fieldbus::image::LARGEST_IMAGE;
use crate::fieldbus::objects::DEVICE_TYPE;
use crate::fieldbus::settings::{BusSettings, MOST_DEVICES};
use crate::fieldbus::transport::frame::Read;
use crate::fieldbus::transport::{FIRST_STATION, Wire};

/// The largest mailbox that fits in a frame.
const LARGEST_MAILBOX: u16 = 1486;

/// A device as it describes itself.
#[derive(Debug, Clone, PartialEq)]
pub struct Found {
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub revision: u32,
    pub serial: u32,
    pub has_clock: bool,
    /// Whether it takes the combined read and write in which all process data travels.
    pub takes_lrw: bool,
    pub is_cia402_drive: bool,
    pub(in crate::fieldbus) mailbox: Option<Mailbox>,
}

/// The library's handle on the devices before they are mapped.
pub type Unmapped = SubDeviceGroup<MOST_DEVICES, LARGEST_IMAGE>;

/// Resets every device, and reads what it is.
pub fn discover<W: Wire>(session: &mut Session<'_, W>) -> Result<(Unmapped, Vec<Found>)> {
    let (main, count) = (session.port.main(), count_devices(session)?);
    check_links(session, count)?;
    // The bus's clock starts from the host's, a second on so that it never reads zero.
    let clock = session.port.clock.clone();
    let now_ns = || clock.now_ns() + 1_000_000_000;
    // The library panics on some corrupt EEPROMs and on some trees of junctions.
    let init = AssertUnwindSafe(|| session.library(main.init_single_group(now_ns)));
    let outcome =
        catch_unwind(init).map_err(|_| failed("reading the devices", "bad EEPROM or topology"))?;
    let group: Unmapped = match outcome? {
        Ok(group) => group,
        Err(error) => return Err(explain(session, count, error)),
    };
    let found = group.iter(main).enumerate();
    let found = found.map(|(position, device)| describe(session, position, &device));
    let found = found.collect::<Result<_>>()?;
    Ok((group, found))
}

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
    for position in 0..count {
        let read = Command::aprd(position, DL_STATUS).receive::<u16>(session.port.main());
        if session
            .frame(read)?
            .is_ok_and(|status| status & 0x00F0 == 0)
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
    const PROTOCOLS: u16 = 0x001C;
    const COE: u32 = 0x0004;
    const NO_LRW: u64 = 0x0200;
    let mailbox = match eeprom(session, device, PROTOCOLS)? & COE {
        0 => None,
        _ => read_mailbox(session, position)?,
    };
    let device_type = match mailbox {
        Some(mailbox) => Dictionary {
            session,
            mailbox,
            label: format!("the device at position {position}"),
        }
        .optional(DEVICE_TYPE)?,
        None => None,
    };
    let identity = device.identity();
    Ok(Found {
        name: device.name().to_owned(),
        vendor_id: identity.vendor_id,
        product_id: identity.product_id,
        revision: identity.revision,
        serial: identity.serial,
        has_clock: device.dc_support().any(),
        takes_lrw: session.read(position, FEATURES, 2)? & NO_LRW == 0
            && !forbids_lrw(session, device)?,
        is_cia402_drive: device_type.is_some_and(|kind| kind & 0xFFFF == 402),
        mailbox,
    })
}

fn read_mailbox<W: Wire>(session: &mut Session<'_, W>, position: usize) -> Result<Option<Mailbox>> {
    let mut sync_manager = |number: u16| {
        let words = session.read(position, SYNC_MANAGERS + 8 * number, 4)?;
        Ok::<_, Error>(Read {
            station: FIRST_STATION + position as u16,
            address: words as u16,
            length: (words >> 16) as u16,
        })
    };
    let (from_master, to_master) = (sync_manager(0)?, sync_manager(1)?);
    let usable = |read: Read| (16..=LARGEST_MAILBOX).contains(&read.length);
    Ok(
        (usable(from_master) && usable(to_master)).then_some(Mailbox {
            from_master,
            to_master,
        }),
    )
}

/// Two words of a device's EEPROM.
fn eeprom<W: Wire>(session: &mut Session<'_, W>, device: &SubDevice, word: u16) -> Result<u32> {
    let read = session.library(device.eeprom_read::<u32>(session.port.main(), word))?;
    read.map_err(|error| failed("reading an EEPROM", error))
}

/// The flag of the EEPROM's general category, which the library ignores.
fn forbids_lrw<W: Wire>(session: &mut Session<'_, W>, device: &SubDevice) -> Result<bool> {
    const GENERAL: u16 = 30;
    const END: u16 = 0xFFFF;
    let mut word: u16 = 0x0040;
    for _ in 0..64 {
        let header = eeprom(session, device, word)?;
        match header as u16 {
            GENERAL => return Ok(eeprom(session, device, word + 7)? & 0x0200 != 0),
            END => break,
            _ => word = word.saturating_add(2).saturating_add((header >> 16) as u16),
        }
        if word >= 0x7F00 {
            break;
        }
    }
    Ok(false)
}

/// Refuses a bus that is not the one of the rig file, before anything is written to it.
pub fn check_identity(bus: &BusSettings, found: &[Found]) -> Result<()> {
    let remedy = "Check the cables and the order of the devices against `bus.devices`; \
                  `swellbench scan` lists what is there.";
    for (position, (expected, found)) in bus.devices.iter().zip(found).enumerate() {
        let (vendor, product) = (expected.vendor_id, expected.product_id);
        if (found.vendor_id, found.product_id) != (vendor, product) {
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
    let (listed, present) = (bus.devices.len(), found.len());
    if listed != present {
        let cause = format!("the rig file lists {listed} devices, and the bus has {present}");
        return Err(Error::host(cause).remedy(remedy));
    }
    Ok(())
}
