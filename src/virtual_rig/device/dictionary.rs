//! A device's object dictionary, and the rules for changing it. The master reaches an object by its
//! index and subindex. The firmware reaches it by its place in the list, which needs no search.

use std::ops::RangeInclusive;

use crate::virtual_rig::blueprint::Encoding;

/// The reason for which an SDO transfer is refused.
pub type Abort = u32;
pub const UNSUPPORTED_ACCESS: Abort = 0x0601_0000;
const READ_ONLY: Abort = 0x0601_0002;
const COUNT_NOT_ZERO: Abort = 0x0601_0003;
const NO_OBJECT: Abort = 0x0602_0000;
const NOT_MAPPABLE: Abort = 0x0604_0041;
const TOO_LONG: Abort = 0x0604_0042;
const INCOMPATIBLE: Abort = 0x0604_0043;
pub const HARDWARE_ERROR: Abort = 0x0606_0000;
const WRONG_LENGTH: Abort = 0x0607_0010;
const NO_SUBINDEX: Abort = 0x0609_0011;
const OUT_OF_RANGE: Abort = 0x0609_0030;
const WRONG_STATE: Abort = 0x0800_0022;

/// The list of the PDOs of sync manager 0. Those of the others follow.
pub const FIRST_ASSIGNMENT: u16 = 0x1C10;
pub const OUTPUT_ASSIGNMENT: u16 = 0x1C12;
pub const INPUT_ASSIGNMENT: u16 = 0x1C13;
const ASSIGNMENTS: RangeInclusive<u16> = FIRST_ASSIGNMENT..=0x1C2F;
const MAPPINGS: RangeInclusive<u16> = 0x1600..=0x1BFF;

/// One subindex of an object.
#[derive(Debug, Clone, Copy)]
pub struct Object {
    pub index: u16,
    pub subindex: u8,
    pub bits: u8,
    /// Absent if the device does not describe the object.
    pub encoding: Option<Encoding>,
    pub value: u64,
    pub at_power_up: u64,
    pub is_unreadable: bool,
    pub writable: bool,
    pub is_mappable: bool,
    /// A device that lacks an object keeps its place, since signals are found by place.
    pub exists: bool,
}

impl Object {
    /// The object that a mapping entry stands for.
    pub fn new(entry: u32, value: u32, writable: bool) -> Self {
        Self {
            index: (entry >> 16) as u16,
            subindex: (entry >> 8) as u8,
            bits: entry as u8,
            encoding: None,
            value: value.into(),
            at_power_up: value.into(),
            is_unreadable: false,
            writable,
            is_mappable: true,
            exists: true,
        }
    }
}

/// What a vendor's file allows in one assignment.
#[derive(Debug)]
pub struct AssignmentRules {
    pub index: u16,
    pub most_bytes: u16,
    /// Pairs of PDOs that cannot both be in it.
    pub exclusions: Vec<[u16; 2]>,
}

/// All objects. The device's signals come first.
#[derive(Debug, Default)]
pub struct Dictionary {
    pub objects: Vec<Object>,
    pub rules: Vec<AssignmentRules>,
}

/// The entry of a PDO mapping that stands for an object.
pub fn entry(index: u16, subindex: u8, bits: u8) -> u32 {
    u32::from(index) << 16 | u32::from(subindex) << 8 | u32::from(bits)
}

impl Dictionary {
    /// Adds the object that a mapping entry stands for, unless it is there.
    pub fn add(&mut self, entry: u32, value: u32, writable: bool) {
        let object = Object::new(entry, value, writable);
        if !self.has(object.index, object.subindex) {
            self.objects.push(object);
        }
    }

    /// Adds an array with room for `capacity` items, whose length is its subindex 0.
    pub fn add_list(&mut self, index: u16, bits: u8, items: &[u32], capacity: u8, writable: bool) {
        let items = &items[..items.len().min(capacity.into())];
        self.add(entry(index, 0, 8), items.len() as u32, writable);
        let values = items.iter().copied().chain(std::iter::repeat(0));
        for (subindex, value) in (1..=capacity).zip(values) {
            self.add(entry(index, subindex, bits), value, writable);
        }
    }

    pub fn reset(&mut self) {
        for object in &mut self.objects {
            object.value = object.at_power_up;
        }
    }

