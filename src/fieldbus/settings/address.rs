//! The address of an object. Profiles, `startup` lists and taps all name objects by it.

use std::fmt;

/// Where an object is in its device's dictionary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address {
    pub index: u16,
    pub subindex: u8,
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#06X}:{}", self.index, self.subindex)
    }
}
