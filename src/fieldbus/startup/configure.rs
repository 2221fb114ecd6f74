//! Sets up each device's objects in PRE-OP. A drive is put into torque mode and given its PDO
//! mapping. It is refused if one of its limits would spoil a test, or if it would keep running when
//! the bus fails.

use super::mapping;
use super::sdo::Dictionary;
use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::coe::Target;
use crate::fieldbus::configured::{Configured, Mapping};
use crate::fieldbus::found::Found;
use crate::fieldbus::objects::*;
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::products::Product;
use crate::fieldbus::settings::{Axis, DriveAxis, DriveMode, SdoWrite};
use crate::fieldbus::transport::Wire;

/// A machine's peak torque is at most this many times its drive's rated torque.
const LARGEST_OVERLOAD: f64 = 6.0;
/// A drive's speed limit must reach this share of the overspeed. The rest allows for rounding.
const LEAST_SPEED_LIMIT: f64 = 0.99;

/// Configures every device, in the order of the cable.
pub fn configure_all<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    found: &[Found],
) -> Result<Vec<Configured>> {
    let mut configured = Vec::new();
    for (position, device) in found.iter().enumerate() {
        configured.push(configure(session, plan, position, device)?);
    }
    Ok(configured)
}

fn configure<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    position: usize,
    found: &Found,
) -> Result<Configured> {
    let drive = plan.bus.drive_at(position);
    let label = plan.bus.label(position);
    let startup = &plan.bus.devices[position].startup;
    let Some(mailbox) = found.mailbox else {
        if drive.is_some() || !startup.is_empty() {
            return Err(without_canopen(&label, found));
        }
        let mut configured = Configured::default();
        mapping::take_fixed(&found.sii, &mut configured);
        return Ok(configured);
    };
    let mut device = Dictionary {
        session,
        mailbox,
        label,
    };
    let mut configured = Configured {
        has_mailbox: true,
        ..Configured::default()
    };
    if let Some(profile) = &drive {
        write_all(&mut device, &profile.startup)?;
    }
    write_all(&mut device, startup)?;
    for address in Product::of(&plan.bus.devices[position]).channel_settings() {
        if let Ok(setting) = device.try_read(address.index, address.subindex)? {
            configured.channel_settings.push(setting.narrow());
        }
    }
    let Some(whole) = drive else {
        mapping::read_all(&mut device, &found.sii, &mut configured)?;
        return Ok(configured);
    };

    let axes = plan.bus.axes_at(position);
    for drive in &axes {
        if axes.len() > 1 {
            let axis = drive.axis.number();
            device.label = format!("{} drive (position {position}, axis {axis})", drive.role);
        }
        configured.rated_torques_nm[drive.role] = configure_axis(&mut device, plan, drive)?;
    }
    device.label = plan.bus.label(position);
    if plan
        .bus
        .sync_at(position)
        .is_some_and(|sync| !sync.uses_sync1())
    {
        // Many drives work this out for themselves and refuse the write, which is harmless.
        const ON_SYNC0: u32 = 2;
        device.try_write(OUTPUT_SYNC, 1, 16, ON_SYNC0)?;
        device.try_write(INPUT_SYNC, 1, 16, ON_SYNC0)?;
    }
    mapping::write(&mut device, OUTPUT_ASSIGNMENT, &whole.outputs)?;
    mapping::write(&mut device, INPUT_ASSIGNMENT, &whole.inputs)?;
    mapping::read_all(&mut device, &found.sii, &mut configured)?;
    let used: Vec<Axis> = axes.iter().map(|drive| drive.axis).collect();
    mapping::check_widths(&mut device, &configured.outputs, &used)?;
    mapping::check_widths(&mut device, &configured.inputs, &used)?;
    configured.resting_outputs = resting_outputs(&mut device, &configured.outputs, &axes)?;
    Ok(configured)
}

fn without_canopen(label: &str, found: &Found) -> Error {
    if found.speaks_only_soe {
        let cause = format!("{label} has the servo profile SoE, which the bench does not support");
        return Error::host(cause).remedy(
            "Use a drive with CiA 402, or wire this one's analogue torque input to a terminal.",
        );
    }
    Error::host(format!("{label} does not speak CANopen over EtherCAT"))
        .remedy("It cannot be a `cia402` drive, nor have a `startup` list.")
}

