//! What a file says about one device, in the same form whichever kind of file it was.

use std::fmt;

/// The kind of file that a description came from.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Esi,
    Eni,
    Eeprom,
}

/// Which product a device is.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Identity {
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub revision: u32,
    pub is_cia402_drive: bool,
}

impl Identity {
    pub fn is_product(&self, vendor_id: u32, product_id: u32) -> bool {
        self.vendor_id == vendor_id && self.product_id == product_id
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({:#010X})", self.name, self.product_id)
    }
}

/// One device.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Description {
    pub identity: Identity,
    pub serial: u32,
    pub format: Format,
    pub mailbox: Mailbox,
    /// In the order of their numbers.
    pub sync_managers: Vec<SyncManager>,
    pub outputs: Vec<Pdo>,
    pub inputs: Vec<Pdo>,
    /// The dictionary. It is empty if the file has none, as an ENI file or an EEPROM never has.
    pub objects: Vec<Object>,
    /// What a master should write on the way to SAFE-OP, in order.
    pub startup: Vec<StartupCommand>,
    /// The modes that use SYNC0. An ENI file has only the one that was chosen.
    pub sync_modes: Vec<SyncMode>,
    /// Whether the device needs LRD and LWR in place of LRW.
    pub refuses_lrw: bool,
    /// Whether the file warns that the clock may not have the 64 bits that it claims.
    pub clock_has_32_bits: bool,
    /// The names of the modules in its slots. Their PDOs and objects are among those above.
    pub modules: Vec<String>,
    /// The image, if the description came from one.
    pub eeprom: Option<Vec<u8>>,
    /// What the reader had to leave out, in whole sentences.
    pub omissions: Vec<String>,
}

/// What a device speaks through its mailbox.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Mailbox {
    #[default]
    Absent,
    Canopen {
        /// Whether a master may choose among the PDOs.
        can_assign: bool,
        /// Whether a master may change the entries of the PDOs that are not fixed.
        can_map: bool,
        /// Whether it has the service "SDO information".
        describes_objects: bool,
    },
    /// The servo profile of Sercos, SoE, without CANopen.
    Sercos,
    /// Only protocols that carry no parameters, such as file access.
    Other,
}

/// What a sync manager is for, numbered as in the EEPROM.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    MailboxFromMaster = 1,
    MailboxToMaster = 2,
    Outputs = 3,
    Inputs = 4,
}

/// A sync manager as the device wants it set.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SyncManager {
    pub purpose: Purpose,
    pub start: u16,
    pub length: u16,
    /// The most bytes that it can carry, if the file says so.
    pub most_bytes: Option<u16>,
    pub control: u8,
}

/// One process data object.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pdo {
    pub index: u16,
    pub name: String,
    pub is_fixed: bool,
    /// Whether it must always be assigned.
    pub is_mandatory: bool,
    /// The sync manager that it is assigned to at power-up, or by an ENI file's configuration.
    pub sync_manager: Option<u8>,
    /// The PDOs that cannot be assigned together with it.
    pub excludes: Vec<u16>,
    pub entries: Vec<Entry>,
}

impl Pdo {
    pub fn is_assigned(&self) -> bool {
        self.sync_manager.is_some()
    }

    pub fn maps(&self, index: u16) -> bool {
        self.entries.iter().any(|entry| entry.index == index)
    }

    pub fn clashes_with(&self, other: &Self) -> bool {
        self.excludes.contains(&other.index) || other.excludes.contains(&self.index)
    }

    pub fn bits(&self) -> u32 {
        self.entries.iter().map(|entry| u32::from(entry.bits)).sum()
    }
}

/// An object within a PDO. One that is too wide for a number is described as padding.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Entry {
    /// 0 for padding.
    pub index: u16,
    pub subindex: u8,
    /// From 1 to 64.
    pub bits: u8,
    pub name: String,
    pub encoding: Option<Encoding>,
}

impl Entry {
    /// The widest object that is a number.
    pub const MOST_BITS: u8 = 64;

    pub fn is_padding(&self) -> bool {
        self.index == 0
    }

    /// Adds this entry to a PDO's, with a width of `bits` in place of its own.
    pub(super) fn add_to(self, entries: &mut Vec<Self>, bits: u16) {
        let is_number = bits <= Self::MOST_BITS.into();
        let piece = if is_number { self } else { Self::default() };
        for first_bit in (0..bits).step_by(Self::MOST_BITS.into()) {
            entries.push(Self {
                bits: (bits - first_bit).min(Self::MOST_BITS.into()) as u8,
                ..piece.clone()
            });
        }
    }
}

/// How an object's bits make its number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Encoding {
    Unsigned,
    Signed,
    Float,
}

