//! The sensors behind a rig file's channels. Each puts what it measures into its device, as the raw
//! value that the channel's calibration expects, and can have its wire broken.
//!
//! They write before the machines' own wires do, so an input that a channel shares with a machine
//! keeps the machine's signal. Their flags are raised last, so that those hold on any input.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::blueprint::{Encoding, ObjectLink, SensorLink, SensorPlan, StatusLink, Truth};
use super::device::Device;
use super::electrics::Electrics;
use super::settings::Quantity;
use super::shaft::TrueShaft;
use crate::channels::ChannelName;
use crate::roles::MachineRole;

/// The sensors' noise has a stream of its own, so that it leaves the machines' noise as it is.
const NOISE_STREAM: u64 = 1;

/// All sensors. They allocate only when they are built.
#[derive(Debug)]
pub struct Sensors {
    sensors: Vec<Sensor>,
    noise: ChaCha8Rng,
}

#[derive(Debug)]
struct Sensor {
    plan: SensorPlan,
    /// The places of its object and its status in the dictionary, if it has them.
    value_place: Option<usize>,
    status_place: Option<usize>,
    is_broken: bool,
    /// Whether the last value did not fit its object.
    is_out_of_range: bool,
}

impl Sensors {
    pub fn new(plans: Vec<SensorPlan>, devices: &[Device], seed: u64) -> Self {
        let mut noise = ChaCha8Rng::seed_from_u64(seed);
        noise.set_stream(NOISE_STREAM);
        let sensor = |plan: SensorPlan| {
            let device = &devices[plan.position];
            let place_of = |object: ObjectLink| device.place_of(object.index, object.subindex);
            Sensor {
                value_place: plan.link.object().and_then(place_of),
                status_place: plan
                    .link
                    .status()
                    .and_then(|status| place_of(status.object)),
                is_broken: false,
                is_out_of_range: false,
                plan,
            }
        };
        Self {
            sensors: plans.into_iter().map(sensor).collect(),
            noise,
        }
    }

    /// Breaks or mends the wire of a channel's sensor.
    pub fn set_broken(&mut self, devices: &mut [Device], name: ChannelName, is_broken: bool) {
        for sensor in &mut self.sensors {
            if sensor.plan.name == name {
                let device = &mut devices[sensor.plan.position];
                if sensor.is_broken && !is_broken {
                    sensor.mend(device);
                }
                sensor.is_broken = is_broken;
            }
        }
    }

    /// Gives each device its sensors' values, and says that they are valid.
    pub fn write_values(&mut self, devices: &mut [Device], shaft: &TrueShaft, rest: &Electrics) {
        for sensor in &mut self.sensors {
            let device = &mut devices[sensor.plan.position];
            sensor.set_status(device, |status| status.good);
            let exact = match sensor.plan.truth {
                None => continue,
                Some(Truth::Constant(value)) => value,
                Some(Truth::Measures(quantity)) => measure(quantity, shaft, rest),
            };
            let errors = sensor.plan.errors;
            let mut value = exact * (1.0 + errors.gain_error) + errors.offset;
            if errors.noise > 0.0 {
                let unit_noise: f64 = StandardNormal.sample(&mut self.noise);
                value += errors.noise * unit_noise;
            }
            sensor.send(device, sensor.plan.calibration.raw_for(value));
        }
    }

    /// Makes each device flag the sensors that are broken or out of range.
    pub fn raise_flags(&self, devices: &mut [Device]) {
        for sensor in &self.sensors {
            let device = &mut devices[sensor.plan.position];
            if sensor.is_broken || sensor.is_out_of_range {
                sensor.set_status(device, |status| status.mask & !status.good);
            }
            if sensor.is_broken {
                sensor.lose_value(device);
            }
        }
    }
}

impl Sensor {
    fn send(&mut self, device: &mut Device, raw: f64) {
        match (self.plan.link, self.value_place) {
            (
                SensorLink::Analog {
                    channel,
                    counts_at_10_v,
                },
                _,
            ) => device.set_volts(channel, raw, counts_at_10_v),
            (SensorLink::Object { bit: Some(bit), .. }, Some(place)) => {
                let mask = 1 << bit;
                device.set_bits(place, mask, if raw >= 0.5 { mask } else { 0 });
            }
            (SensorLink::Object { object, .. }, Some(place)) => {
                let encoded = encode(raw, object);
                device.set_bits(place, u64::MAX, encoded.word);
                self.is_out_of_range = encoded.is_clipped;
            }
            (SensorLink::Object { .. }, None) => {}
        }
    }

    fn set_status(&self, device: &mut Device, bits: impl Fn(StatusLink) -> u64) {
        if let Some(status) = self.plan.link.status()
            && let Some(place) = self.status_place
        {
            device.set_bits(place, status.mask, bits(status));
        }
    }

    /// A device without a status refuses a read through its mailbox, or sends a float that is no
    /// number. With a status, the value stays plausible, and only the status shows the break.
    fn lose_value(&self, device: &mut Device) {
        match (self.plan.link, self.value_place) {
            (SensorLink::Analog { channel, .. }, _) => device.open_circuit(channel),
            (
                SensorLink::Object {
                    by_mailbox: true, ..
                },
                Some(place),
            ) => {
                device.set_unreadable(place, true);
            }
            (
                SensorLink::Object {
                    object,
                    status: None,
                    ..
                },
                Some(place),
            ) if object.encoding == Encoding::Float => {
                device.set_bits(place, u64::MAX, encode(f64::NAN, object).word);
            }
            (SensorLink::Object { .. }, _) => {}
        }
    }

    /// Undoes `lose_value`, also for a sensor that measures nothing and so never writes again.
    fn mend(&mut self, device: &mut Device) {
        if let Some(place) = self.value_place {
            device.set_unreadable(place, false);
        }
        let object = self.plan.link.object();
        if object.is_none_or(|object| object.encoding == Encoding::Float) {
            self.send(device, 0.0);
        }
    }
}

fn measure(quantity: Quantity, shaft: &TrueShaft, electrics: &Electrics) -> f64 {
    match quantity {
        Quantity::ShaftTorque => shaft.shaft_torque_nm(),
        Quantity::ElectricalPower => electrics.electrical_power_w(shaft),
        Quantity::GridPower => electrics.grid_power_w(shaft),
        Quantity::DcLink => electrics.dc_link_v(),
        Quantity::GeneratorWinding => electrics.winding_c(MachineRole::Generator),
        Quantity::MotorWinding => electrics.winding_c(MachineRole::Motor),
        Quantity::Speed => shaft.end(MachineRole::Generator).speed_rad_s,
    }
}

struct Encoded {
    word: u64,
    is_clipped: bool,
}

/// The nearest value that the object can hold.
fn encode(raw: f64, object: ObjectLink) -> Encoded {
    let bits = object.bits;
    let range = match object.encoding {
        Encoding::Unsigned => 0..=(1i128 << bits) - 1,
        Encoding::Signed => -(1i128 << (bits - 1))..=(1i128 << (bits - 1)) - 1,
        Encoding::Float => {
            let word = if bits == 32 {
                (raw as f32).to_bits().into()
            } else {
                raw.to_bits()
            };
            return Encoded {
                word,
                is_clipped: false,
            };
        }
    };
    let count = raw.round() as i128;
    Encoded {
        word: count.clamp(*range.start(), *range.end()) as u64 & (u64::MAX >> (64 - bits)),
        is_clipped: !range.contains(&count),
    }
}
