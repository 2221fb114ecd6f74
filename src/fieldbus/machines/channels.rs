//! Terminals' channels, found in the process image.

use crate::error::{Error, Result};
use crate::fieldbus::codes::DeviceState;
use crate::fieldbus::cycle::{Cycle, Extent};
use crate::fieldbus::fault::Cause;
use crate::fieldbus::image::{Image, Place};
use crate::fieldbus::settings::{
    AnalogChannel, BusSettings, DigitalInput, DigitalOutput, FULL_SCALE_V,
};
use crate::fieldbus::startup::Configured;

const COUNTS_PER_V: f64 = i16::MAX as f64 / FULL_SCALE_V;

/// Finds channels.
pub struct Layout<'a> {
    pub bus: &'a BusSettings,
    pub configured: &'a [Configured],
    pub extents: &'a [Extent],
}

/// One channel.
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
    pub signal: Signal,
    calibration: AnalogChannel,
}

impl Layout<'_> {
    pub fn analog_input(&self, channel: &AnalogChannel) -> Result<Analog> {
        self.analog(channel, true)
    }

    pub fn analog_output(&self, channel: &AnalogChannel) -> Result<Analog> {
        self.analog(channel, false)
    }

    /// Channel n is the terminal's nth 16-bit object; status bits and bytes lie in between.
    fn analog(&self, calibration: &AnalogChannel, is_input: bool) -> Result<Analog> {
        let position = usize::from(calibration.position);
        let (device, extent) = (&self.configured[position], &self.extents[position]);
        let (mapping, first_byte, what) = match is_input {
            true => (&device.inputs, extent.inputs.start, "16-bit analogue input"),
            false => (
                &device.outputs,
                extent.outputs.start,
                "16-bit analogue output",
            ),
        };
        let mut values = mapping.places(first_byte).filter(|(e, _)| e.bits == 16);
        let place = values
            .nth(usize::from(calibration.channel) - 1)
            .map(|(_, place)| place);
        Ok(Analog {
            signal: self.signal(position, place, what, calibration.channel)?,
            calibration: *calibration,
        })
    }

    /// The count is the terminal's first input of 16 or 32 bits.
    pub fn counter(&self, position: u16) -> Result<Signal> {
        let position = usize::from(position);
        let inputs = &self.configured[position].inputs;
        let mut places = inputs.places(self.extents[position].inputs.start);
        let count = places.find(|(entry, _)| matches!(entry.bits, 16 | 32));
        self.signal(position, count.map(|(_, place)| place), "counter", 1)
    }

    pub fn digital_input(&self, input: &DigitalInput) -> Result<Switch> {
        let bytes = &self.extents[usize::from(input.position)].inputs;
        let signal = self.bit(input.position, input.channel, bytes, "digital input")?;
        let inverted = input.inverted;
        Ok(Switch { signal, inverted })
    }

    pub fn digital_output(&self, output: &DigitalOutput) -> Result<Switch> {
        let bytes = &self.extents[usize::from(output.position)].outputs;
        let signal = self.bit(output.position, output.channel, bytes, "digital output")?;
        let inverted = false;
        Ok(Switch { signal, inverted })
    }

    fn bit(
        &self,
        position: u16,
        channel: u8,
        bytes: &std::ops::Range<usize>,
        what: &str,
    ) -> Result<Signal> {
        let (position, first_bit) = (
            usize::from(position),
            8 * bytes.start + usize::from(channel) - 1,
        );
        let device = &self.configured[position];
        // A bit within an analogue value or a count is no digital channel.
        let mut objects = device.inputs.places(0).chain(device.outputs.places(0));
        let exists = first_bit < 8 * bytes.end && objects.all(|(entry, _)| entry.bits <= 8);
        let place = exists.then_some(Place { first_bit, bits: 1 });
        self.signal(position, place, what, channel)
    }

    fn signal(
        &self,
        position: usize,
        place: Option<Place>,
        what: &str,
        channel: u8,
    ) -> Result<Signal> {
        let Some(place) = place else {
            let cause = format!("{} has no {what} {channel}", self.bus.label(position));
            return Err(
                Error::host(cause).remedy("Correct `position` and `channel` in the rig file.")
            );
        };
        Ok(Signal { position, place })
    }
}

impl Signal {
    /// The raw value, unless the terminal has gone.
    pub fn read(&self, cycle: &Cycle) -> Option<u32> {
        let is_fresh = cycle.devices[self.position].state.gives_inputs();
        is_fresh.then(|| cycle.inputs.get(self.place))
    }

    /// Whether the terminal acts on its outputs.
    pub fn is_driven(&self, cycle: &Cycle) -> bool {
        cycle.devices[self.position].state == DeviceState::Op
    }
}

impl Switch {
    pub fn read(&self, cycle: &Cycle) -> Option<bool> {
        Some((self.signal.read(cycle)? != 0) != self.inverted)
    }

    pub fn write(&self, outputs: &mut Image, on: bool) {
        outputs.set(self.signal.place, on.into());
    }

    pub fn is_driven(&self, cycle: &Cycle) -> bool {
        self.signal.is_driven(cycle)
    }
}

impl Analog {
    fn value_of(&self, counts: f64) -> f64 {
        self.calibration.gain_per_v * (counts / COUNTS_PER_V - self.calibration.offset_v)
    }

    /// The value, unless the terminal has gone or is saturated.
    pub fn read(&self, cycle: &Cycle) -> Option<f64> {
        let counts = self.signal.read(cycle)? as i16;
        (counts.unsigned_abs() < i16::MAX as u16).then(|| self.value_of(counts.into()))
    }

    /// A saturated input means a broken wire, or a signal beyond anything that the rig should do.
    pub fn saturation(&self, cycle: &Cycle) -> Option<Cause> {
        let AnalogChannel {
            position, channel, ..
        } = self.calibration;
        let is_saturated = self.signal.read(cycle).is_some() && self.read(cycle).is_none();
        is_saturated.then_some(Cause::OutOfRange { position, channel })
    }

    /// Puts out the step nearest to `value` that is within ±`limit`, and gives what it stands for.
    pub fn write(&self, outputs: &mut Image, value: f64, limit: f64) -> f64 {
        let value = if value.is_nan() { 0.0 } else { value };
        let exact =
            (value / self.calibration.gain_per_v + self.calibration.offset_v) * COUNTS_PER_V;
        let mut counts = exact.round();
        if self.value_of(counts).abs() > limit {
            counts -= (value * self.calibration.gain_per_v).signum();
        }
        let counts = (counts as i16).max(-i16::MAX);
        outputs.set(self.signal.place, counts as u32);
        self.value_of(counts.into())
    }
}
