//! The channels of I/O terminals. At start-up, [`Layout`] finds the place in the process image of
//! each channel that the rig file names. In each cycle, [`Switch`] and [`Analog`] then read or
//! write that place.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::fieldbus::codes::DeviceState;
use crate::fieldbus::configured::{Configured, Mapping};
use crate::fieldbus::fault::Cause;
use crate::fieldbus::image::{Image, Place};
use crate::fieldbus::mapped_bus::{Extent, MappedBus};
use crate::fieldbus::settings::{
    AnalogChannel, BusSettings, DigitalInput, DigitalOutput, FULL_SCALE_V,
};

/// The count of an analogue channel at the end of its range, with either sign.
const FULL_SCALE_COUNTS: i16 = i16::MAX;
const COUNTS_PER_V: f64 = FULL_SCALE_COUNTS as f64 / FULL_SCALE_V;

/// Finds channels.
pub struct Layout<'a> {
    pub wiring: &'a BusSettings,
    pub configured: &'a [Configured],
    pub extents: &'a [Extent],
}

/// One channel, as raw bits.
#[derive(Debug, Clone, Copy)]
pub struct Signal {
    position: usize,
    pub place: Place,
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

    pub fn analog_input(&self, input: &AnalogChannel) -> Result<Analog> {
        let position = usize::from(input.position);
        let mapping = &self.configured[position].inputs;
        let bytes = &self.extents[position].inputs;
        self.analog(input, mapping, bytes, "16-bit analogue input")
    }

    pub fn analog_output(&self, output: &AnalogChannel) -> Result<Analog> {
        let position = usize::from(output.position);
        let mapping = &self.configured[position].outputs;
        let bytes = &self.extents[position].outputs;
        self.analog(output, mapping, bytes, "16-bit analogue output")
    }

    /// Channel n is the terminal's nth 16-bit object; status bits and bytes lie in between.
    fn analog(
        &self,
        wanted: &AnalogChannel,
        mapping: &Mapping,
        bytes: &Range<usize>,
        kind: &str,
    ) -> Result<Analog> {
        let position = usize::from(wanted.position);
        let mut values = mapping
            .places(bytes.start)
            .filter(|(entry, _)| entry.bits == 16);
        let Some((_, place)) = values.nth(usize::from(wanted.channel) - 1) else {
            return Err(self.no_such_channel(position, kind, wanted.channel));
        };
        Ok(Analog {
            signal: Signal { position, place },
            calibration: *wanted,
        })
    }

    /// The count is the terminal's first input of 16 or 32 bits.
    pub fn counter(&self, position: u16) -> Result<Signal> {
        let position = usize::from(position);
        let inputs = &self.configured[position].inputs;
        let mut places = inputs.places(self.extents[position].inputs.start);
        match places.find(|(entry, _)| matches!(entry.bits, 16 | 32)) {
            Some((_, place)) => Ok(Signal { position, place }),
            None => Err(self.no_such_channel(position, "counter", 1)),
        }
    }

    pub fn digital_input(&self, input: &DigitalInput) -> Result<Switch> {
        let position = usize::from(input.position);
        let bytes = &self.extents[position].inputs;
        Ok(Switch {
            signal: self.bit(position, input.channel, bytes, "digital input")?,
            inverted: input.inverted,
        })
    }

    pub fn digital_output(&self, output: &DigitalOutput) -> Result<Switch> {
        let position = usize::from(output.position);
        let bytes = &self.extents[position].outputs;
        Ok(Switch {
            signal: self.bit(position, output.channel, bytes, "digital output")?,
            inverted: false,
        })
    }

    /// Channel n is the terminal's nth bit.
    fn bit(
        &self,
        position: usize,
        channel: u8,
        bytes: &Range<usize>,
        kind: &str,
    ) -> Result<Signal> {
        let first_bit = 8 * bytes.start + usize::from(channel) - 1;
        let device = &self.configured[position];
        // A bit within an analogue value or a count is no digital channel.
        let mut objects = device.inputs.places(0).chain(device.outputs.places(0));
        let is_digital = objects.all(|(entry, _)| entry.bits <= 8);
        if !is_digital || first_bit >= 8 * bytes.end {
            return Err(self.no_such_channel(position, kind, channel));
        }
        let place = Place { first_bit, bits: 1 };
        Ok(Signal { position, place })
    }

    fn no_such_channel(&self, position: usize, kind: &str, channel: u8) -> Error {
        let label = self.wiring.label(position);
        Error::host(format!("{label} has no {kind} {channel}"))
            .remedy("Correct `position` and `channel` in the rig file.")
    }
}

impl Signal {
    /// The raw value, unless the terminal gives no inputs.
    pub fn read(&self, bus: &MappedBus) -> Option<u32> {
        if bus.devices[self.position].state.gives_inputs() {
            Some(bus.inputs.get(self.place))
        } else {
            None
        }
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
        self.calibration.gain_per_v * (counts / COUNTS_PER_V - self.calibration.offset_v)
    }

    fn counts_for(&self, value: f64) -> f64 {
        (value / self.calibration.gain_per_v + self.calibration.offset_v) * COUNTS_PER_V
    }

    /// The value, unless the terminal gives no inputs or the input is saturated.
    pub fn read(&self, bus: &MappedBus) -> Option<f64> {
        let counts = self.signal.read(bus)? as i16;
        if is_saturated(counts) {
            None
        } else {
            Some(self.value_of(counts.into()))
        }
    }

    /// A saturated input means a broken wire, or a signal beyond anything that the rig should do.
    pub fn saturation(&self, bus: &MappedBus) -> Option<Cause> {
        let counts = self.signal.read(bus)? as i16;
        is_saturated(counts).then_some(Cause::OutOfRange {
            position: self.calibration.position,
            channel: self.calibration.channel,
        })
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

fn is_saturated(counts: i16) -> bool {
    counts.unsigned_abs() >= FULL_SCALE_COUNTS.unsigned_abs()
}
