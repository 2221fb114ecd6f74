//! Takes devices from one state of the bus to another, and puts their refusals into words.

use ethercrab::Command;

use super::session::{Session, failed};
use crate::error::{Error, Result};
use crate::fieldbus::codes::{AlCode, DeviceState};
use crate::fieldbus::registers::{
    AL_CONTROL, AL_ERROR, AL_STATUS, AL_STATUS_AND_CODE_BYTES, EEPROM_OWNER,
};
use crate::fieldbus::settings::BusSettings;
use crate::fieldbus::transport::{Port, Wire};

const STATE_TIMEOUT_NS: u64 = 10_000_000_000;
const RELEASE_TIMEOUT_NS: u64 = 50_000_000;

/// What a device says about its state.
pub struct Status {
    pub state: DeviceState,
    pub refusal: Option<AlCode>,
}

/// A device without firmware, such as an EK1100, only repeats the last request. So an error flag
/// without a code is the master's own acknowledgement.
pub fn read<W: Wire>(session: &mut Session<'_, W>, position: usize) -> Result<Status> {
    let registers = session.read(position, AL_STATUS, AL_STATUS_AND_CODE_BYTES)?;
    let status = registers as u16;
    let code = AlCode((registers >> 32) as u16);
    let is_echo = status == reset_request() && code == AlCode(0);
    Ok(Status {
        state: DeviceState::from_register(status),
        refusal: (status & AL_ERROR != 0 && !is_echo).then_some(code),
    })
}

fn reset_request() -> u16 {
    DeviceState::Init.request() | AL_ERROR
}

/// Sends every device to INIT, where it has no outputs. If the frame is lost, the watchdogs act.
pub fn release<W: Wire>(port: &mut Port<W>) {
    let write = Command::bwr(AL_CONTROL).send(port.main(), reset_request());
    let deadline_ns = port.clock.now_ns() + RELEASE_TIMEOUT_NS;
    port.one_frame(write, deadline_ns);
}

/// The same as [`release`], but a lost frame is an error.
pub fn reset_all<W: Wire>(session: &mut Session<'_, W>) -> Result<()> {
    let write = Command::bwr(AL_CONTROL).send(session.port.main(), reset_request());
    let written = session.frame(write)?;
    written.map_err(|error| failed("resetting the devices", error))
}

/// Takes one device from any state to INIT, and clears its error.
pub fn enter_init<W: Wire>(session: &mut Session<'_, W>, position: usize) -> Result<()> {
    session.write(position, AL_CONTROL, &reset_request().to_le_bytes())?;
    let has_reached = session.wait_for(STATE_TIMEOUT_NS, |session| {
        let status = read(session, position)?;
        Ok(status.state == DeviceState::Init && status.refusal.is_none())
    })?;
    require_reached(has_reached, position, DeviceState::Init)
}

/// Takes one device from INIT to PRE-OP. Its mailboxes must have been set up.
pub fn enter_pre_op<W: Wire>(session: &mut Session<'_, W>, position: usize) -> Result<()> {
    // Some firmware reads its EEPROM in this step.
    const OFFERED_TO_FIRMWARE: u8 = 1;
    session.write(position, EEPROM_OWNER, &[OFFERED_TO_FIRMWARE])?;
    session.write(
        position,
        AL_CONTROL,
        &DeviceState::PreOp.request().to_le_bytes(),
    )?;
    let has_reached = session.wait_for(STATE_TIMEOUT_NS, |session| {
        let status = read(session, position)?;
        match status.refusal {
            Some(code) => Err(refused_pre_op(position, code)),
            None => Ok(status.state == DeviceState::PreOp),
        }
    })?;
    require_reached(has_reached, position, DeviceState::PreOp)
}

fn require_reached(has_reached: bool, position: usize, state: DeviceState) -> Result<()> {
    if has_reached {
        return Ok(());
    }
    let cause = format!("the device at position {position} does not reach {state}");
    Err(Error::host(cause).remedy("Switch it off and on again."))
}

pub fn refused_pre_op(position: usize, code: AlCode) -> Error {
    failed(
        &format!("PRE-OP of the device at position {position}"),
        code,
    )
}

/// Asks every device for a state, and waits until all have reached it.
pub fn change_all<W: Wire>(
    session: &mut Session<'_, W>,
    bus: &BusSettings,
    state: DeviceState,
) -> Result<()> {
    let count = bus.devices.len();
    session.pause()?;
    for position in 0..count {
        session.write(position, AL_CONTROL, &state.request().to_le_bytes())?;
    }
    let mut position = 0;
    let all_reached = session.wait_for(STATE_TIMEOUT_NS, |session| {
        while position < count && has_reached(session, bus, position, state)? {
            position += 1;
        }
        Ok(position == count)
    })?;
    if !all_reached {
        let cause = format!("{} does not reach {state}", bus.label(position));
        return Err(Error::host(cause).remedy(format!(
            "Check its `sync` settings and `startup` list against its ESI file. It may also get \
             no outputs: try `bus.devices.{position}.process_data` as \"separate\" or \
             \"overlapping\"."
        )));
    }
    Ok(())
}

/// Whether one device is in `state` yet. Its refusal of that state is an error.
fn has_reached<W: Wire>(
    session: &mut Session<'_, W>,
    bus: &BusSettings,
    position: usize,
    state: DeviceState,
) -> Result<bool> {
    let status = read(session, position)?;
    if let Some(code) = status.refusal {
        let cause = format!("{} refused {state} ({code})", bus.label(position));
        return Err(Error::host(cause).remedy(code.remedy()));
    }
    Ok(status.state == state)
}
