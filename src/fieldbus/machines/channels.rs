//! The channels of I/O terminals. At start-up, [`Layout`] finds the place in the process image of
//! each channel that the rig file names. In each cycle, [`Switch`] and [`Analog`] then read or
//! write that place.

use std::ops::Range;

use crate::error::Result;
use crate::fieldbus::codes::DeviceState;
use crate::fieldbus::fault::{Cause, Input};
use crate::fieldbus::image::{Image, Place, Status};
use crate::fieldbus::layout::Layout;
use crate::fieldbus::mapped_bus::MappedBus;
use crate::fieldbus::products::Product;
use crate::fieldbus::settings::{AnalogChannel, AnalogTap, DigitalInput, DigitalOutput, Encoder};

/// The count of an analogue output at the end of its range, with either sign.
const FULL_SCALE_COUNTS: i16 = i16::MAX;

/// One channel, as raw bits.
#[derive(Debug, Clone, Copy)]
pub struct Signal {
    position: usize,
    channel: u8,
    pub place: Place,
    status: Status,
}

/// A digital channel.
#[derive(Debug, Clone, Copy)]
pub struct Switch {
    signal: Signal,
    inverted: bool,
}

/// An analogue channel.
#[derive(Debug, Clone, Copy)]
pub struct Analog {
    signal: Signal,
    calibration: AnalogChannel,
    counts_per_v: f64,
}

impl Layout<'_> {
    /// Finds a channel that the rig file may leave out, with one of the methods below.
    pub fn if_wired<Wanted, Channel>(
        &self,
        wanted: Option<Wanted>,
        find: impl Fn(&Self, &Wanted) -> Result<Channel>,
    ) -> Result<Option<Channel>> {
        wanted.map(|wanted| find(self, &wanted)).transpose()
    }

    pub fn analog_input(&self, wanted: &AnalogChannel) -> Result<Analog> {
        let input = self.find_analog_input(&AnalogTap {
            position: wanted.position,
            channel: wanted.channel,
            counts_at_10_v: wanted.counts_at_10_v,
        })?;
        Ok(Analog {
            signal: Signal {
                position: wanted.position.into(),
                channel: wanted.channel,
                place: input.place,
                status: input.status,
            },
            calibration: *wanted,
            counts_per_v: input.counts_per_v,
        })
    }

    /// Channel n is the terminal's nth 16-bit object.
    pub fn analog_output(&self, wanted: &AnalogChannel) -> Result<Analog> {
        let position = usize::from(wanted.position);
        let outputs = &self.configured[position].outputs;
        let mut values = outputs
            .places(self.extents[position].outputs.start)
            .filter(|(entry, _)| entry.bits == 16);
        let Some((_, place)) = values.nth(usize::from(wanted.channel) - 1) else {
            return Err(self.no_such_channel(position, "16-bit analogue output", wanted.channel));
        };
        let counts_at_10_v = wanted.counts_at_10_v.unwrap_or(FULL_SCALE_COUNTS as u32);
        Ok(Analog {
            signal: Signal::without_status(position, wanted.channel, place),
            calibration: *wanted,
            counts_per_v: self.counts_per_v(position, place.bits, counts_at_10_v)?,
        })
    }

    pub fn counter(&self, encoder: &Encoder) -> Result<Signal> {
        let input = self.find_counter(encoder)?;
        Ok(Signal {
            position: encoder.position.into(),
            channel: encoder.channel,
            place: input.place,
            status: input.status,
        })
    }

    /// Channel n is the terminal's nth bit.
    pub fn digital_input(&self, input: &DigitalInput) -> Result<Switch> {
        let position = usize::from(input.position);
        let bit = usize::from(input.channel) - 1;
        let Some(place) = self.bit(position, bit, &self.extents[position].inputs) else {
            return Err(self.no_such_channel(position, "digital input", input.channel));
        };
        Ok(Switch {
            signal: Signal::without_status(position, input.channel, place),
            inverted: input.inverted,
        })
    }

    /// Channel n is the terminal's nth bit, unless it has tristate bits in between. Those stay low,
    /// so that each output is driven.
    pub fn digital_output(&self, output: &DigitalOutput) -> Result<Switch> {
        const TRISTATE_CHANNELS: usize = 2;
        let position = usize::from(output.position);
        let bytes = &self.extents[position].outputs;
        let number = usize::from(output.channel) - 1;
        let place = match self.product(position) {
            Product::TristateOutputs if number >= TRISTATE_CHANNELS => None,
            Product::TristateOutputs => self.bit(position, 2 * number, bytes),
            _ => self.bit(position, number, bytes),
        };
        let Some(place) = place else {
            return Err(self.no_such_channel(position, "digital output", output.channel));
        };
        Ok(Switch {
            signal: Signal::without_status(position, output.channel, place),
            inverted: false,
        })
    }

    /// The place of a bit of a terminal's `bytes`, counted from 0.
    fn bit(&self, position: usize, bit: usize, bytes: &Range<usize>) -> Option<Place> {
        let first_bit = 8 * bytes.start + bit;
        let device = &self.configured[position];
        // A bit within an analogue value or a count is no digital channel.
        let mut objects = device.inputs.places(0).chain(device.outputs.places(0));
        let is_digital = !device.has_mailbox || objects.all(|(entry, _)| entry.bits <= 8);
        (is_digital && first_bit < 8 * bytes.end).then_some(Place { first_bit, bits: 1 })
    }
}

