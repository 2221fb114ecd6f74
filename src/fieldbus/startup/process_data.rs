//! Sets up each device for the cyclic frames: its sync managers, the FMMUs that put its memory at
//! the addresses that `routes` has chosen, and its watchdog.
//!
//! The library could do the first two, but only for one LRW, and only with the FMMUs that it knows.

use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::configured::Configured;
use crate::fieldbus::found::Found;
use crate::fieldbus::image::LARGEST_IMAGE;
use crate::fieldbus::mapped_bus::MappedBus;
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::registers::{
    BYTES_PER_FMMU, FMMU_COUNT, FMMUS, WATCHDOG_DIVIDER, WATCHDOG_TIME,
};
use crate::fieldbus::routes::{LogicalStarts, Need, Routes};
use crate::fieldbus::settings::{BusSettings, ProcessData, Use};
use crate::fieldbus::sii::{self, Purpose};
use crate::fieldbus::transport::Wire;

/// With this divider the watchdog counts in steps of 100 µs.
const DIVIDER: u16 = 2498;
const WATCHDOG_STEP_S: f64 = 1e-4;

/// An area of a device's memory, and the logical address at which one FMMU shows it.
struct Window {
    purpose: Purpose,
    logical: usize,
    physical: usize,
    length: usize,
}

/// Sets up every device, and builds the frames.
pub fn map<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    found: &[Found],
    configured: &[Configured],
) -> Result<MappedBus> {
    let routes = Routes::new(&needs(&plan.bus, found, configured)?);
    for (position, device) in configured.iter().enumerate() {
        for &manager in &device.sync_managers {
            session.set_sync_manager(position, manager)?;
        }
        let windows = windows(device, routes.starts[position]);
        set_fmmus(session, &plan.bus, position, &found[position], &windows)?;
        if device.outputs.bytes() > 0 {
            set_watchdog(session, &plan.bus, position)?;
        }
    }
    let mut bus = MappedBus::new(routes, found, plan.period_ns);
    for (position, device) in configured.iter().enumerate() {
        bus.devices[position].stop_is_unproved = sii::lack_watchdog(&device.sync_managers)
            && commands_anything(&plan.bus, position)
            && !plan.bus.devices[position].stop_proved;
    }
    if bus.wire_ns() >= bus.reply_timeout_ns {
        let cause = format!(
            "the frames of one cycle take {} µs on the cable, and must be back within {} µs",
            bus.wire_ns() / 1000,
            bus.reply_timeout_ns / 1000
        );
        return Err(Error::host(cause).remedy("Lower `cycle_hz`, or assign fewer PDOs."));
    }
    Ok(bus)
}

/// The outputs of any other device are always zero, so nothing depends on its watchdog.
fn commands_anything(bus: &BusSettings, position: usize) -> bool {
    bus.claims().iter().any(|claim| {
        let is_output = matches!(
            claim.used_as,
            Use::Drive | Use::AnalogOutput | Use::DigitalOutput
        );
        is_output && usize::from(claim.position) == position
    })
}

fn needs(bus: &BusSettings, found: &[Found], configured: &[Configured]) -> Result<Vec<Need>> {
    let mut needs = Vec::new();
    let mut bytes = 0;
    for (position, (found, device)) in found.iter().zip(configured).enumerate() {
        let by_itself = if found.takes_lrw {
            ProcessData::Combined
        } else {
            ProcessData::Separate
        };
        needs.push(Need {
            input_bytes: device.inputs.bytes(),
            output_bytes: device.outputs.bytes(),
            travels: bus.process_data_at(position).unwrap_or(by_itself),
        });
        bytes += device.inputs.bytes() + device.outputs.bytes();
    }
    if bytes > LARGEST_IMAGE {
        let cause =
            format!("the devices map {bytes} bytes of process data; the limit is {LARGEST_IMAGE}");
        return Err(Error::host(cause).remedy("Assign fewer PDOs, or read slow values as `sdo`."));
    }
    Ok(needs)
}

