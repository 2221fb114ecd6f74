//! Takes the bus from power-up to OP, with the drives off. [`start`] lists the steps in their
//! order.
//!
//! Start-up refuses a bus that differs from the rig file, and any setting of a device that would
//! make a test unsafe. It allocates and waits, so none of it is real-time safe.

mod clocks;
mod configure;
mod discovery;
mod eeprom;
mod inputs;
mod mapping;
mod sdo;
mod session;
mod verify;

use std::sync::atomic::AtomicBool;

use ethercrab::Command;

use self::session::{Session, failed};
use super::codes::{AlCode, DeviceState};
use super::configured::Configured;
use super::found::{Found, Listed};
use super::image::LARGEST_IMAGE;
use super::layout::Layout;
use super::machines::Machines;
use super::mailbox_reads::MailboxReads;
use super::mapped_bus::MappedBus;
use super::plan::BusPlan;
use super::registers::{
    AL_CONTROL, AL_ERROR, AL_STATUS, AL_STATUS_AND_CODE_BYTES, WATCHDOG_DIVIDER, WATCHDOG_TIME,
};
use super::taps::Taps;
use super::transport::{Port, Wire};
use crate::error::{Error, Result};
use crate::realtime::Clock;

/// A lost frame may have taken an SDO reply with it, so the only sure cure is to begin again.
const ATTEMPTS: u32 = 3;
const STATE_TIMEOUT_NS: u64 = 10_000_000_000;
const RELEASE_TIMEOUT_NS: u64 = 50_000_000;
/// With this divider the watchdog counts in steps of 100 µs.
const DIVIDER: u16 = 2498;
const WATCHDOG_STEP_S: f64 = 1e-4;

/// A bus in OP, and the machines behind it.
pub struct Running {
    pub bus: MappedBus,
    pub machines: Machines,
    pub taps: Taps,
}

/// Lists the devices on a wire, and leaves them in INIT.
pub fn list_devices<W: Wire>(wire: W, clock: Clock, cancel: &AtomicBool) -> Result<Vec<Listed>> {
    let mut port = Port::new(wire, clock)?;
    let devices = with_retries(&mut port, cancel, |session| {
        let (group, found) = discovery::discover(session)?;
        let offers = inputs::read_offers(session, &group, &found, |_| true)?;
        let mut devices = Vec::new();
        for (position, found) in found.into_iter().enumerate() {
            let inputs = inputs::list(session, position, &found, &offers[position])?;
            devices.push(Listed { found, inputs, problem: None });
        }
        Ok(devices)
    })?;
    release(&mut port);
    Ok(devices)
}

/// Takes the bus to OP. After a failure it is in INIT.
pub fn start<W: Wire>(port: &mut Port<W>, plan: &BusPlan, cancel: &AtomicBool) -> Result<Running> {
    with_retries(port, cancel, |session| {
        // Each attempt discovers a fresh group: the library maps a used one wrongly.
        let (group, found) = discovery::discover(session)?;
        discovery::check_identity(&plan.bus, &found)?;
        let is_tapped = |position| {
            plan.taps
                .iter()
                .any(|named| named.tap.position() == position)
        };
        let offers = inputs::read_offers(session, &group, &found, is_tapped)?;
        let mut configured = configure::configure_all(session, plan, &found)?;
        check_image_size(&configured)?;
        let mut bus = map_process_data(session, plan, group, &found)?;
        check_extents(plan, &bus, &found, &configured)?;
        inputs::adopt_fixed_inputs(&offers, &bus, &mut configured);
        let layout = Layout {
            wiring: &plan.bus,
            configured: &configured,
            extents: &bus.extents,
        };
        let mut machines = Machines::new(plan, &layout, &mut bus.outputs)?;
        let taps = Taps::find(&layout, &plan.taps)?;
        inputs::check_taps(session, plan, &found, offers, &bus)?;
        set_watchdogs(session, plan, &bus)?;
        clocks::compensate_drift(session, plan, &found)?;

        // From here on, the cyclic frame runs between the other frames.
        bus.without_probes(|bus| {
            let session = &mut session.cycling(bus, plan.spin_ns);
            clocks::synchronise(session, plan)?;
            change_state(session, plan, DeviceState::SafeOp)?;
            change_state(session, plan, DeviceState::Op)?;
            verify::process_data(session, plan, &found, &configured)?;
            verify::clear_faults(session, &mut machines)
        })?;
        bus.begin_mailbox_reads(MailboxReads::new(plan, &found));
        Ok(Running {
            bus,
            machines,
            taps,
        })
    })
}