/// Gives the torque that the axis calls 1000.
fn configure_axis<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    plan: &BusPlan,
    drive: &DriveAxis,
) -> Result<f64> {
    select_torque_mode(device, plan, drive)?;
    check_own_modes(device, drive, plan.bus.drive_modes(drive.role))?;
    remove_offsets(device, drive.axis)?;
    let rated_torque_nm = match drive.profile.current {
        // Such a drive's limits have no standard unit, so they are left as they are.
        Some(current) => current.nm_per_thousand_counts(),
        None => check_torques(device, plan, drive)?,
    };
    check_reactions(device, plan, drive)?;
    Ok(rated_torque_nm)
}

/// A drive adds these to each target from the moment it is enabled, even if no PDO holds them.
fn remove_offsets<W: Wire>(device: &mut Dictionary<'_, '_, W>, axis: Axis) -> Result<()> {
    for (index, bits) in [(TORQUE_OFFSET, 16), (VELOCITY_OFFSET, 32)] {
        let index = axis.index(index);
        if device.optional(index)?.is_some_and(|offset| offset != 0) {
            device.write(index, 0, bits, 0)?;
        }
    }
    Ok(())
}

fn write_all<W: Wire>(device: &mut Dictionary<'_, '_, W>, writes: &[SdoWrite]) -> Result<()> {
    for write in writes {
        device.write_entry(write)?;
    }
    Ok(())
}

/// Whether a drive's list of its modes leaves one out. A maker's own mode is in no list.
fn lacks_mode(supported: Option<u32>, mode: u32) -> bool {
    let bit = 1u32.checked_shl(mode - 1);
    supported
        .zip(bit)
        .is_some_and(|(supported, bit)| supported & bit == 0)
}

fn select_torque_mode<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    plan: &BusPlan,
    drive: &DriveAxis,
) -> Result<()> {
    let mode = drive.profile.torque_mode();
    let supported = device.optional(drive.axis.index(SUPPORTED_MODES))?;
    if lacks_mode(supported, mode) {
        let problem = match mode {
            TORQUE_MODE => "has no cyclic synchronous torque mode (0x6502, bit 9)",
            _ => "has no profile torque mode (0x6502, bit 3)",
        };
        let remedy = if !lacks_mode(supported, PROFILE_TORQUE_MODE) {
            "It has profile torque mode: give its profile `torque_mode = 4`."
        } else if !lacks_mode(supported, TORQUE_MODE) {
            "Leave `torque_mode` out of its profile."
        } else {
            "Wire its analogue torque input to a terminal instead."
        };
        return Err(device.error(problem).remedy(remedy));
    }
    let index = drive.axis.index(MODE);
    if let Some(abort) = device.try_write(index, 0, 8, mode)? {
        if abort.is_of_missing_object() {
            let axis = drive.axis.number();
            let problem = format!("has no object {index:#06X}, and so no CiA 402 axis {axis}");
            return Err(device.error(problem).remedy(
                "Check `axis`. A drive with its objects from 0x7010 on, as an EL72xx has by \
                 default, must first be changed to CiA 402 with its maker's tool.",
            ));
        }
        // A few drives give the mode 16 bits.
        if device.try_write(index, 0, 16, mode)?.is_some() {
            // This puts the refusal into words.
            device.write(index, 0, 8, mode)?;
        }
    }
    // Many drives work this out for themselves and refuse the write, which is harmless.
    let (mantissa, exponent) = as_decimal(plan.period_ns);
    let index = drive.axis.index(INTERPOLATION_PERIOD);
    device.try_write(index, 1, 8, mantissa)?;
    device.try_write(index, 2, 8, exponent as u32)?;
    Ok(())
}

fn check_own_modes<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    drive: &DriveAxis,
    modes: &[DriveMode],
) -> Result<()> {
    for mode in modes {
        let number = mode.number();
        if lacks_mode(device.optional(drive.axis.index(SUPPORTED_MODES))?, number) {
            let error = device.error(format!("does not have mode {number} (0x6502)"));
            return Err(error.remedy(format!(
                "Take it out of `bus.{}.modes`, and the bench's own loop is used.",
                drive.role
            )));
        }
    }
    Ok(())
}

/// A time as a byte times a power of ten, in seconds.
fn as_decimal(ns: u64) -> (u32, i8) {
    let mut mantissa = ns;
    let mut exponent = -9;
    while mantissa > 255 || (mantissa >= 10 && mantissa.is_multiple_of(10)) {
        mantissa = (mantissa + 5) / 10;
        exponent += 1;
    }
    (mantissa as u32, exponent)
}