/// Sync managers of one direction share a window only if their memory is adjacent.
fn windows(device: &Configured, starts: LogicalStarts) -> Vec<Window> {
    let mut windows: Vec<Window> = Vec::new();
    for (purpose, mut logical) in [
        (Purpose::Outputs, starts.outputs),
        (Purpose::Inputs, starts.inputs),
    ] {
        for manager in &device.sync_managers {
            let physical = usize::from(manager.start);
            let length = usize::from(manager.length);
            if manager.purpose != purpose || length == 0 {
                continue;
            }
            match windows.last_mut() {
                Some(last)
                    if last.purpose == purpose && last.physical + last.length == physical =>
                {
                    last.length += length;
                }
                _ => windows.push(Window {
                    purpose,
                    logical,
                    physical,
                    length,
                }),
            }
            logical += length;
        }
    }
    windows
}

/// Any FMMU can do any work. Each window still gets one that the EEPROM names for it, if there is
/// such a one, since some firmware looks there.
fn set_fmmus<W: Wire>(
    session: &mut Session<'_, W>,
    bus: &BusSettings,
    position: usize,
    found: &Found,
    windows: &[Window],
) -> Result<()> {
    if windows.is_empty() {
        return Ok(());
    }
    let count = session.read(position, FMMU_COUNT, 1)? as u16;
    let mut free: Vec<u16> = (0..count).collect();
    for window in windows {
        let preference = |number: &u16| match found.sii.fmmu_purposes.get(usize::from(*number)) {
            Some(&Some(purpose)) if purpose == window.purpose => 0,
            Some(Some(_)) => 2,
            _ => 1,
        };
        let Some(number) = free.iter().copied().min_by_key(preference) else {
            let label = bus.label(position);
            let cause = format!(
                "{label} has {count} FMMUs, and its PDOs need {}",
                windows.len()
            );
            return Err(Error::host(cause).remedy("Empty some PDO assignments in `startup`."));
        };
        free.retain(|other| *other != number);
        session.write(
            position,
            FMMUS + BYTES_PER_FMMU * number,
            &window.registers(),
        )?;
    }
    Ok(())
}

impl Window {
    fn registers(&self) -> Vec<u8> {
        const FIRST_AND_LAST_BIT: [u8; 2] = [0, 7];
        const READS: u8 = 1;
        const WRITES: u8 = 2;
        const ACTIVE: u8 = 1;
        let direction = if self.purpose == Purpose::Outputs {
            WRITES
        } else {
            READS
        };
        let mut registers = (self.logical as u32).to_le_bytes().to_vec();
        registers.extend((self.length as u16).to_le_bytes());
        registers.extend(FIRST_AND_LAST_BIT);
        registers.extend((self.physical as u16).to_le_bytes());
        registers.extend([0, direction, ACTIVE]);
        registers.resize(BYTES_PER_FMMU.into(), 0);
        registers
    }
}

/// The library leaves the watchdogs as it finds them, and a device may ship with its own off.
fn set_watchdog<W: Wire>(
    session: &mut Session<'_, W>,
    bus: &BusSettings,
    position: usize,
) -> Result<()> {
    let steps = (bus.watchdog_s / WATCHDOG_STEP_S).round() as u16;
    for (register, value) in [(WATCHDOG_DIVIDER, DIVIDER), (WATCHDOG_TIME, steps)] {
        session.change_register(position, register, value)?;
        let kept = session.read(position, register, 2)?;
        if kept != u64::from(value) {
            let cause = format!(
                "{} does not keep its watchdog setting: {register:#06X} reads {kept}, not {value}",
                bus.label(position)
            );
            let remedy = "Nothing would stop it if the bench died. See its manual for a watchdog \
                          of its own, and set `bus.watchdog_s` to that.";
            return Err(Error::host(cause).remedy(remedy));
        }
    }
    Ok(())
}
