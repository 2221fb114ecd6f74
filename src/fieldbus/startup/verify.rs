//! The last steps of start-up, made in OP before the drives can be enabled. They check that the
//! inputs are where the mapping says, and reset faults from before the start.

use super::sdo::Dictionary;
use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::codes::DriveState;
use crate::fieldbus::configured::Configured;
use crate::fieldbus::fault::Notice;
use crate::fieldbus::found::Found;
use crate::fieldbus::image::Place;
use crate::fieldbus::machines::Machines;
use crate::fieldbus::objects::{ERROR_CODE, MODE_DISPLAY, STATUSWORD};
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::signals::Command;
use crate::fieldbus::transport::Wire;
use crate::roles::MachineRole;

/// A value may change between its two readings, but not every time.
const COMPARISONS: usize = 5;
const INPUTS_TIMEOUT_NS: u64 = 5_000_000_000;
/// How long a drive is given to clear a fault that it had before the start.
const RESET_NS: u64 = 500_000_000;
/// Enough to fill the encoder's window on most rigs.
const WARM_UP_CYCLES: usize = 16;

/// Reads each drive's steady inputs both ways. A field that is not where the mapping says would
/// otherwise give plausible nonsense.
pub fn process_data<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    found: &[Found],
    configured: &[Configured],
) -> Result<()> {
    for (position, (found, configured)) in found.iter().zip(configured).enumerate() {
        let Some(mailbox) = found.mailbox else {
            continue;
        };
        let first_byte = session.bus()?.extents[position].inputs.start;
        let device = &mut Dictionary {
            session,
            mailbox,
            label: plan.bus.label(position),
        };
        // The statusword's other bits may flicker.
        for (index, mask) in [
            (STATUSWORD, DriveState::STATE_BITS.into()),
            (ERROR_CODE, 0xFFFF),
            (MODE_DISPLAY, 0xFF),
        ] {
            for drive in plan.bus.axes_at(position) {
                let index = drive.axis.index(index);
                if let Some(place) = configured.inputs.find(first_byte, index) {
                    compare_input(device, index, place, mask)?;
                }
            }
        }
    }
    Ok(())
}

/// Checks that the bits `mask` of one object are the same by SDO and in the process data.
fn compare_input<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    index: u16,
    place: Place,
    mask: u32,
) -> Result<()> {
    let mut by_sdo = 0;
    let mut by_pdo = 0;
    for _ in 0..COMPARISONS {
        by_sdo = device.read(index, 0)?.narrow() & mask;
        await_inputs(device.session)?;
        by_pdo = device.session.bus()?.inputs.get(place) & mask;
        if by_sdo == by_pdo {
            return Ok(());
        }
    }
    let problem = format!(
        "gives {index:#06X} as {by_sdo:#X} by SDO and as {by_pdo:#X} in its process data, so its \
         fields are not where its mapping says"
    );
    let remedy = "Check each entry's width, or map one object in each PDO.";
    Err(device.error(problem).remedy(remedy))
}

/// Resets what an earlier run left behind, such as a watchdog's fault. A fault that stays is no
/// failure of start-up: every cycle reports it.
pub fn clear_faults<W: Wire>(session: &mut Session<'_, W>, machines: &mut Machines) -> Result<()> {
    let mut command = Command::off_and_braked();
    for _ in 0..WARM_UP_CYCLES {
        step(session, machines, &command)?;
    }
    let before = machines.drive_statuses();
    let give_up_ns = session.now_ns() + RESET_NS;
    command.reset_faults = true;
    while any_drive_is_faulted(machines) && session.now_ns() < give_up_ns {
        step(session, machines, &command)?;
    }

    let after = machines.drive_statuses();
    for machine in MachineRole::BOTH {
        if before[machine].state.is_faulted() && !after[machine].state.is_faulted() {
            let code = before[machine].code;
            session.port.note(Notice::FaultCleared { machine, code });
        }
    }
    Ok(())
}

fn any_drive_is_faulted(machines: &Machines) -> bool {
    let drives = machines.drive_statuses();
    drives.motor.state.is_faulted() || drives.generator.state.is_faulted()
}

/// Sends one command, and reads the first valid reply.
fn step<W: Wire>(
    session: &mut Session<'_, W>,
    machines: &mut Machines,
    command: &Command,
) -> Result<()> {
    let now_ns = session.now_ns();
    machines.command(command, &mut session.bus()?.outputs, now_ns);
    await_inputs(session)?;
    let now_ns = session.now_ns();
    machines.observe(session.bus()?, now_ns);
    Ok(())
}

fn await_inputs<W: Wire>(session: &mut Session<'_, W>) -> Result<()> {
    let give_up_ns = session.now_ns() + INPUTS_TIMEOUT_NS;
    let wrong_before = session.port.counts.wrong_counter;
    while !session.pause()? {
        if session.now_ns() > give_up_ns {
            return Err(no_valid_reply(
                session.port.counts.wrong_counter > wrong_before,
            ));
        }
    }
    Ok(())
}

fn no_valid_reply(counter_was_wrong: bool) -> Error {
    if counter_was_wrong {
        Error::host("a device does not serve its process data: the working counter is wrong")
            .remedy(
                "It may not take LRW, although it does not say so. In `bus.devices`, give it \
             `process_data` as \"separate\" or \"overlapping\".",
            )
    } else {
        Error::host("the cyclic frames come back late")
            .remedy("Run `swellbench latency` to check the host, or lower `cycle_hz`.")
    }
}
