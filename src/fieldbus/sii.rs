//! What a device's EEPROM says about it. The standard calls that the slave information interface,
//! or SII. `startup/eeprom` reads it.

use super::settings::PdoEntry;

/// The bit of a sync manager's control byte by which each write restarts the watchdog.
const WATCHDOG_TRIGGER: u8 = 0x40;

/// The parts of an EEPROM that start-up needs.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sii {
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub revision: u32,
    pub serial: u32,
    pub speaks_canopen: bool,
    pub speaks_soe: bool,
    pub forbids_lrw: bool,
    /// Whether it has the service "SDO information", which tells an object's type.
    pub describes_objects: bool,
    /// Those that have a purpose.
    pub sync_managers: Vec<SyncManager>,
    /// What each FMMU is meant for. Absent if that is not process data.
    pub fmmu_purposes: Vec<Option<Purpose>>,
    /// Those that are assigned to a sync manager. They are read only if there is no mailbox to ask.
    pub pdos: Vec<FixedPdo>,
}

/// What a sync manager is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    MailboxFromMaster,
    MailboxToMaster,
    Outputs,
    Inputs,
}

/// A sync manager, which guards one area of a device's memory.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SyncManager {
    pub number: u8,
    pub purpose: Purpose,
    pub start: u16,
    pub length: u16,
    pub control: u8,
    /// A few terminals give their bits straight from a register, with the sync manager off.
    pub is_enabled: bool,
}

/// A PDO of a device without CANopen.
#[derive(Debug, Clone, PartialEq)]
pub struct FixedPdo {
    pub sync_manager: u8,
    pub entries: Vec<PdoEntry>,
}

impl Sii {
    pub fn sync_managers_for(&self, purpose: Purpose) -> impl Iterator<Item = SyncManager> {
        let all = self.sync_managers.iter().copied();
        all.filter(move |manager| manager.purpose == purpose)
    }
}

impl SyncManager {
    /// The content of its registers.
    pub fn registers(self) -> [u8; 8] {
        let [start, length] = [self.start, self.length].map(u16::to_le_bytes);
        let activation = u8::from(self.is_enabled && self.length > 0);
        let flags = [self.control, 0, activation, 0];
        let mut registers = [0; 8];
        registers.copy_from_slice(&[&start[..], &length, &flags].concat());
        registers
    }
}

/// Whether there are outputs among these sync managers, and none of them restarts the watchdog. The
/// watchdog of such a device never starts, though its time can be set and read back.
pub fn lack_watchdog(sync_managers: &[SyncManager]) -> bool {
    let has_outputs =
        |manager: &&SyncManager| manager.purpose == Purpose::Outputs && manager.length > 0;
    let mut outputs = sync_managers.iter().filter(has_outputs).peekable();
    outputs.peek().is_some() && outputs.all(|manager| manager.control & WATCHDOG_TRIGGER == 0)
}
