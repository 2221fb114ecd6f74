//! Sets up each device's objects in PRE-OP, and refuses limits that would spoil a test.

use super::discovery::Found;
use super::mapping::{self, Mapping};
use super::sdo::Dictionary;
use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::master::Plan;
use crate::fieldbus::objects::*;
use crate::fieldbus::settings::{DriveProfile, MachineRole, SdoWrite};
use crate::fieldbus::transport::Wire;

/// A machine's peak torque is at most this many times its drive's rated torque.
const LARGEST_OVERLOAD: f64 = 6.0;

/// What start-up has learnt about a device.
#[derive(Debug, Clone, Default)]
pub struct Configured {
    /// Both are empty for a device without a mailbox.
    pub inputs: Mapping,
    pub outputs: Mapping,
    /// For a drive: the torque that it calls 1000.
    pub rated_torque_nm: f64,
    /// For a drive: what each output is to hold, unless the cycle sets it.
    pub resting_outputs: Vec<u32>,
}

pub fn configure<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &Plan,
    position: usize,
    found: &Found,
) -> Result<Configured> {
    let (drive, label) = (plan.bus.drive_at(position), plan.bus.label(position));
    let startup = &plan.bus.devices[position].startup;
    let Some(mailbox) = found.mailbox else {
        if drive.is_some() || !startup.is_empty() {
            let error = Error::host(format!("{label} does not speak CANopen over EtherCAT"));
            return Err(error.remedy("It cannot be a `cia402` drive, nor have a `startup` list."));
        }
        return Ok(Configured::default());
    };
    let mut device = Dictionary {
        session,
        mailbox,
        label,
    };
    let mut configured = Configured::default();
    write_all(
        &mut device,
        drive.map_or(&[], |(_, profile)| &profile.startup),
    )?;
    write_all(&mut device, startup)?;
    if let Some((role, profile)) = drive {
        select_torque_mode(&mut device, plan, profile)?;
        configured.rated_torque_nm = check_torques(&mut device, plan, role, profile)?;
        check_reactions(&mut device, plan, profile)?;
        mapping::write(&mut device, OUTPUT_ASSIGNMENT, &profile.outputs)?;
        mapping::write(&mut device, INPUT_ASSIGNMENT, &profile.inputs)?;
    }
    for (assignment, mapping) in [
        (OUTPUT_ASSIGNMENT, &mut configured.outputs),
        (INPUT_ASSIGNMENT, &mut configured.inputs),
    ] {
        *mapping = mapping::read(&mut device, assignment)?;
        if mapping.0.is_empty() {
            let empty = &mut device.session.port.empty_assignments;
            empty.push((mailbox.to_master.station, assignment));
        } else if drive.is_some() {
            mapping::check_widths(&mut device, mapping)?;
        }
    }
    if drive.is_some() {
        configured.resting_outputs = resting_outputs(&mut device, &configured.outputs)?;
    }
    Ok(configured)
}

fn write_all<W: Wire>(device: &mut Dictionary<'_, '_, W>, writes: &[SdoWrite]) -> Result<()> {
    let mut writes = writes.iter();
    writes.try_for_each(|w| device.write((w.index, w.subindex), w.bits, w.value as u32))
}

fn select_torque_mode<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    plan: &Plan,
    profile: &DriveProfile,
) -> Result<()> {
    let modes = device.optional(SUPPORTED_MODES)?;
    if modes.is_some_and(|modes| modes & 1 << (TORQUE_MODE - 1) == 0) {
        let error = device.error("has no cyclic synchronous torque mode (0x6502, bit 9)");
        return Err(error.remedy("Wire its analogue torque input to a terminal instead."));
    }
    device.write((MODE, 0), 8, TORQUE_MODE)?;
    // Many drives work the next three out for themselves and refuse the write, which is harmless.
    let (mantissa, exponent) = as_decimal(plan.period_ns);
    device.try_write((INTERPOLATION_PERIOD, 1), 8, mantissa)?;
    device.try_write((INTERPOLATION_PERIOD, 2), 8, exponent as u32)?;
    if profile
        .sync
        .is_some_and(|sync| sync.assign_activate & 0x0400 == 0)
    {
        const ON_SYNC0: u32 = 2;
        device.try_write((OUTPUT_SYNC, 1), 16, ON_SYNC0)?;
        device.try_write((INPUT_SYNC, 1), 16, ON_SYNC0)?;
    }
    Ok(())
}