impl Signal {
    fn without_status(position: usize, channel: u8, place: Place) -> Self {
        Self {
            position,
            channel,
            place,
            status: Status::ALWAYS_GOOD,
        }
    }

    /// The raw value, unless the terminal gives no inputs or flags it.
    pub fn read(&self, bus: &MappedBus) -> Option<u32> {
        if self.has_inputs(bus) && self.status.is_good(&bus.inputs) {
            Some(bus.inputs.get(self.place))
        } else {
            None
        }
    }

    /// The reason to trip, if the terminal flags the value of this signal, which is `input`.
    pub fn flag(&self, bus: &MappedBus, input: Input) -> Option<Cause> {
        let is_flagged = self.has_inputs(bus) && !self.status.is_good(&bus.inputs);
        is_flagged.then_some(Cause::Flagged {
            input,
            position: self.position as u16,
            channel: self.channel,
        })
    }

    fn has_inputs(&self, bus: &MappedBus) -> bool {
        bus.devices[self.position].state.gives_inputs()
    }

    fn is_driven(&self, bus: &MappedBus) -> bool {
        bus.devices[self.position].state == DeviceState::Op
    }
}

impl Switch {
    /// The value, unless the terminal gives no inputs.
    pub fn read(&self, bus: &MappedBus) -> Option<bool> {
        let is_high = self.signal.read(bus)? != 0;
        Some(if self.inverted { !is_high } else { is_high })
    }

    pub fn write(&self, outputs: &mut Image, is_high: bool) {
        outputs.set(self.signal.place, is_high.into());
    }

    /// Whether the terminal acts on its outputs.
    pub fn is_driven(&self, bus: &MappedBus) -> bool {
        self.signal.is_driven(bus)
    }
}

impl Analog {
    fn value_of(&self, counts: f64) -> f64 {
        self.calibration.gain_per_v * (counts / self.counts_per_v - self.calibration.offset_v)
    }

    fn counts_for(&self, value: f64) -> f64 {
        (value / self.calibration.gain_per_v + self.calibration.offset_v) * self.counts_per_v
    }

    /// The value, unless the terminal gives no inputs or flags it, or the input is saturated.
    pub fn read(&self, bus: &MappedBus) -> Option<f64> {
        self.signal.read(bus)?;
        let counts = bus.inputs.get_signed(self.signal.place);
        if self.signal.place.is_saturated(counts) {
            None
        } else {
            Some(self.value_of(counts.into()))
        }
    }

    /// The reason to trip, if this `input` is saturated or flagged. Either means a broken wire, or
    /// a signal beyond anything that the rig should do.
    pub fn trouble(&self, bus: &MappedBus, input: Input) -> Option<Cause> {
        let counts = bus.inputs.get_signed(self.signal.place);
        if self.signal.has_inputs(bus) && self.signal.place.is_saturated(counts) {
            return Some(Cause::OutOfRange {
                input,
                position: self.calibration.position,
                channel: self.calibration.channel,
            });
        }
        self.signal.flag(bus, input)
    }

    /// Writes the count nearest to `value`, and gives the value that it stands for. If rounding
    /// would take the value past ±`limit`, it writes the next count towards zero instead.
    pub fn write(&self, outputs: &mut Image, value: f64, limit: f64) -> f64 {
        let value = if value.is_nan() { 0.0 } else { value };
        let mut counts = self.counts_for(value).round();
        if self.value_of(counts).abs() > limit {
            counts -= (value * self.calibration.gain_per_v).signum();
        }
        let counts = (counts as i16).max(-FULL_SCALE_COUNTS);
        outputs.set(self.signal.place, counts as u32);
        self.value_of(counts.into())
    }

    /// Whether the terminal acts on its outputs.
    pub fn is_driven(&self, bus: &MappedBus) -> bool {
        self.signal.is_driven(bus)
    }
}
