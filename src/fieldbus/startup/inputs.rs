//! Asks the devices about their input objects, for the checks of the rig file's taps that the
//! mapping alone does not allow. A device without a tap is not asked.

use super::sdo::Dictionary;
use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::coe::Description;
use crate::fieldbus::found::Found;
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::settings::{Address, DataType, SdoTap, Tap};
use crate::fieldbus::transport::Wire;
use crate::realtime::NS_PER_S;

/// A read through the mailbox takes four frames, and waits for those that carry other probes.
const CYCLES_PER_MAILBOX_READ: f64 = 8.0;

/// Refuses a tap whose type is not its object's, and a read through the mailbox that cannot work.
pub fn check_taps<W: Wire>(
    session: &mut Session<'_, W>,
    plan: &BusPlan,
    found: &[Found],
) -> Result<()> {
    let offers = found.iter().map(|device| device.sii.describes_objects);
    let mut describes_objects: Vec<bool> = offers.collect();
    for named in &plan.taps {
        let position = named.tap.position();
        let label = plan.bus.label(position);
        let Some(mailbox) = found[position].mailbox else {
            if let Tap::Sdo(_) = named.tap {
                let error = Error::host(format!("{label} does not speak CANopen over EtherCAT"));
                return Err(named.refusal(error.remedy("Read its input as an `object`.")));
            }
            continue;
        };
        let device = &mut Dictionary {
            session,
            mailbox,
            label,
        };
        let describes = &mut describes_objects[position];
        let checked = match &named.tap {
            Tap::Analog(_) => Ok(()),
            Tap::Object(tap) => {
                check_type(device, describes, tap.address(), tap.data_type, tap.bit)
            }
            Tap::Sdo(tap) => check_pace(plan, tap)
                .and_then(|()| check_readable(device, tap))
                .and_then(|()| {
                    check_type(device, describes, tap.address(), tap.data_type, tap.bit)
                }),
        };
        checked.map_err(|error| named.refusal(error))?;
    }
    Ok(())
}

/// A device that leaves one question unanswered is asked no more, since each would take as long.
pub fn stated_type<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    describes_objects: &mut bool,
    address: Address,
) -> Result<Option<DataType>> {
    if !*describes_objects {
        return Ok(None);
    }
    match device.describe(address)? {
        Some(Description::Number(data_type)) => return Ok(Some(data_type)),
        Some(Description::Unknown) => {}
        None => *describes_objects = false,
    }
    Ok(None)
}

/// An integer that is read as a float is nearly zero, and would never reach a limit. A count
/// without a sign may be read with one, as is usual for a position.
fn check_type<W: Wire>(
    device: &mut Dictionary<'_, '_, W>,
    describes_objects: &mut bool,
    address: Address,
    wanted: DataType,
    bit: Option<u8>,
) -> Result<()> {
    let Some(stated) = stated_type(device, describes_objects, address)? else {
        return Ok(());
    };
    let loses_sign = matches!(stated, DataType::Signed { .. })
        && matches!(wanted, DataType::Unsigned { .. })
        && bit.is_none();
    if stated.is_float() != wanted.is_float() || loses_sign {
        let error = device.error(format!("says that {address} is `{stated}`, not `{wanted}`"));
        return Err(error.remedy("Correct `type` in the channel's `source`."));
    }
    Ok(())
}

/// An object that is refused only for now, as in this state, may well be read in OP.
fn check_readable<W: Wire>(device: &mut Dictionary<'_, '_, W>, tap: &SdoTap) -> Result<()> {
    let address = tap.address();
    let problem = match device.try_read(tap.index, tap.subindex)? {
        Err(abort) if abort.is_final() => format!("refused a read of {address} ({abort})"),
        Ok(value) if !value.fits(tap.data_type) => format!(
            "gives {address} with {} bits, and `{}` has {}",
            8 * u64::from(value.stated_bytes.unwrap_or(4)),
            tap.data_type,
            tap.data_type.bits()
        ),
        _ => return Ok(()),
    };
    let remedy = "Compare the channel's `source` with the device's manual.";
    Err(device.error(problem).remedy(remedy))
}

/// An object may have to wait for all the others before its turn comes.
fn check_pace(plan: &BusPlan, tap: &SdoTap) -> Result<()> {
    let taps = plan.taps.iter();
    let count = taps
        .filter(|named| matches!(named.tap, Tap::Sdo(_)))
        .count();
    let round_s = count as f64 * CYCLES_PER_MAILBOX_READ * plan.period_ns as f64 / NS_PER_S;
    let least_s = tap.period_s + round_s;
    if tap.timeout_s() < least_s {
        let cause = format!(
            "a round of all reads through the mailboxes takes up to {round_s:.3} s, so its value \
             would be lost between two reads"
        );
        let remedy = format!("Raise its `timeout_s` to more than {least_s:.3}.");
        return Err(Error::host(cause).remedy(remedy));
    }
    Ok(())
}
