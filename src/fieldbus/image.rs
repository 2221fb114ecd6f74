//! The process image: the bytes that all devices give or take in one cycle. A signal need not
//! start or end at a whole byte, so it is found by its bits.

use std::ops::Range;

/// The most bytes of process data, inputs and outputs together.
pub const LARGEST_IMAGE: usize = 4096;
/// A signal is reached through the sixteen bytes that start at its first one. The image is that
/// much longer than its data, so that this also works for the last signal.
const WINDOW_BYTES: usize = size_of::<u128>();

/// One direction of the process data of all devices.
#[derive(Debug, Clone)]
pub struct Image([u8; LARGEST_IMAGE + WINDOW_BYTES]);

/// Where a signal is in an image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    pub first_bit: usize,
    pub bits: u8,
}

/// The bits that say whether a value is valid. It is so while those of `mask` are `good`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Status {
    pub first_bit: usize,
    pub mask: u64,
    pub good: u64,
}

impl Status {
    pub const ALWAYS_GOOD: Self = Self {
        first_bit: 0,
        mask: 0,
        good: 0,
    };

    #[inline]
    pub fn is_good(self, inputs: &Image) -> bool {
        inputs.bits_from(self.first_bit) & self.mask == self.good
    }

    /// Adds error bits that lie before those that it has. It stays as it is if they are too far
    /// away to be read together, and so belong to something else.
    pub fn with_earlier(self, first_bit: usize, error_bits: u64) -> Self {
        let mut mask = error_bits;
        if self.mask != 0 {
            let distance = self.first_bit - first_bit;
            if distance > self.mask.leading_zeros() as usize {
                return self;
            }
            mask |= self.mask << distance;
        }
        Self {
            first_bit,
            mask,
            good: 0,
        }
    }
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

    /// Whether a count with a sign is at either end of what this place can hold.
    #[inline]
    pub fn is_saturated(self, counts: i32) -> bool {
        u64::from(counts.unsigned_abs()) >= self.mask() >> 1
    }
}

impl Image {
    pub fn bytes(&self, range: &Range<usize>) -> &[u8] {
        &self.0[range.clone()]
    }

    pub fn bytes_mut(&mut self, range: &Range<usize>) -> &mut [u8] {
        &mut self.0[range.clone()]
    }

    /// The 64 bits that start at one, whatever signals they belong to.
    #[inline]
    pub fn bits_from(&self, first_bit: usize) -> u64 {
        let Some(window) = self.0[first_bit / 8..].first_chunk() else {
            return 0;
        };
        (u128::from_le_bytes(*window) >> (first_bit % 8)) as u64
    }

    /// A signal of 1 to 32 bits that has a sign.
    #[inline]
    pub fn get_signed(&self, place: Place) -> i32 {
        let unused_bits = 32 - place.bits;
        (self.get(place) << unused_bits) as i32 >> unused_bits
    }

    /// The bits of a signal of up to 32. The caller knows whether they have a sign.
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
