//! Takes the bus from power-up to OP, with the drives off. [`start`] lists the steps in their
//! order.
//!
//! Start-up refuses a bus that differs from the rig file, and any setting of a device that would
//! make a test unsafe. It notes each setting that it changes, and `restore` undoes those. It
//! allocates and waits, so none of it is real-time safe.

mod changes;
mod clocks;
mod configure;
mod discovery;
mod eeprom;
mod inputs;
mod listing;
mod mapping;
mod process_data;
pub mod restore;
mod sdo;
mod session;
mod states;
mod transfers;
mod verify;

use std::sync::atomic::AtomicBool;

pub use self::changes::Changes;
use self::session::Session;
use super::codes::DeviceState;
use super::found::Listed;
use super::layout::Layout;
use super::machines::Machines;
use super::mailbox_reads::MailboxReads;
use super::mapped_bus::MappedBus;
use super::plan::BusPlan;
use super::taps::Taps;
use super::transport::{Port, Wire};
use crate::error::Result;
use crate::realtime::Clock;

/// A lost frame may have taken an SDO reply with it, so the only sure cure is to begin again.
const ATTEMPTS: u32 = 3;

/// A bus in OP, and the machines behind it.
pub struct Running {
    pub bus: MappedBus,
    pub machines: Machines,
    pub taps: Taps,
}

/// Lists the devices on a wire, and leaves them in INIT.
pub fn list_devices<W: Wire>(wire: W, clock: Clock, cancel: &AtomicBool) -> Result<Vec<Listed>> {
    let mut port = Port::new(wire, clock)?;
    let devices = with_retries(
        &mut port,
        cancel,
        &mut Changes::default(),
        listing::list_all,
    )?;
    states::release(&mut port);
    Ok(devices)
}

/// Takes the bus to OP. After a failure it is in INIT, and the caller must restore `changes`.
pub fn start<W: Wire>(
    port: &mut Port<W>,
    plan: &BusPlan,
    cancel: &AtomicBool,
    changes: &mut Changes,
) -> Result<Running> {
    with_retries(port, cancel, changes, |session| {
        let found = discovery::discover(session)?;
        discovery::check_identity(&plan.bus, &found)?;
        discovery::initialise(session, found.len())?;
        session.changes.are_addressed = true;
        // The checks must see each device's own settings, and not those of an earlier attempt.
        for position in 0..found.len() {
            restore::undo(session, &plan.bus, position)?;
        }
        let configured = configure::configure_all(session, plan, &found)?;
        let mut bus = process_data::map(session, plan, &found, &configured)?;
        let layout = Layout {
            wiring: &plan.bus,
            configured: &configured,
            extents: &bus.extents,
        };
        let mut machines = Machines::new(plan, &layout, &mut bus.outputs)?;
        let taps = Taps::find(&layout, &plan.taps)?;
        inputs::check_taps(session, plan, &found)?;
        clocks::compensate_drift(session, plan, &found)?;

        // From here on, the cyclic frames run between the other frames.
        bus.without_probes(|bus| {
            let session = &mut session.cycling(bus, plan.spin_ns);
            clocks::synchronise(session, plan)?;
            states::change_all(session, &plan.bus, DeviceState::SafeOp)?;
            states::change_all(session, &plan.bus, DeviceState::Op)?;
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

/// Releases the bus after each failure, and tries again if the failure may not repeat.
fn with_retries<W: Wire, T>(
    port: &mut Port<W>,
    cancel: &AtomicBool,
    changes: &mut Changes,
    mut work: impl FnMut(&mut Session<'_, W>) -> Result<T>,
) -> Result<T> {
    let mut attempt = 1;
    loop {
        let mut may_retry = false;
        let outcome = work(&mut Session::new(port, cancel, &mut may_retry, changes));
        if outcome.is_err() {
            states::release(port);
        }
        if outcome.is_ok() || !may_retry || attempt == ATTEMPTS {
            return outcome;
        }
        attempt += 1;
    }
}
