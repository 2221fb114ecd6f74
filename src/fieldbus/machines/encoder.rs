//! An encoder on a counter terminal. The terminal gives only a count that wraps, and `count_speed`
//! makes a speed of that.

use std::f64::consts::TAU;

use super::channels::Signal;
use super::count_speed::CountSpeed;
use crate::error::{Error, Result};
use crate::fieldbus::fault::{Cause, Input};
use crate::fieldbus::layout::Layout;
use crate::fieldbus::mapped_bus::MappedBus;
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::settings::Encoder;

/// The count in the image, and its recent values.
#[derive(Debug)]
pub struct Counter {
    signal: Signal,
    pub speed: CountSpeed,
}

impl Counter {
    /// Finds the count in the image, and refuses a counter that is too narrow for the rig's speed.
    pub fn new(layout: &Layout<'_>, plan: &BusPlan, encoder: &Encoder) -> Result<Self> {
        let signal = layout.counter(encoder)?;
        let sign = if encoder.reversed { -1.0 } else { 1.0 };
        let rad_per_count = sign * TAU / encoder.counts_per_rev;
        let Some(speed) = CountSpeed::new(plan, signal.place.bits, rad_per_count, encoder.window_s)
        else {
            let label = layout.wiring.label(encoder.position.into());
            let error = Error::host(format!("the count of {label} can wrap between two frames"));
            return Err(error.remedy("Raise `cycle_hz`, or assign its 32-bit PDOs in `startup`."));
        };
        Ok(Self { signal, speed })
    }

    /// The reason to trip, if the terminal flags the count.
    pub fn trouble(&self, bus: &MappedBus) -> Option<Cause> {
        self.signal.flag(bus, Input::Encoder)
    }

    /// The speed in rad/s. Absent if the terminal gives no inputs or flags the count, and in the
    /// first frame after a long gap.
    pub fn observe(&mut self, bus: &MappedBus) -> Option<f64> {
        self.speed.observe(self.signal.read(bus), bus.time_ns)
    }
}
