//! The list of all that start-up has changed in the devices, with the values that it found there.
//! `restore` works through it backwards. It outlives a failed start-up and a restart of the bus, so
//! that the bench never takes a value of its own for the device's.

use crate::fieldbus::coe::Target;
use crate::fieldbus::found::Mailbox;

/// All changes that have not been undone.
#[derive(Debug, Default)]
pub struct Changes {
    /// Oldest first.
    pub pending: Vec<Change>,
    /// Whether each station address is known to belong to the device that was changed. It may not
    /// after the devices have been counted again.
    pub are_addressed: bool,
    /// Each write of an old value that a device has refused, in words.
    pub refusals: Vec<String>,
}

/// One setting of one device, as it was before a write.
#[derive(Debug, Clone)]
pub struct Change {
    pub position: usize,
    pub setting: Setting,
    pub before: Vec<u8>,
}

/// Where a setting is.
#[derive(Debug, Clone, Copy)]
pub enum Setting {
    Register(u16),
    Object { mailbox: Mailbox, target: Target },
}
