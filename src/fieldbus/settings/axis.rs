//! The axes of a drive that runs more than one machine. CiA 402 gives the first axis the objects
//! from 0x6000 to 0x67FF, and each further axis the next 0x800.

use std::ops::Range;

const OBJECTS_PER_AXIS: u16 = 0x800;
const OBJECTS_OF_FIRST_AXIS: Range<u16> = 0x6000..0x6800;

/// One axis of a drive, counted from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Axis(u8);

impl Axis {
    pub const FIRST: Self = Self(1);
    pub const LAST: Self = Self(8);

    /// The axis that a rig file names. A file that names none means the first.
    pub fn numbered(number: Option<u8>) -> Self {
        Self(number.unwrap_or(1)).clamp(Self::FIRST, Self::LAST)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (Self::FIRST.0..=Self::LAST.0).map(Self)
    }

    pub fn number(self) -> u8 {
        self.0
    }

    /// How many axes come before it.
    pub fn place(self) -> u16 {
        u16::from(self.0) - 1
    }

    /// This axis's index for an object of the first. Objects of the whole device keep theirs.
    pub fn index(self, on_first: u16) -> u16 {
        if OBJECTS_OF_FIRST_AXIS.contains(&on_first) {
            on_first + OBJECTS_PER_AXIS * self.place()
        } else {
            on_first
        }
    }

    /// The first axis's index for an object, if the object is this axis's own.
    pub fn index_on_first(self, index: u16) -> Option<u16> {
        let on_first = index.checked_sub(OBJECTS_PER_AXIS * self.place())?;
        OBJECTS_OF_FIRST_AXIS
            .contains(&on_first)
            .then_some(on_first)
    }
}
