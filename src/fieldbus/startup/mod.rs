//! From power-up to OP, with the drives off.

mod clocks;
mod configure;
mod discovery;
mod mapping;
pub mod registers;
mod sdo;
mod session;
mod verify;

use std::sync::atomic::AtomicBool;

use ethercrab::Command;

pub use self::configure::Configured;
pub use self::discovery::Found;
use self::registers::*;
use self::session::{Session, failed};
use super::codes::{AlCode, DeviceState};
use super::cycle::Cycle;
use super::machines::Machines;
use super::master::Plan;
use super::transport::{Port, Wire};
use crate::error::{Error, Result};
use crate::realtime::Clock;

/// A lost frame may have taken an SDO reply with it, so the only sure cure is to begin again.
const ATTEMPTS: u32 = 3;
const STATE_TIMEOUT_NS: u64 = 10_000_000_000;
/// With this divider the watchdog counts in steps of 100 µs.
const DIVIDER: u16 = 2498;
const WATCHDOG_STEP_S: f64 = 1e-4;

/// Lists the devices on a wire, and leaves them in INIT.
pub fn survey<W: Wire>(wire: W, clock: Clock, cancel: &AtomicBool) -> Result<Vec<Found>> {
    let mut port = Port::new(wire, clock)?;
    let found = attempts(&mut port, cancel, |session| {
        Ok(discovery::discover(session)?.1)
    })?;
    release(&mut port);
    Ok(found)
}

/// Takes the bus to OP. After a failure it is in INIT.
pub fn start<W: Wire>(
    port: &mut Port<W>,
    plan: &Plan,
    cancel: &AtomicBool,
) -> Result<(Cycle, Machines)> {
    attempts(port, cancel, |session| {
        let (mut cycle, found, configured) = map(session, plan)?;
        let mut machines = Machines::new(plan, &configured, &mut cycle)?;
        set_watchdogs(session, plan, &cycle)?;
        clocks::compensate_drift(session, plan, &found)?;
        cycle.without_probes(|cycle| {
            let session = &mut session.cycling(cycle, plan.spin_ns);
            clocks::synchronise(session, plan)?;
            change_state(session, plan, DeviceState::SafeOp)?;
            change_state(session, plan, DeviceState::Op)?;
            verify::process_data(session, plan, &found, &configured)?;
            verify::clear_faults(session, &mut machines)
        })?;
        Ok((cycle, machines))
    })
}

/// Sends every device to INIT, where it has no outputs. If the frame is lost, the watchdogs act.
pub fn release<W: Wire>(port: &mut Port<W>) {
    let request = DeviceState::Init.request() | AL_ERROR;
    let write = Command::bwr(AL_CONTROL).send(port.main(), request);
    let deadline_ns = port.clock.now_ns() + 50_000_000;
    port.one_frame(write, None, deadline_ns);
}

fn attempts<W: Wire, T>(
    port: &mut Port<W>,
    cancel: &AtomicBool,
    mut work: impl FnMut(&mut Session<'_, W>) -> Result<T>,
) -> Result<T> {
    let mut attempt = 1;
    loop {
        let mut lost_frame = false;
        port.empty_assignments.clear();
        let outcome = work(&mut Session::new(port, cancel, &mut lost_frame));
        if outcome.is_err() {
            release(port);
        }
        if outcome.is_ok() || !lost_frame || attempt == ATTEMPTS {
            return outcome;
        }
        attempt += 1;
    }
}

/// Always from a fresh group: the library maps a used one wrongly.
fn map<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &Plan,
) -> Result<(Cycle, Vec<Found>, Vec<Configured>)> {
    let (group, found) = discovery::discover(session)?;
    discovery::check_identity(&plan.bus, &found)?;
    let configured = found.iter().enumerate();
    let configured = configured.map(|(at, found)| configure::configure(session, plan, at, found));
    let configured = configured.collect::<Result<Vec<_>>>()?;
    let group = session.library(group.into_pre_op_pdi(session.port.main()))?;
    let group = group.map_err(|error| failed("mapping the process data", error))?;
    let cycle = Cycle::new(group, &found, session.port, plan.period_ns);
    for (position, (extent, device)) in cycle.extents.iter().zip(&configured).enumerate() {
        let assigned = (device.inputs.bytes(), device.outputs.bytes());
        let mapped = (extent.inputs.len(), extent.outputs.len());
        // The library gives several sync managers one FMMU, which is right only by luck.
        if found[position].mailbox.is_some() && assigned != mapped {
            let label = plan.bus.label(position);
            let cause = format!("{label} has process data outside sync managers 2 and 3");
            return Err(Error::host(cause).remedy("Empty its other PDO assignments in `startup`."));
        }
    }
    Ok((cycle, found, configured))
}

/// The library leaves the watchdogs as it finds them, and a device may ship with its own off.
fn set_watchdogs<W: Wire>(session: &mut Session<'_, W>, plan: &Plan, cycle: &Cycle) -> Result<()> {
    let steps = (plan.bus.watchdog_s / WATCHDOG_STEP_S).round() as u16;
    let extents = cycle.extents.iter().enumerate();
    for (position, _) in extents.filter(|(_, extent)| !extent.outputs.is_empty()) {
        for (register, value) in [(WATCHDOG_DIVIDER, DIVIDER), (WATCHDOG_TIME, steps)] {
            session.write(position, register, &value.to_le_bytes())?;
            let kept = session.read(position, register, 2)?;
            if kept != u64::from(value) {
                let cause = format!(
                    "{} does not keep its watchdog setting: {register:#06X} reads {kept}, not {value}",
                    plan.bus.label(position)
                );
                let remedy = "Nothing would stop it if the bench died. See its manual for a \
                              watchdog of its own, and set `bus.watchdog_s` to that.";
                return Err(Error::host(cause).remedy(remedy));
            }
        }
    }
    Ok(())
}

fn change_state<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &Plan,
    state: DeviceState,
) -> Result<()> {
    let count = plan.bus.devices.len();
    session.pause()?;
    for position in 0..count {
        session.write(position, AL_CONTROL, &state.request().to_le_bytes())?;
    }
    let mut position = 0;
    let reached = session.wait_for(STATE_TIMEOUT_NS, |session| {
        while position < count {
            let registers = session.read(position, AL_STATUS, 6)?;
            let (status, code) = (registers as u16, AlCode((registers >> 32) as u16));
            if status & AL_ERROR != 0 {
                let cause = format!("{} refused {state} ({code})", plan.bus.label(position));
                return Err(Error::host(cause).remedy(code.remedy()));
            }
            if DeviceState::from_register(status) != state {
                return Ok(None);
            }
            position += 1;
        }
        Ok(Some(()))
    })?;
    reached.ok_or_else(|| {
        let cause = format!("{} does not reach {state}", plan.bus.label(position));
        Error::host(cause)
            .remedy("Check its `sync` settings and `startup` list against its ESI file.")
    })
}
