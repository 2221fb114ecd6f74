//! A device as it describes itself. Start-up reads this from each device before it changes any
//! of its settings, and `scan` lists it.

use super::settings::{DataType, PdoEntry};
use super::sii::Sii;
use super::transport::frame::Read;

/// The identity and the abilities of one device.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Found {
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub revision: u32,
    pub serial: u32,
    /// Whether it has a system time. Some terminals claim a clock, and only measure delays.
    pub has_clock: bool,
    /// Whether it takes the combined read and write. If not, it gets an LWR and an LRD.
    pub takes_lrw: bool,
    /// Only a scan asks for this, and for `lacks_watchdog`.
    pub is_cia402_drive: bool,
    /// Whether it offers the servo profile SoE and no CANopen, so that it cannot be a drive here.
    pub speaks_only_soe: bool,
    /// Whether it has outputs that do not restart its watchdog, which so may never remove them.
    pub lacks_watchdog: bool,
    pub(super) mailbox: Option<Mailbox>,
    pub(super) sii: Sii,
}

/// A device with the inputs that it maps at present.
#[derive(Debug, Clone)]
pub struct Listed {
    pub found: Found,
    pub inputs: Vec<ListedInput>,
    /// Why not all of it could be read, with the remedy.
    pub problem: Option<String>,
}

/// One mapped input object.
#[derive(Debug, Clone, Copy)]
pub struct ListedInput {
    pub entry: PdoEntry,
    /// Absent if the device does not tell it.
    pub data_type: Option<DataType>,
}

/// The two mailboxes of a device that speaks CANopen over EtherCAT.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mailbox {
    pub from_master: Read,
    pub to_master: Read,
}