    /// An object's place.
    pub fn find(&self, index: u16, subindex: u8) -> Result<usize, Abort> {
        let mut abort = NO_OBJECT;
        for (place, object) in self.objects.iter().enumerate() {
            if object.index == index && object.exists {
                if object.subindex == subindex {
                    return Ok(place);
                }
                abort = NO_SUBINDEX;
            }
        }
        Err(abort)
    }

    /// Whether it tells the type of any object.
    pub fn has_descriptions(&self) -> bool {
        self.objects.iter().any(|object| object.encoding.is_some())
    }

    fn has(&self, index: u16, subindex: u8) -> bool {
        self.find(index, subindex).is_ok()
    }

    /// The items of an array.
    pub fn list(&self, index: u16) -> impl Iterator<Item = u32> {
        self.first_items(index, self.value(index, 0).unwrap_or(0) as u8)
    }

    fn first_items(&self, index: u16, count: u8) -> impl Iterator<Item = u32> {
        (1..=count).filter_map(move |subindex| self.value(index, subindex))
    }

    fn value(&self, index: u16, subindex: u8) -> Option<u32> {
        Some(self.objects[self.find(index, subindex).ok()?].value as u32)
    }

    /// The entries of all PDOs of an assignment, in order.
    pub fn entries(&self, assignment: u16) -> impl Iterator<Item = u32> {
        self.list(assignment).flat_map(|pdo| self.list(pdo as u16))
    }

    /// The length of the process data of an assignment.
    pub fn mapped_bytes(&self, assignment: u16) -> u16 {
        let bits: u32 = self.entries(assignment).map(|entry| entry & 0xFF).sum();
        bits.div_ceil(8) as u16
    }

    /// Takes a value that the master wrote as `bytes` bytes.
    pub fn download(
        &mut self,
        index: u16,
        subindex: u8,
        value: u32,
        bytes: u8,
        may_remap: bool,
    ) -> Result<(), Abort> {
        let place = self.find(index, subindex)?;
        let object = self.objects[place];
        if !object.writable {
            return Err(READ_ONLY);
        }
        if object.bits.div_ceil(8) != bytes {
            return Err(WRONG_LENGTH);
        }
        if MAPPINGS.contains(&index) || ASSIGNMENTS.contains(&index) {
            if !may_remap {
                return Err(WRONG_STATE);
            }
            self.check_mapping(index, subindex, value)?;
        }
        self.objects[place].value = value.into();
        Ok(())
    }

    fn check_mapping(&self, index: u16, subindex: u8, value: u32) -> Result<(), Abort> {
        let require = |holds: bool, abort| if holds { Ok(()) } else { Err(abort) };
        if subindex == 0 {
            let length = value as u8;
            require(self.has(index, length), OUT_OF_RANGE)?;
            return self.check_rules(index, length);
        }
        let is_empty = self.list(index).next().is_none();
        require(is_empty, COUNT_NOT_ZERO)?;
        if ASSIGNMENTS.contains(&index) {
            let pdo = value as u16;
            return require(self.has(pdo, 0), OUT_OF_RANGE);
        }
        // Like some real drives, it does not compare an entry's width with the object's.
        let bits = value & 0xFF;
        let is_padding = value >> 16 == 0;
        let place = self.find((value >> 16) as u16, (value >> 8) as u8);
        let is_mappable = place.is_ok_and(|place| self.objects[place].is_mappable);
        require(bits <= 64 && (is_padding || is_mappable), NOT_MAPPABLE)
    }

    /// Checks an assignment as it would be with `length` PDOs.
    fn check_rules(&self, index: u16, length: u8) -> Result<(), Abort> {
        let Some(rules) = self.rules.iter().find(|rules| rules.index == index) else {
            return Ok(());
        };
        let pdos = || self.first_items(index, length);
        let is_assigned = |&pdo: &u16| pdos().any(|assigned| assigned == u32::from(pdo));
        let entries = pdos().flat_map(|pdo| self.list(pdo as u16));
        let bits: u32 = entries.map(|entry| entry & 0xFF).sum();
        if rules
            .exclusions
            .iter()
            .any(|pair| pair.iter().all(is_assigned))
        {
            Err(INCOMPATIBLE)
        } else if bits > 8 * u32::from(rules.most_bytes) {
            Err(TOO_LONG)
        } else {
            Ok(())
        }
    }
}
