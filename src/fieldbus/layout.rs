//! Where each device's objects are in the process image. Start-up makes a [`Layout`] once the bus
//! is mapped, and with it `machines` and `taps` find their signals.

use super::configured::Configured;
use super::image::Place;
use super::products::Product;
use super::routes::Extent;
use super::settings::{BusSettings, PdoEntry};
use crate::error::Error;

/// Each list has one item for each device, in the order of the cable.
pub struct Layout<'a> {
    pub wiring: &'a BusSettings,
    pub configured: &'a [Configured],
    pub extents: &'a [Extent],
}

impl Layout<'_> {
    /// Each input object of a device, with its place.
    pub fn inputs(&self, position: usize) -> Vec<(PdoEntry, Place)> {
        let first_byte = self.extents[position].inputs.start;
        let mapping = &self.configured[position].inputs;
        mapping.places(first_byte).collect()
    }

    pub fn product(&self, position: usize) -> Product {
        Product::of(&self.wiring.devices[position])
    }

    pub fn no_such_channel(&self, position: usize, kind: &str, channel: u8) -> Error {
        let label = self.wiring.label(position);
        Error::host(format!("{label} has no {kind} {channel}"))
            .remedy("Correct `position` and `channel` in the rig file.")
    }
}
