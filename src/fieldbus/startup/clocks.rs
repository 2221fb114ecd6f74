//! Brings the distributed clocks together, and only then starts their SYNC signals. A drive that
//! runs on SYNC0 refuses OP while its clock still moves. On a bus without such a drive, nothing
//! here is done.

use ethercrab::Command;

use super::session::{Session, failed};
use crate::error::{Error, Result};
use crate::fieldbus::found::Found;
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::registers::{
    CLOCK_OFFSET, SYNC_ACTIVATION, SYNC_START, SYNC0_CYCLE, SYNC1_CYCLE, SYSTEM_TIME,
    clock_offset_ns,
};
use crate::fieldbus::settings::SyncSettings;
use crate::fieldbus::transport::{Wire, station_of};
use crate::realtime::NS_PER_S;

/// A clock has settled once it stays this close to the reference for so many looks in a row.
const SETTLED_NS: u32 = 2000;
const SETTLED_LOOKS: u32 = 10;
const SETTLE_TIMEOUT_NS: u64 = 20_000_000_000;
/// SYNC0 starts this long after it is set. If that time has passed, it never starts.
const START_DELAY_NS: i64 = 100_000_000;
/// At least this much of that delay must be left when all drives are set.
const START_MARGIN_NS: i64 = START_DELAY_NS / 10;
/// Drives count some SYNC pulses before they accept SAFE-OP.
const PULSES_BEFORE_SAFE_OP: u64 = 10;

/// A device that runs on SYNC signals. Most are drives.
struct SyncedDrive {
    position: usize,
    sync: SyncSettings,
}

/// How far one drive's clock is from the reference. The larger distance compares as greater.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct ClockError {
    distance_ns: u32,
    position: usize,
}

fn synced_drives(plan: &BusPlan) -> Vec<SyncedDrive> {
    let mut drives = Vec::new();
    for position in 0..plan.bus.devices.len() {
        if let Some(sync) = plan.bus.sync_at(position) {
            drives.push(SyncedDrive { position, sync });
        }
    }
    drives
}

/// Shares the reference time in a burst of frames, from which each clock learns its drift.
pub fn compensate_drift<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    found: &[Found],
) -> Result<()> {
    let drives = synced_drives(plan);
    if drives.is_empty() {
        return Ok(());
    }
    if let Some(drive) = drives.iter().find(|drive| !found[drive.position].has_clock) {
        let cause = format!(
            "{} has no distributed clock",
            plan.bus.label(drive.position)
        );
        return Err(
            Error::host(cause).remedy("Leave out its `sync`, in the profile or in `bus.devices`.")
        );
    }
    let Some(reference) = found.iter().position(|device| device.has_clock) else {
        return Ok(());
    };
    let share = Command::frmw(station_of(reference), SYSTEM_TIME).ignore_wkc();
    for _ in 0..plan.drift_frames {
        let shared = session.library(share.receive::<u64>(session.port.main()))?;
        shared.map_err(|error| failed("sharing the time", error))?;
    }
    Ok(())
}

/// Cycles until the drives' clocks and the host's agree with the reference, and starts SYNC.
pub fn synchronise<W: Wire>(session: &mut Session<'_, W>, plan: &BusPlan) -> Result<()> {
    let drives = synced_drives(plan);
    if drives.is_empty() {
        return Ok(());
    }
    settle(session, plan, &drives)?;
    let period_ns = plan.period_ns as i64;
    let now_ns = session.now_ns();
    let earliest_ns = session.bus()?.phase_lock.bus_ns(now_ns) + START_DELAY_NS;
    let start_ns = earliest_ns - earliest_ns.rem_euclid(period_ns);
    for SyncedDrive { position, sync } in drives {
        let shifted_ns = start_ns + (sync.shift_s * NS_PER_S).round() as i64;
        let shifted_ns = on_own_clock(shifted_ns, session.read(position, SYSTEM_TIME, 8)?);
        let sync1_ns = (sync.sync1_delay_s * NS_PER_S).round() as u32;
        session.write(position, SYNC0_CYCLE, &(period_ns as u32).to_le_bytes())?;
        session.write(position, SYNC1_CYCLE, &sync1_ns.to_le_bytes())?;
        session.write(position, SYNC_START, &shifted_ns.to_le_bytes())?;
        // Both bytes of AssignActivate; the library would write only one of two fixed values.
        session.change_register(position, SYNC_ACTIVATION, sync.assign_activate)?;
    }
    let now_ns = session.now_ns();
    let left_ns = start_ns - session.bus()?.phase_lock.bus_ns(now_ns);
    if left_ns < START_MARGIN_NS {
        *session.may_retry = true;
        let error = Error::host("the host stalled while it started the SYNC signals");
        return Err(error.remedy("Run `swellbench latency` to check the host."));
    }
    session.wait(left_ns as u64 + PULSES_BEFORE_SAFE_OP * plan.period_ns)
}

/// A time of the bus that is less than two seconds away, as a clock that reads `own_ns` shows it.
/// The clocks of a bus share only their lower 32 bits, since the reference may have no more.
fn on_own_clock(bus_ns: i64, own_ns: u64) -> u64 {
    let ahead_ns = (bus_ns as u32).wrapping_sub(own_ns as u32) as i32;
    own_ns.wrapping_add_signed(ahead_ns.into())
}

/// Waits until the host's cycle is locked, and every drive's clock stays near the reference.
fn settle<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    drives: &[SyncedDrive],
) -> Result<()> {
    let mut good_looks = 0;
    let mut worst = ClockError::default();
    let has_settled = session.wait_for(SETTLE_TIMEOUT_NS, |session| {
        if !session.bus()?.phase_lock.is_locked() {
            return Ok(false);
        }
        worst = worst_clock(session, drives)?;
        if worst.distance_ns <= SETTLED_NS {
            good_looks += 1;
        } else {
            good_looks = 0;
        }
        Ok(good_looks >= SETTLED_LOOKS)
    })?;
    if has_settled {
        return Ok(());
    }
    if worst.distance_ns > SETTLED_NS {
        let cause = format!(
            "the clock of {} does not settle: it is {} ns from the reference",
            plan.bus.label(worst.position),
            worst.distance_ns
        );
        let remedy =
            "Check that every cable enters at an IN port, and switch the devices off and on.";
        return Err(Error::host(cause).remedy(remedy));
    }
    let cause = "the cycle does not lock to the bus's clock: too many frames are late";
    let remedy = "Run `swellbench latency` to check the host, or lower `cycle_hz`.";
    Err(Error::host(cause).remedy(remedy))
}

fn worst_clock<W: Wire>(
    session: &mut Session<'_, W>,
    drives: &[SyncedDrive],
) -> Result<ClockError> {
    let mut worst = ClockError::default();
    for drive in drives {
        let register = session.read(drive.position, CLOCK_OFFSET, 4)? as u32;
        worst = worst.max(ClockError {
            distance_ns: clock_offset_ns(register).unsigned_abs(),
            position: drive.position,
        });
    }
    Ok(worst)
}
