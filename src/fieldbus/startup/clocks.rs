//! Brings the distributed clocks together, and only then starts their SYNC signals.

use ethercrab::Command;

use super::discovery::Found;
use super::registers::*;
use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::master::Plan;
use crate::fieldbus::settings::SyncSettings;
use crate::fieldbus::transport::{FIRST_STATION, Wire};

/// A clock has settled once it stays this close to the reference for so many looks in a row.
const SETTLED_NS: u32 = 2000;
const SETTLED_LOOKS: u32 = 10;
const SETTLE_TIMEOUT_NS: u64 = 20_000_000_000;
/// SYNC0 starts this long after it is set. If that time has passed, it never starts.
const START_DELAY_NS: i64 = 100_000_000;

/// The drives that run on SYNC signals, by position.
fn synchronised(plan: &Plan) -> Vec<(usize, SyncSettings)> {
    let sync = |position| Some((position, plan.bus.drive_at(position)?.1.sync?));
    (0..plan.bus.devices.len()).filter_map(sync).collect()
}

/// Shares the reference time in a burst of frames, from which each clock learns its drift.
pub fn compensate_drift<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &Plan,
    found: &[Found],
) -> Result<()> {
    let drives = synchronised(plan);
    if let Some((position, _)) = drives.iter().find(|(at, _)| !found[*at].has_clock) {
        let cause = format!("{} has no distributed clock", plan.bus.label(*position));
        return Err(Error::host(cause).remedy("Use a profile without `sync`."));
    }
    let reference = found.iter().position(|device| device.has_clock);
    let Some(reference) = reference.filter(|_| !drives.is_empty()) else {
        return Ok(());
    };
    let share = Command::frmw(FIRST_STATION + reference as u16, SYSTEM_TIME).ignore_wkc();
    for _ in 0..plan.drift_frames {
        let shared = session.library(share.receive::<u64>(session.port.main()))?;
        shared.map_err(|error| super::session::failed("sharing the time", error))?;
    }
    Ok(())
}

/// Cycles until the drives' clocks and the host's agree with the reference, and starts SYNC.
pub fn synchronise<W: Wire>(session: &mut Session<'_, W>, plan: &Plan) -> Result<()> {
    let drives = synchronised(plan);
    if drives.is_empty() {
        return Ok(());
    }
    settle(session, plan, &drives)?;
    let period_ns = plan.period_ns as i64;
    let now_ns = session.now_ns();
    let earliest_ns = session.cycle()?.lock.bus_ns(now_ns) + START_DELAY_NS;
    let start_ns = earliest_ns - earliest_ns.rem_euclid(period_ns);
    for (position, sync) in drives {
        let shifted_ns = start_ns + (sync.shift_s * 1e9).round() as i64;
        let sync1_ns = (sync.sync1_delay_s * 1e9).round() as u32;
        session.write(position, SYNC0_CYCLE, &(period_ns as u32).to_le_bytes())?;
        session.write(position, SYNC1_CYCLE, &sync1_ns.to_le_bytes())?;
        session.write(position, SYNC_START, &shifted_ns.to_le_bytes())?;
        // Both bytes of AssignActivate; the library would write only one of two fixed values.
        session.write(
            position,
            SYNC_ACTIVATION,
            &sync.assign_activate.to_le_bytes(),
        )?;
    }
    let now_ns = session.now_ns();
    let left_ns = start_ns - session.cycle()?.lock.bus_ns(now_ns);
    if left_ns < START_DELAY_NS / 10 {
        *session.lost_frame = true;
        let error = Error::host("the host stalled while it started the SYNC signals");
        return Err(error.remedy("Run `swellbench latency` to check the host."));
    }
    // Drives count SYNC pulses before they accept SAFE-OP.
    let pulsing_ns = left_ns as u64 + 10 * plan.period_ns;
    session.wait_for(pulsing_ns, |_| Ok(None::<()>)).map(drop)
}

fn settle<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &Plan,
    drives: &[(usize, SyncSettings)],
) -> Result<()> {
    let (mut good_looks, mut worst) = (0, (0, 0));
    let settled = session.wait_for(SETTLE_TIMEOUT_NS, |session| {
        if !session.cycle()?.lock.is_locked() {
            return Ok(None);
        }
        worst = (0, 0);
        for (position, _) in drives {
            let offset_ns = clock_offset_ns(session.read(*position, CLOCK_OFFSET, 4)? as u32);
            worst = worst.max((offset_ns.unsigned_abs(), *position));
        }
        good_looks = if worst.0 <= SETTLED_NS {
            good_looks + 1
        } else {
            0
        };
        Ok((good_looks >= SETTLED_LOOKS).then_some(()))
    })?;
    settled.ok_or_else(|| match worst {
        (offset_ns, position) if offset_ns > SETTLED_NS => Error::host(format!(
            "the clock of {} does not settle: it is {offset_ns} ns from the reference",
            plan.bus.label(position)
        ))
        .remedy("Check that every cable enters at an IN port, and switch the devices off and on."),
        _ => Error::host("the cycle does not lock to the bus's clock: too many frames are late")
            .remedy("Run `swellbench latency` to check the host, or lower `cycle_hz`."),
    })
}