/// Checks that the drive can give the machine's peak torque, and limits it to that. Gives the
/// drive's rated torque.
fn check_torques<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    plan: &BusPlan,
    drive: &DriveAxis,
) -> Result<f64> {
    let DriveAxis {
        role,
        axis,
        ref profile,
    } = *drive;
    let stated_nm = device
        .optional(axis.index(RATED_TORQUE))?
        .map(|milli| f64::from(milli) / 1e3);
    let advice = format!("Set it in the drive, or give `bus.{role}.drive.rated_torque_nm`.");
    let Some(rated_nm) = profile.rated_torque_nm.or(stated_nm).filter(|nm| *nm > 0.0) else {
        return Err(device
            .error("states no rated torque (0x6076)")
            .remedy(advice));
    };
    let peak_nm = plan.nameplates[role].peak_torque_nm();
    if peak_nm > LARGEST_OVERLOAD * rated_nm {
        let problem = format!(
            "has a rated torque of {rated_nm} N m, far below the machine's peak of {peak_nm:.1}"
        );
        return Err(device.error(problem).remedy(advice));
    }
    let needed = (COUNTS_PER_RATED_TORQUE * peak_nm / rated_nm).round() as u32;
    for index in [MAX_TORQUE, POSITIVE_TORQUE_LIMIT, NEGATIVE_TORQUE_LIMIT] {
        let index = axis.index(index);
        match device.optional(index)? {
            // The bench lowers a limit to its own, and never raises one that someone has set.
            Some(limit) if limit >= needed => {
                device.try_write(index, 0, 16, needed)?;
            }
            Some(limit) => {
                let problem = format!(
                    "limits its torque ({index:#06X}) to {limit} thousandths of rated, and the \
                     machine's peak is {needed}"
                );
                let advice = format!(
                    "Lower `{role}.overload`, or raise the limit in `startup`. If a bench was \
                     killed and has left this limit, switch the drive off and on."
                );
                return Err(device.error(problem).remedy(advice));
            }
            None => {}
        }
    }
    Ok(rated_nm)
}

/// Checks that the drive stops when the bus fails, and still gives torque at the overspeed.
fn check_reactions<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    plan: &BusPlan,
    drive: &DriveAxis,
) -> Result<()> {
    let DriveAxis { axis, profile, .. } = drive;
    if device.optional(axis.index(ABORT_CONNECTION))? == Some(0) {
        let error = device.error("is set to keep running when the bus fails (0x6007 is 0)");
        return Err(error.remedy("Add `{ index = 0x6007, bits = 16, value = 1 }` to `startup`."));
    }
    // A limit of zero is taken to mean that there is none.
    let limit = device.optional(axis.index(MAX_SPEED))?.unwrap_or(0);
    let limit_rad_s = f64::from(limit) * profile.unit_rad_s(profile.max_speed_unit);
    let overspeed_rad_s = plan.shaft.overspeed_rad_s;
    if limit > 0 && limit_rad_s < LEAST_SPEED_LIMIT * overspeed_rad_s {
        let problem = format!(
            "gives no torque above {limit_rad_s:.1} rad/s (0x6080), below the rig's overspeed of \
             {overspeed_rad_s:.1}"
        );
        let remedy = "Check `max_speed_unit`, raise the limit, or lower `shaft.overspeed_rad_s`.";
        return Err(device.error(problem).remedy(remedy));
    }
    Ok(())
}

/// A mapped object takes its value from every frame, so a limit left at zero would stop the drive.
fn resting_outputs<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    outputs: &Mapping,
    axes: &[DriveAxis],
) -> Result<Vec<u32>> {
    let mut values = Vec::new();
    for (entry, _) in outputs.places(0) {
        let index = entry.index;
        // A fixed PDO may hold the commands of an axis that the rig does not use.
        let on_first = Axis::all().find_map(|axis| axis.index_on_first(index));
        let is_target = |drive: &DriveAxis| drive.profile.target_torque_index() == index;
        let of_mode = axes.iter().find(|drive| drive.axis.index(MODE) == index);
        let value = match (on_first.unwrap_or(index), of_mode) {
            (_, Some(drive)) => drive.profile.torque_mode(),
            (
                CONTROLWORD | TARGET_TORQUE | TORQUE_OFFSET | TARGET_VELOCITY | VELOCITY_OFFSET,
                _,
            ) => 0,
            _ if axes.iter().any(is_target) => 0,
            (MAX_TORQUE | POSITIVE_TORQUE_LIMIT | NEGATIVE_TORQUE_LIMIT | MAX_SPEED, _) => {
                // The cycle may lower a limit, even one that start-up could not write.
                let target = Target::single(index, entry.subindex);
                device.remember(target, entry.bits.div_ceil(8).into())?;
                device.read(index, entry.subindex)?.narrow()
            }
            // Some objects exist only in the process data.
            _ => device
                .try_read(index, entry.subindex)?
                .map_or(0, |value| value.narrow()),
        };
        values.push(value);
    }
    Ok(values)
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