/// Sends every device to INIT, where it has no outputs. If the frame is lost, the watchdogs act.
pub fn release<W: Wire>(port: &mut Port<W>) {
    let request = DeviceState::Init.request() | AL_ERROR;
    let write = Command::bwr(AL_CONTROL).send(port.main(), request);
    let deadline_ns = port.clock.now_ns() + RELEASE_TIMEOUT_NS;
    port.one_frame(write, None, deadline_ns);
}

/// Releases the bus after each failure, and tries again if the failure may not repeat.
fn with_retries<W: Wire, T>(
    port: &mut Port<W>,
    cancel: &AtomicBool,
    mut work: impl FnMut(&mut Session<'_, W>) -> Result<T>,
) -> Result<T> {
    let mut attempt = 1;
    loop {
        let mut may_retry = false;
        port.empty_assignments.clear();
        let outcome = work(&mut Session::new(port, cancel, &mut may_retry));
        if outcome.is_err() {
            release(port);
        }
        if outcome.is_ok() || !may_retry || attempt == ATTEMPTS {
            return outcome;
        }
        attempt += 1;
    }
}

/// The library refuses too much process data without saying how much there is.
fn check_image_size(configured: &[Configured]) -> Result<()> {
    let mut bytes = 0;
    for device in configured {
        bytes += device.inputs.bytes() + device.outputs.bytes();
    }
    if bytes > LARGEST_IMAGE {
        let cause =
            format!("the devices map {bytes} bytes of process data; the limit is {LARGEST_IMAGE}");
        return Err(Error::host(cause).remedy("Assign fewer PDOs, or read slow values as `sdo`."));
    }
    Ok(())
}

fn map_process_data<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    group: discovery::Unmapped,
    found: &[Found],
) -> Result<MappedBus> {
    let group = session.library(group.into_pre_op_pdi(session.port.main()))?;
    let group = group.map_err(|error| failed("mapping the process data", error))?;
    Ok(MappedBus::new(group, found, session.port, plan.period_ns))
}

/// Refuses a device with more or less process data than its two PDO assignments describe. The
/// library gives several sync managers one FMMU, which is right only if their memory is adjacent.
fn check_extents(
    plan: &BusPlan,
    bus: &MappedBus,
    found: &[Found],
    configured: &[Configured],
) -> Result<()> {
    for (position, (extent, device)) in bus.extents.iter().zip(configured).enumerate() {
        let sizes_agree = device.inputs.bytes() == extent.inputs.len()
            && device.outputs.bytes() == extent.outputs.len();
        if found[position].mailbox.is_some() && !sizes_agree {
            let label = plan.bus.label(position);
            let cause = format!("{label} has process data outside sync managers 2 and 3");
            return Err(Error::host(cause).remedy("Empty its other PDO assignments in `startup`."));
        }
    }
    Ok(())
}

/// The library leaves the watchdogs as it finds them, and a device may ship with its own off.
fn set_watchdogs<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    bus: &MappedBus,
) -> Result<()> {
    let steps = (plan.bus.watchdog_s / WATCHDOG_STEP_S).round() as u16;
    for (position, extent) in bus.extents.iter().enumerate() {
        if extent.outputs.is_empty() {
            continue;
        }
        for (register, value) in [(WATCHDOG_DIVIDER, DIVIDER), (WATCHDOG_TIME, steps)] {
            session.write(position, register, &value.to_le_bytes())?;
            let kept = session.read(position, register, 2)?;
            if kept != u64::from(value) {
                let cause = format!(
                    "{} does not keep its watchdog setting: {register:#06X} reads {kept}, not \
                     {value}",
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

/// Asks every device for a state, and waits until all have reached it.
fn change_state<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    state: DeviceState,
) -> Result<()> {
    let count = plan.bus.devices.len();
    session.pause()?;
    for position in 0..count {
        session.write(position, AL_CONTROL, &state.request().to_le_bytes())?;
    }
    let mut position = 0;
    let all_reached = session.wait_for(STATE_TIMEOUT_NS, |session| {
        while position < count && has_reached(session, plan, position, state)? {
            position += 1;
        }
        Ok(position == count)
    })?;
    if !all_reached {
        let cause = format!("{} does not reach {state}", plan.bus.label(position));
        return Err(Error::host(cause)
            .remedy("Check its `sync` settings and `startup` list against its ESI file."));
    }
    Ok(())
}

/// Whether one device is in `state` yet. Its refusal of that state is an error.
fn has_reached<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    position: usize,
    state: DeviceState,
) -> Result<bool> {
    let registers = session.read(position, AL_STATUS, AL_STATUS_AND_CODE_BYTES)?;
    let status = registers as u16;
    if status & AL_ERROR != 0 {
        let code = AlCode((registers >> 32) as u16);
        let cause = format!("{} refused {state} ({code})", plan.bus.label(position));
        return Err(Error::host(cause).remedy(code.remedy()));
    }
    Ok(DeviceState::from_register(status) == state)
}
