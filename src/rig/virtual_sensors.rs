//! Gives the virtual rig a sensor for each channel on the bus, and gives its devices the objects
//! that those channels read. `virtual.sensors` or the channel's role says what each sensor
//! measures.

use super::settings::RigSettings;
use crate::channels::{ChannelName, ChannelSettings, Source};
use crate::fieldbus::settings::{Address, DataType, Tap, Use};
use crate::record::Role;
use crate::virtual_rig::blueprint::{
    DevicePlan, Encoding, ObjectLink, SensorErrors, SensorLink, SensorPlan, StatusLink,
    TappedObject, Truth,
};
use crate::virtual_rig::{ObjectUse, Quantity, object_use};

/// More channels without a sensor than these share one warning.
const MOST_NAMED: usize = 3;

/// The sensors, and what a user should know about them.
pub struct VirtualSensors {
    pub plans: Vec<SensorPlan>,
    pub warnings: Vec<String>,
}

/// What a sensor writes to. Only one sensor can write to each.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Input {
    Channel {
        position: usize,
        channel: usize,
    },
    Object {
        position: usize,
        address: Address,
        bit: Option<u8>,
    },
    /// A machine's wire or the device itself gives it its value.
    Taken,
}

/// The objects that the taps read of the device at a position.
pub fn tapped_objects(settings: &RigSettings, position: usize) -> Vec<TappedObject> {
    let mut listed_by_profile = Vec::new();
    if let Some(profile) = settings.bus.drive_at(position) {
        for pdo in &profile.inputs {
            listed_by_profile.extend(pdo.entries.iter().flatten().map(|entry| entry.address()));
        }
    }
    let mut objects = Vec::new();
    for (_, _, tap) in settings.channels.taps() {
        let link = link(&tap);
        if tap.position() != position {
            continue;
        }
        let mut read = Vec::from_iter(link.status().map(|status| status.object));
        if let Tap::Object(tap) = &tap
            && let Some(status) = &tap.status
        {
            read.extend(
                status
                    .error_addresses(tap)
                    .map(|address| object_link(address, DataType::BIT)),
            );
        }
        read.extend(link.object());
        for object in read {
            let is_listed = listed_by_profile.contains(&address_of(object));
            objects.push(TappedObject {
                object,
                needs_mapping: matches!(tap, Tap::Object(_)) && !is_listed,
            });
        }
    }
    objects
}

/// A sensor for each tap, on `devices`.
pub fn virtual_sensors(settings: &RigSettings, devices: &[DevicePlan]) -> VirtualSensors {
    let entries = &settings.virtual_rig.sensors;
    let mut warnings = Vec::new();
    let mut plans = Vec::new();
    let mut written = vec![Input::Taken];
    let mut unwritten = Vec::new();
    for (name, channel, tap) in settings.channels.taps() {
        let mut plan = sensor(settings, name, channel, &tap);
        let input = input_of(settings, &devices[plan.position], &plan);
        if written.contains(&input) {
            plan.truth = None;
            if entries.contains_key(&name) {
                warnings.push(format!(
                    "`rig.virtual.sensors.{name}` has no effect: a machine, the device or another \
                     channel's sensor already gives that input its value."
                ));
            }
        } else if plan.truth.is_some() {
            written.push(input);
        } else {
            unwritten.push((name, input));
        }
        plans.push(plan);
    }
    unwritten.retain(|(_, input)| !written.contains(input));
    if unwritten.len() > MOST_NAMED {
        warnings.push(format!(
            "{} channels, such as `{}`, have no role and no table in `rig.virtual.sensors`, so on \
             the virtual rig their raw values are 0.",
            unwritten.len(),
            unwritten[0].0
        ));
    } else {
        for (name, _) in unwritten {
            warnings.push(format!(
                "The channel `{name}` has no role and no table `rig.virtual.sensors.{name}`, so on \
                 the virtual rig its raw value is 0."
            ));
        }
    }
    for (name, channel) in &settings.channels.0 {
        let is_of_instrument = matches!(channel.source, Source::Modbus(_) | Source::Scpi(_));
        if is_of_instrument && settings.stand_in(*name).is_none() {
            warnings.push(format!(
                "The channel `{name}` comes from its instrument, which does not see the virtual rig. \
                 `rig.virtual.sensors.{name}.value` gives it a constant in its place."
            ));
        } else if !is_of_instrument && channel.source.tap().is_none() && entries.contains_key(name)
        {
            warnings.push(format!(
                "`rig.virtual.sensors.{name}` has no effect: that channel is made of others."
            ));
        }
    }
    VirtualSensors { plans, warnings }
}