/// One subindex of an object in the dictionary.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Object {
    pub index: u16,
    pub subindex: u8,
    pub bits: u32,
    pub encoding: Option<Encoding>,
    /// Its value as it leaves the factory.
    pub default: Option<u64>,
    /// Its unit, in the code of CiA 303-2.
    pub unit: Option<u32>,
    pub is_writable: bool,
    pub is_mappable: bool,
}

/// A write to an object at start-up.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct StartupCommand {
    pub index: u16,
    pub subindex: u8,
    /// As on the wire, with the lowest byte first.
    pub data: Vec<u8>,
    /// Whether the data fills all subindexes from `subindex` on.
    pub is_complete_access: bool,
    pub comment: String,
}

impl StartupCommand {
    /// The writes that replace a list: its length goes to zero, then come its items, and then its
    /// new length.
    pub fn for_list<'a>(index: u16, items: impl Iterator<Item = &'a [u8]>) -> Vec<Self> {
        let write = |subindex, data: &[u8]| Self {
            index,
            subindex,
            data: data.to_vec(),
            ..Self::default()
        };
        let mut writes = vec![write(0, &[0])];
        let mut length = 0;
        for (subindex, item) in (1..=u8::MAX).zip(items) {
            writes.push(write(subindex, item));
            length = subindex;
        }
        if length > 0 {
            writes.push(write(0, &[length]));
        }
        writes
    }
}

/// A way to synchronise a device by the distributed clock.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SyncMode {
    pub assign_activate: u16,
    pub shift_ns: i64,
    pub sync1_delay_ns: i64,
    /// The period of SYNC0, if the mode is for one period only.
    pub only_period_ns: Option<u32>,
    /// Whether SYNC0 comes at a multiple or a fraction of the cycle's rate.
    pub has_own_rate: bool,
}

impl SyncMode {
    pub fn uses_sync0(&self) -> bool {
        self.assign_activate & 0x0300 == 0x0300
    }

    pub fn uses_sync1(&self) -> bool {
        self.assign_activate & 0x0400 != 0
    }
}

impl Description {
    pub fn has_dictionary(&self) -> bool {
        !self.objects.is_empty()
    }

    pub fn object(&self, index: u16, subindex: u8) -> Option<&Object> {
        let mut objects = self.objects.iter();
        objects.find(|object| object.index == index && object.subindex == subindex)
    }

    /// The value with which a plain object leaves the factory.
    pub fn default_of(&self, index: u16) -> Option<u64> {
        self.object(index, 0)?.default
    }

    /// The entries of all PDOs of both directions, assigned or not.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        let pdos = self.outputs.iter().chain(&self.inputs);
        pdos.flat_map(|pdo| &pdo.entries)
    }

    /// The first entry for an index in any PDO.
    pub fn entry(&self, index: u16) -> Option<&Entry> {
        self.entries().find(|entry| entry.index == index)
    }

    /// The inputs that are assigned, in the order of the process data.
    pub fn assigned_inputs(&self) -> impl Iterator<Item = &Pdo> {
        self.inputs.iter().filter(|pdo| pdo.is_assigned())
    }

    pub fn can_assign(&self) -> bool {
        matches!(self.mailbox, Mailbox::Canopen { can_assign, .. } if can_assign)
    }

    pub fn describes_objects(&self) -> bool {
        matches!(self.mailbox, Mailbox::Canopen { describes_objects, .. } if describes_objects)
    }

    /// Whether a master may change the entries of one of its PDOs.
    pub fn can_map(&self, pdo: &Pdo) -> bool {
        !pdo.is_fixed && matches!(self.mailbox, Mailbox::Canopen { can_map, .. } if can_map)
    }

    /// How many items the dictionary gives a list, such as a PDO or an assignment.
    pub fn capacity(&self, index: u16) -> Option<u8> {
        let items = self.objects.iter().filter(|object| object.index == index);
        let last = items.map(|object| object.subindex).max();
        last.filter(|&last| last > 0)
    }

    /// The most bytes of process data in one direction, if the file says so.
    pub fn most_bytes(&self, purpose: Purpose) -> Option<u16> {
        let mut managers = self.sync_managers.iter();
        managers.find(|it| it.purpose == purpose)?.most_bytes
    }

    /// Whether it has outputs whose sync manager does not feed the watchdog.
    pub fn lacks_watchdog(&self) -> bool {
        const TRIGGERS_WATCHDOG: u8 = 0x40;
        let is_unwatched = |manager: &SyncManager| {
            manager.purpose == Purpose::Outputs && manager.control & TRIGGERS_WATCHDOG == 0
        };
        let has_outputs =
            self.identity.is_cia402_drive || self.outputs.iter().any(Pdo::is_assigned);
        has_outputs && self.sync_managers.iter().any(is_unwatched)
    }
}
