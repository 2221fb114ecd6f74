//! The last steps of start-up, made in OP before the drives can be enabled.

use super::configure::Configured;
use super::discovery::Found;
use super::sdo::Dictionary;
use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::fault::Notice;
use crate::fieldbus::machines::Machines;
use crate::fieldbus::master::Plan;
use crate::fieldbus::objects::{ERROR_CODE, MODE_DISPLAY, STATUSWORD};
use crate::fieldbus::settings::MachineRole;
use crate::fieldbus::signals::Command;
use crate::fieldbus::transport::Wire;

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
    plan: &Plan,
    found: &[Found],
    configured: &[Configured],
) -> Result<()> {
    for (position, (found, configured)) in found.iter().zip(configured).enumerate() {
        let (Some(_), Some(mailbox)) = (plan.bus.drive_at(position), found.mailbox) else {
            continue;
        };
        let first_byte = session.cycle()?.extents[position].inputs.start;
        let device = &mut Dictionary {
            session,
            mailbox,
            label: plan.bus.label(position),
        };
        // The statusword's other bits may flicker.
        for (index, mask) in [
            (STATUSWORD, 0x6F),
            (ERROR_CODE, 0xFFFF),
            (MODE_DISPLAY, 0xFF),
        ] {
            let Some(place) = configured.inputs.find(first_byte, index) else {
                continue;
            };
            for comparison in 1.. {
                let by_sdo = device.read(index, 0)?.value & mask;
                await_inputs(device.session)?;
                let by_pdo = device.session.cycle()?.inputs.get(place) & mask;
                if by_sdo == by_pdo {
                    break;
                } else if comparison == COMPARISONS {
                    let problem = format!(
                        "gives {index:#06X} as {by_sdo:#X} by SDO and as {by_pdo:#X} in its \
                         process data, so its fields are not where its mapping says"
                    );
                    let remedy = "Check each entry's width, or map one object in each PDO.";
                    return Err(device.error(problem).remedy(remedy));
                }
            }
        }
    }
    Ok(())
}

/// Resets what an earlier run left behind, such as a watchdog's fault. A fault that stays is no
/// failure of start-up: every cycle reports it.
pub fn clear_faults<W: Wire>(session: &mut Session<'_, W>, machines: &mut Machines) -> Result<()> {
    let mut command = Command {
        brake: true,
        ..Command::default()
    };
    for _ in 0..WARM_UP_CYCLES {
        step(session, machines, &command)?;
    }
    let before = machines.drive_states();
    let give_up_ns = session.now_ns() + RESET_NS;
    command.reset_faults = true;
    let is_faulted = |machines: &Machines| machines.drive_states().iter().any(|d| d.0.is_faulted());
    while is_faulted(machines) && session.now_ns() < give_up_ns {
        step(session, machines, &command)?;
    }
    let states = before.into_iter().zip(machines.drive_states());
    for (role, ((was, code), (is, _))) in MachineRole::BOTH.into_iter().zip(states) {
        if was.is_faulted() && !is.is_faulted() {
            session.port.note(Notice::FaultCleared(role, code));
        }
    }
    Ok(())
}

fn step<W: Wire>(
    session: &mut Session<'_, W>,
    machines: &mut Machines,
    command: &Command,
) -> Result<()> {
    let now_ns = session.now_ns();
    machines.command(command, &mut session.cycle()?.outputs, now_ns);
    await_inputs(session)?;
    let now_ns = session.now_ns();
    machines.observe(session.cycle()?, now_ns);
    Ok(())
}

fn await_inputs<W: Wire>(session: &mut Session<'_, W>) -> Result<()> {
    let give_up_ns = session.now_ns() + INPUTS_TIMEOUT_NS;
    while !session.pause()? {
        if session.now_ns() > give_up_ns {
            let cause = "the cyclic frames come back late, or with a wrong working counter";
            let remedy = "Run `swellbench latency` to check the host, or lower `cycle_hz`.";
            return Err(Error::host(cause).remedy(remedy));
        }
    }
    Ok(())
}
