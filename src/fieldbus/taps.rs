//! Reads the rig file's taps. Start-up finds each one in the process image, and refuses one that
//! the device does not map. Each cycle then gives a [`Reading`] for each, which is real-time safe.

use super::codes::DeviceState;
use super::image::{Place, Status};
use super::layout::Layout;
use super::mapped_bus::MappedBus;
use super::plan::NamedTap;
use super::settings::{Address, DataType, ObjectTap, Tap};
use super::terminals::AnalogInput;
use crate::error::{Error, Result};
use crate::reading::{Loss, Reading};

/// All taps, in the order of the plan.
#[derive(Debug)]
pub struct Taps(Vec<Located>);

#[derive(Debug)]
struct Located {
    position: usize,
    source: Source,
}

#[derive(Debug)]
enum Source {
    Analog(AnalogInput),
    Object {
        place: Place,
        number: Number,
        /// The value is valid while all of these are good.
        statuses: Vec<Status>,
    },
    /// The mailbox reads count their objects in the order of the plan too.
    Mailbox {
        object: usize,
        number: Number,
    },
}

/// How an object's bits become a raw value.
#[derive(Debug, Clone, Copy)]
struct Number {
    data_type: DataType,
    bit: Option<u8>,
}

impl Taps {
    pub fn find(layout: &Layout<'_>, taps: &[NamedTap]) -> Result<Self> {
        let mut located = Vec::new();
        let mut mailbox_objects = 0;
        for named in taps {
            let source = match &named.tap {
                Tap::Analog(tap) => layout.find_analog_input(tap).map(Source::Analog),
                Tap::Object(tap) => find_object(layout, tap),
                Tap::Sdo(tap) => {
                    let object = mailbox_objects;
                    mailbox_objects += 1;
                    let number = Number {
                        data_type: tap.data_type,
                        bit: tap.bit,
                    };
                    Ok(Source::Mailbox { object, number })
                }
            };
            located.push(Located {
                position: named.tap.position(),
                source: source.map_err(|error| named.refusal(error))?,
            });
        }
        Ok(Self(located))
    }

    /// Fills `readings` after an exchange, whether or not its reply was valid.
    pub fn read(&self, bus: &MappedBus, is_fresh: bool, now_ns: u64, readings: &mut [Reading]) {
        for (tap, reading) in self.0.iter().zip(readings) {
            let state = bus.devices[tap.position].state;
            *reading = match tap.source {
                Source::Mailbox { .. } if state == DeviceState::Missing => Err(Loss::DeviceDown),
                Source::Mailbox { object, number } => bus
                    .mailbox_value(object, now_ns)
                    .and_then(|bits| number.decode(bits)),
                _ if !is_fresh => Err(Loss::FrameLost),
                _ if !state.gives_inputs() => Err(Loss::DeviceDown),
                Source::Analog(input) => {
                    let counts = bus.inputs.get_signed(input.place);
                    if input.status.is_good(&bus.inputs) && !input.place.is_saturated(counts) {
                        Ok(f64::from(counts) / input.counts_per_v)
                    } else {
                        Err(Loss::Flagged)
                    }
                }
                Source::Object {
                    place,
                    number,
                    ref statuses,
                } => {
                    if statuses.iter().all(|status| status.is_good(&bus.inputs)) {
                        number.decode(bus.inputs.bits_from(place.first_bit))
                    } else {
                        Err(Loss::Flagged)
                    }
                }
            };
        }
    }
}

impl Number {
    /// The object is in the lowest bits of `word`, and the others may hold anything.
    #[inline]
    fn decode(self, word: u64) -> Reading {
        if let Some(bit) = self.bit {
            return Ok(((word >> bit) & 1) as f64);
        }
        let value = self.data_type.number(word);
        if value.is_finite() {
            Ok(value)
        } else {
            Err(Loss::NotANumber)
        }
    }
}

fn find_object(layout: &Layout<'_>, tap: &ObjectTap) -> Result<Source> {
    let position = usize::from(tap.position);
    let place = place_of(layout, position, tap.address(), tap.data_type)?;
    let mut statuses = Vec::new();
    if let Some(status) = &tap.status {
        statuses.push(Status {
            first_bit: place_of(layout, position, status.address(tap), status.data_type)?.first_bit,
            mask: status.mask(),
            good: status.good.into(),
        });
        for address in status.error_addresses(tap) {
            statuses.push(Status {
                first_bit: place_of(layout, position, address, DataType::BIT)?.first_bit,
                mask: 1,
                good: 0,
            });
        }
    }
    let number = Number {
        data_type: tap.data_type,
        bit: tap.bit,
    };
    Ok(Source::Object {
        place,
        number,
        statuses,
    })
}

fn place_of(
    layout: &Layout<'_>,
    position: usize,
    address: Address,
    data_type: DataType,
) -> Result<Place> {
    let inputs = layout.inputs(position);
    let problem = match inputs.iter().find(|(entry, _)| entry.address() == address) {
        Some(&(_, place)) if place.bits == data_type.bits() => return Ok(place),
        Some((_, place)) => format!(
            "maps {address} with {} bits, and `{data_type}` has {}",
            place.bits,
            data_type.bits()
        ),
        None => format!("does not map {address}"),
    };
    let mut mapped = Vec::new();
    for (entry, _) in &inputs {
        mapped.push(entry.to_string());
    }
    let list = if mapped.is_empty() {
        "it has no inputs".to_owned()
    } else {
        format!("its inputs are {}", mapped.join(", "))
    };
    let label = layout.wiring.label(position);
    Err(Error::host(format!("{label} {problem}; {list}")).remedy(
        "Correct the channel's `source`, or assign the object's PDO in the device's `startup` \
         list or the drive's profile.",
    ))
}
