//! The process image, and the places of signals in it.

/// The most bytes of process data, inputs and outputs together.
pub const LARGEST_IMAGE: usize = 512;

/// One direction of the process data of all devices.
#[derive(Debug, Clone)]
pub struct Image(pub [u8; LARGEST_IMAGE + 8]);

/// Where a signal of up to 32 bits is in an image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    pub first_bit: usize,
    pub bits: u8,
}

impl Default for Image {
    fn default() -> Self {
        Self([0; LARGEST_IMAGE + 8])
    }
}

impl Place {
    fn mask(self) -> u64 {
        (1 << self.bits.min(32)) - 1
    }
}

impl Image {
    #[inline]
    pub fn get(&self, place: Place) -> u32 {
        let bytes = self.0[place.first_bit / 8..].first_chunk();
        let window = bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes));
        (window >> (place.first_bit % 8) & place.mask()) as u32
    }

    #[inline]
    pub fn set(&mut self, place: Place, value: u32) {
        if let Some(bytes) = self.0[place.first_bit / 8..].first_chunk_mut() {
            let shift = place.first_bit % 8;
            let others = u64::from_le_bytes(*bytes) & !(place.mask() << shift);
            *bytes = (others | (u64::from(value) & place.mask()) << shift).to_le_bytes();
        }
    }
}
