//! The process image: the bytes that all devices give or take in one frame. A signal need not
//! start or end at a whole byte, so it is found by its bits.

use std::ops::Range;

/// The most bytes of process data, inputs and outputs together.
pub const LARGEST_IMAGE: usize = 512;
/// A signal is reached through the eight bytes that start at its first one. The image is that
/// much longer than its data, so that this also works for the last signal.
const WINDOW_BYTES: usize = size_of::<u64>();

/// One direction of the process data of all devices.
#[derive(Debug, Clone)]
pub struct Image([u8; LARGEST_IMAGE + WINDOW_BYTES]);

/// Where a signal of up to 32 bits is in an image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    pub first_bit: usize,
    pub bits: u8,
}

impl Default for Image {
    fn default() -> Self {
        Self([0; LARGEST_IMAGE + WINDOW_BYTES])
    }
}

impl Place {
    fn mask(self) -> u64 {
        (1 << self.bits.min(32)) - 1
    }
}

impl Image {
    pub fn bytes(&self, range: &Range<usize>) -> &[u8] {
        &self.0[range.clone()]
    }

    pub fn bytes_mut(&mut self, range: &Range<usize>) -> &mut [u8] {
        &mut self.0[range.clone()]
    }

    /// The bits of one signal. The caller knows whether they have a sign.
    #[inline]
    pub fn get(&self, place: Place) -> u32 {
        let Some(window) = self.0[place.first_bit / 8..].first_chunk() else {
            return 0;
        };
        let shift = place.first_bit % 8;
        ((u64::from_le_bytes(*window) >> shift) & place.mask()) as u32
    }

    /// Sets one signal to the lowest bits of `value`, and leaves its neighbours as they are.
    #[inline]
    pub fn set(&mut self, place: Place, value: u32) {
        let Some(window) = self.0[place.first_bit / 8..].first_chunk_mut() else {
            return;
        };
        let shift = place.first_bit % 8;
        let neighbours = u64::from_le_bytes(*window) & !(place.mask() << shift);
        let signal = (u64::from(value) & place.mask()) << shift;
        *window = (neighbours | signal).to_le_bytes();
    }
}