/// A time as a byte times a power of ten, in seconds.
fn as_decimal(ns: u64) -> (u32, i8) {
    let (mut mantissa, mut exponent) = (ns, -9);
    while mantissa > 255 || (mantissa >= 10 && mantissa.is_multiple_of(10)) {
        (mantissa, exponent) = ((mantissa + 5) / 10, exponent + 1);
    }
    (mantissa as u32, exponent)
}

/// Gives the drive's rated torque.
fn check_torques<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    plan: &Plan,
    role: MachineRole,
    profile: &DriveProfile,
) -> Result<f64> {
    let stated_nm = device
        .optional(RATED_TORQUE)?
        .map(|milli| f64::from(milli) / 1e3);
    let advice = format!("Set it in the drive, or give `bus.{role}.drive.rated_torque_nm`.");
    let Some(rated_nm) = profile.rated_torque_nm.or(stated_nm).filter(|nm| *nm > 0.0) else {
        return Err(device
            .error("states no rated torque (0x6076)")
            .remedy(advice));
    };
    let peak_nm = plan.machines[role as usize].peak_torque_nm();
    if peak_nm > LARGEST_OVERLOAD * rated_nm {
        let problem = format!(
            "has a rated torque of {rated_nm} N m, far below the machine's peak of {peak_nm:.1}"
        );
        return Err(device.error(problem).remedy(advice));
    }
    let needed = (1000.0 * peak_nm / rated_nm).round() as u32;
    for index in [MAX_TORQUE, POSITIVE_TORQUE_LIMIT, NEGATIVE_TORQUE_LIMIT] {
        match device.optional(index)? {
            // The bench lowers a limit to its own, and never raises one that someone has set.
            Some(limit) if limit >= needed => drop(device.try_write((index, 0), 16, needed)?),
            Some(limit) => {
                let problem = format!(
                    "limits its torque ({index:#06X}) to {limit} thousandths of rated, and the \
                     machine's peak is {needed}"
                );
                let advice = format!("Lower `{role}.overload`, or raise the limit in `startup`.");
                return Err(device.error(problem).remedy(advice));
            }
            None => {}
        }
    }
    Ok(rated_nm)
}

fn check_reactions<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    plan: &Plan,
    profile: &DriveProfile,
) -> Result<()> {
    if device.optional(ABORT_CONNECTION)? == Some(0) {
        let error = device.error("is set to keep running when the bus fails (0x6007 is 0)");
        return Err(error.remedy("Add `{ index = 0x6007, bits = 16, value = 1 }` to `startup`."));
    }
    let limit = device.optional(MAX_SPEED)?.filter(|limit| *limit > 0);
    let limit_rad_s =
        limit.map(|limit| f64::from(limit) * profile.unit_rad_s(profile.max_speed_unit));
    let overspeed = plan.shaft.overspeed_rad_s;
    match limit_rad_s.filter(|limit| *limit < 0.99 * overspeed) {
        Some(limit) => Err(device
            .error(format!(
                "gives no torque above {limit:.1} rad/s (0x6080), below the rig's overspeed of \
                 {overspeed:.1}"
            ))
            .remedy("Check `max_speed_unit`, raise the limit, or lower `shaft.overspeed_rad_s`.")),
        None => Ok(()),
    }
}

/// A mapped object takes its value from every frame, so a limit left at zero would stop the drive.
fn resting_outputs<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    outputs: &Mapping,
) -> Result<Vec<u32>> {
    let values = outputs.places(0).map(|(entry, _)| match entry.index {
        CONTROLWORD | TARGET_TORQUE | TORQUE_OFFSET => Ok(0),
        MODE => Ok(TORQUE_MODE),
        index => Ok(device.read(index, entry.subindex)?.value),
    });
    values.collect()
}

#[cfg(test)]
mod tests {
    use super::as_decimal;

    #[test]
    fn the_interpolation_period_is_a_byte_and_a_power_of_ten() {
        assert_eq!(as_decimal(1_000_000), (1, -3));
        assert_eq!(as_decimal(250_000), (25, -5));
        assert_eq!(as_decimal(333_333), (33, -5));
    }
}
