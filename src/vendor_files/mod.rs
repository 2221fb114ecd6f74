//! The files in which others describe EtherCAT devices: a vendor's ESI file, the ENI file in which
//! a configuration tool stores a whole bus, and the image of a device's EEPROM.
//!
//! Each reader gives the same [`Description`]. From it, `rig` drafts drive profiles and rig files,
//! and `virtual_rig` builds a device. This module knows nothing of either.

mod description;
mod eeprom;
mod elements;
mod eni;
mod esi;
mod folder;
mod reader;
#[cfg(test)]
mod tests;
mod xml;

pub use description::{
    Description, Encoding, Entry, Format, Identity, Mailbox, Pdo, Purpose, StartupCommand, SyncMode,
};
pub use folder::search_folder;
pub use reader::{read_bus, read_device};
pub use xml::{little_endian, parse_number};