fn sensor(
    settings: &RigSettings,
    name: ChannelName,
    channel: &ChannelSettings,
    tap: &Tap,
) -> SensorPlan {
    let entry = settings.virtual_rig.sensors.get(&name);
    let entry = entry.copied().unwrap_or_default();
    let quantity = entry.measures.or(channel.role.map(quantity_of));
    SensorPlan {
        name,
        position: tap.position(),
        link: link(tap),
        truth: entry
            .value
            .map(Truth::Constant)
            .or(quantity.map(Truth::Measures)),
        errors: SensorErrors {
            gain_error: entry.gain_error,
            offset: entry.offset,
            noise: entry.noise,
        },
        calibration: channel.clone(),
    }
}

fn quantity_of(role: Role) -> Quantity {
    match role {
        Role::ShaftTorque => Quantity::ShaftTorque,
        Role::ElectricalPower => Quantity::ElectricalPower,
        Role::GridPower => Quantity::GridPower,
        Role::DcLink => Quantity::DcLink,
    }
}

fn input_of(settings: &RigSettings, device: &DevicePlan, sensor: &SensorPlan) -> Input {
    let position = sensor.position;
    let channel = match sensor.link {
        SensorLink::Analog { channel, .. } => channel,
        SensorLink::Object { object, bit, .. } => {
            let address = address_of(object);
            match object_use(device, object.index, object.subindex) {
                ObjectUse::Channel(channel) => channel,
                ObjectUse::Own => return Input::Taken,
                ObjectUse::Free if is_written_at_start(settings, position, address) => {
                    return Input::Taken;
                }
                ObjectUse::Free => {
                    return Input::Object {
                        position,
                        address,
                        bit,
                    };
                }
            }
        }
    };
    for claim in settings.bus.claims() {
        let is_here = usize::from(claim.position) == position;
        if is_here && claim.used_as != Use::Drive && usize::from(claim.channel) == channel + 1 {
            return Input::Taken;
        }
    }
    Input::Channel { position, channel }
}

fn is_written_at_start(settings: &RigSettings, position: usize, address: Address) -> bool {
    let drive = settings.bus.drive_at(position);
    let of_profile = drive.iter().flat_map(|profile| &profile.startup);
    let mut writes = of_profile.chain(&settings.bus.devices[position].startup);
    writes.any(|write| write.index == address.index && write.subindex == address.subindex)
}

fn link(tap: &Tap) -> SensorLink {
    match tap {
        Tap::Analog(tap) => SensorLink::Analog {
            channel: usize::from(tap.channel) - 1,
            counts_at_10_v: tap.counts_at_10_v,
        },
        Tap::Object(tap) => SensorLink::Object {
            object: object_link(tap.address(), tap.data_type),
            bit: tap.bit,
            status: tap.status.as_ref().map(|status| StatusLink {
                object: object_link(status.address(tap), status.data_type),
                mask: status.mask(),
                good: status.good.into(),
            }),
            by_mailbox: false,
        },
        Tap::Sdo(tap) => SensorLink::Object {
            object: object_link(tap.address(), tap.data_type),
            bit: tap.bit,
            status: None,
            by_mailbox: true,
        },
    }
}

fn object_link(address: Address, data_type: DataType) -> ObjectLink {
    ObjectLink {
        index: address.index,
        subindex: address.subindex,
        bits: data_type.bits(),
        encoding: match data_type {
            DataType::Unsigned { .. } => Encoding::Unsigned,
            DataType::Signed { .. } => Encoding::Signed,
            DataType::Float32 | DataType::Float64 => Encoding::Float,
        },
    }
}

fn address_of(object: ObjectLink) -> Address {
    Address {
        index: object.index,
        subindex: object.subindex,
    }
}
