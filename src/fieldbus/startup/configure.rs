//! Sets up each device's objects in PRE-OP. A drive is put into torque mode and given its PDO
//! mapping. It is refused if one of its limits would spoil a test, or if it would keep running when
//! the bus fails.

use super::mapping;
use super::sdo::Dictionary;
use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::configured::{Configured, Mapping};
use crate::fieldbus::found::Found;
use crate::fieldbus::objects::*;
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::products::Product;
use crate::fieldbus::settings::{DriveMode, DriveProfile, SdoWrite};
use crate::fieldbus::transport::{Assignment, Wire};
use crate::roles::MachineRole;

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
    let axes = plan.bus.axes_at(position);
    let drive = axes.first().map(|axis| (axis.role, &axis.profile));
    let label = plan.bus.label(position);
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
    let mut configured = Configured {
        has_mailbox: true,
        ..Configured::default()
    };
    if let Some((_, profile)) = drive {
        write_all(&mut device, &profile.startup)?;
    }
    write_all(&mut device, startup)?;
    for address in Product::of(&plan.bus.devices[position]).channel_settings() {
        if let Ok(setting) = device.try_read(address.index, address.subindex)? {
            configured.channel_settings.push(setting.narrow());
        }
    }
    if let Some((role, profile)) = drive {
        select_torque_mode(&mut device, plan, profile)?;
        check_own_modes(&mut device, role, plan.bus.drive_modes(role))?;
        configured.rated_torque_nm = match profile.current {
            // Such a drive's limits have no standard unit, so they are left as they are.
            Some(current) => current.nm_per_thousand_counts(),
            None => check_torques(&mut device, plan, role, profile)?,
        };
        check_reactions(&mut device, plan, profile)?;
        mapping::write(&mut device, OUTPUT_ASSIGNMENT, &profile.outputs)?;
        mapping::write(&mut device, INPUT_ASSIGNMENT, &profile.inputs)?;
    }
    for (assignment, mapping) in [
        (OUTPUT_ASSIGNMENT, &mut configured.outputs),
        (INPUT_ASSIGNMENT, &mut configured.inputs),
    ] {
        *mapping = mapping::read(&mut device, assignment)?;
        if mapping.entries.is_empty() {
            device.session.port.empty_assignments.push(Assignment {
                station: mailbox.to_master.station,
                index: assignment,
            });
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
    for write in writes {
        device.write(write.index, write.subindex, write.bits.unwrap_or(32), write.value.unwrap_or(0) as u32)?;
    }
    Ok(())
}

fn select_torque_mode<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    plan: &BusPlan,
    profile: &DriveProfile,
) -> Result<()> {
    const TORQUE_MODE_BIT: u32 = 1 << (TORQUE_MODE - 1);
    if let Some(modes) = device.optional(SUPPORTED_MODES)?
        && modes & TORQUE_MODE_BIT == 0
    {
        let error = device.error("has no cyclic synchronous torque mode (0x6502, bit 9)");
        return Err(error.remedy("Wire its analogue torque input to a terminal instead."));
    }
    // A few drives give the mode 16 bits.
    if device.try_write(MODE, 0, 8, TORQUE_MODE)?.is_some()
        && device.try_write(MODE, 0, 16, TORQUE_MODE)?.is_some()
    {
        // This puts the refusal into words.
        device.write(MODE, 0, 8, TORQUE_MODE)?;
    }
    // Many drives work the next three out for themselves and refuse the write, which is harmless.
    let (mantissa, exponent) = as_decimal(plan.period_ns);
    device.try_write(INTERPOLATION_PERIOD, 1, 8, mantissa)?;
    device.try_write(INTERPOLATION_PERIOD, 2, 8, exponent as u32)?;
    if let Some(sync) = profile.sync
        && !sync.uses_sync1()
    {
        const ON_SYNC0: u32 = 2;
        device.try_write(OUTPUT_SYNC, 1, 16, ON_SYNC0)?;
        device.try_write(INPUT_SYNC, 1, 16, ON_SYNC0)?;
    }
    Ok(())
}

fn check_own_modes<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    role: MachineRole,
    modes: &[DriveMode],
) -> Result<()> {
    for mode in modes {
        let number = mode.number();
        if let Some(supported) = device.optional(SUPPORTED_MODES)?
            && supported & (1 << (number - 1)) == 0
        {
            let error = device.error(format!("does not have mode {number} (0x6502)"));
            return Err(error.remedy(format!(
                "Take it out of `bus.{role}.modes`, and the bench's own loop is used."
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
    let peak_nm = plan.nameplates[role].peak_torque_nm();
    if peak_nm > LARGEST_OVERLOAD * rated_nm {
        let problem = format!(
            "has a rated torque of {rated_nm} N m, far below the machine's peak of {peak_nm:.1}"
        );
        return Err(device.error(problem).remedy(advice));
    }
    let needed = (COUNTS_PER_RATED_TORQUE * peak_nm / rated_nm).round() as u32;
    for index in [MAX_TORQUE, POSITIVE_TORQUE_LIMIT, NEGATIVE_TORQUE_LIMIT] {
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
                let advice = format!("Lower `{role}.overload`, or raise the limit in `startup`.");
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
    profile: &DriveProfile,
) -> Result<()> {
    if device.optional(ABORT_CONNECTION)? == Some(0) {
        let error = device.error("is set to keep running when the bus fails (0x6007 is 0)");
        return Err(error.remedy("Add `{ index = 0x6007, bits = 16, value = 1 }` to `startup`."));
    }
    // A limit of zero is taken to mean that there is none.
    let limit = device.optional(MAX_SPEED)?.unwrap_or(0);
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
) -> Result<Vec<u32>> {
    let mut values = Vec::new();
    for (entry, _) in outputs.places(0) {
        values.push(match entry.index {
            CONTROLWORD | TARGET_TORQUE | TORQUE_OFFSET | TARGET_VELOCITY | VELOCITY_OFFSET => 0,
            MODE => TORQUE_MODE,
            index => device.read(index, entry.subindex)?.narrow(),
        });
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
