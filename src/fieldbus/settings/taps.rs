//! The inputs of the bus that a rig file reads as channels. A tap only reads, so any number of them
//! may share an input with each other or with a machine.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::address::Address;
use super::channels::validate_counts;
use super::data_type::DataType;
use super::profile::DriveProfile;
use crate::bounds::{Checked, require, within};

/// Without a `timeout_s`, a value that is read through the mailbox lasts this many periods.
const DEFAULT_TIMEOUT_PERIODS: f64 = 3.0;

/// One input of the bus.
#[derive(Debug, Clone, PartialEq)]
pub enum Tap {
    Analog(AnalogTap),
    Object(ObjectTap),
    Sdo(SdoTap),
}

/// An input of an analogue terminal. Its raw value is in volts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AnalogTap {
    /// The terminal's place on the bus, from 0.
    pub position: u16,
    /// The channel as printed on the terminal, from 1.
    pub channel: u8,
    /// The terminal's count at 10 V, if the bench does not know the terminal.
    pub counts_at_10_v: Option<u32>,
}

/// An object in a device's process data. Its raw value is the object's number.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ObjectTap {
    /// The device's place on the bus, from 0.
    pub position: u16,
    /// The object's index.
    pub index: u16,
    /// The object's subindex.
    #[serde(default)]
    pub subindex: u8,
    /// `bit`, `f32`, `f64`, or an integer such as `i16` or `u32`.
    #[serde(rename = "type")]
    pub data_type: DataType,
    /// Takes only this bit of an integer, counted from 0.
    pub bit: Option<u8>,
    /// Another mapped object of the device, which says whether the value is valid.
    pub status: Option<StatusObject>,
}

/// An error bit or a status. The value is valid while the bits `mask` of this object are `good`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StatusObject {
    /// Its index; by default that of the value.
    pub index: Option<u16>,
    /// Its subindex.
    #[serde(default)]
    pub subindex: u8,
    /// `bit`, or an integer; by default `u8`.
    #[serde(rename = "type", default = "default_status_type")]
    pub data_type: DataType,
    /// The bits that count; by default all.
    pub mask: Option<u32>,
    /// What those bits are while the value is valid.
    #[serde(default)]
    pub good: u32,
    /// The subindexes of further error bits at the same index. Each must be 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub error_bits: Vec<u8>,
}

fn default_status_type() -> DataType {
    DataType::BYTE
}

/// An object in a device's dictionary. Its raw value is the object's number.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SdoTap {
    /// The device's place on the bus, from 0.
    pub position: u16,
    /// The object's index.
    pub index: u16,
    /// The object's subindex.
    #[serde(default)]
    pub subindex: u8,
    /// `bit`, `f32`, `f64`, or an integer such as `i16` or `u32`.
    #[serde(rename = "type")]
    pub data_type: DataType,
    /// Takes only this bit of an integer, counted from 0.
    pub bit: Option<u8>,
    /// The time from one read to the next.
    #[serde(default = "default_period_s")]
    pub period_s: f64,
    /// A value that is older than this is lost; by default three periods.
    pub timeout_s: Option<f64>,
}

fn default_period_s() -> f64 {
    1.0
}

impl Tap {
    /// The place of its device on the bus.
    pub fn position(&self) -> usize {
        usize::from(match self {
            Self::Analog(tap) => tap.position,
            Self::Object(tap) => tap.position,
            Self::Sdo(tap) => tap.position,
        })
    }

    /// Whether its device has a way to say that the value is bad.
    pub fn can_be_flagged(&self) -> bool {
        match self {
            Self::Analog(_) | Self::Sdo(_) => true,
            Self::Object(tap) => tap.status.is_some() || tap.data_type.is_float(),
        }
    }

    /// `drive` is the profile of its device, if that is a machine's drive.
    pub(super) fn validate_for(&self, drive: Option<&DriveProfile>) -> Checked {
        match self {
            Self::Analog(tap) => {
                let problem = "is that of a drive; read its analogue input as an `object`";
                require(drive.is_none(), "position", problem)?;
                within("channel", tap.channel.into(), 1.0..=32.0)?;
                validate_counts(tap.counts_at_10_v)
            }
            Self::Object(tap) => tap.validate_for(drive),
            Self::Sdo(tap) => tap.validate(),
        }
    }
}

impl ObjectTap {
    pub fn address(&self) -> Address {
        Address {
            index: self.index,
            subindex: self.subindex,
        }
    }

    fn validate_for(&self, drive: Option<&DriveProfile>) -> Checked {
        validate_object(self.index, self.data_type, self.bit)?;
        require_mapped(drive, "", self.address(), self.data_type)?;
        let Some(status) = &self.status else {
            return Ok(());
        };
        let address = status.address(self);
        validate_index("status.index", address.index)?;
        let problem = "must name another object than the value";
        require(address != self.address(), "status", problem)?;
        let data_type = status.data_type;
        let is_small_integer = !data_type.is_float() && data_type.bits() <= 32;
        let problem = "must be `bit`, or an integer of up to 32 bits";
        require(is_small_integer, "status.type", problem)?;
        let mask = status.mask();
        let fits = mask != 0 && mask & !data_type.mask() == 0;
        let problem = format!("must have at least one bit, and only those of a `{data_type}`");
        require(fits, "status.mask", problem)?;
        let problem = format!("has bits outside the mask {mask:#X}, so no value would be valid");
        require(u64::from(status.good) & !mask == 0, "status.good", problem)?;
        for bit in status.error_addresses(self) {
            let problem = "must name other objects than the value and the status";
            require(
                bit != address && bit != self.address(),
                "status.error_bits",
                problem,
            )?;
            require_mapped(drive, "status.", bit, DataType::BIT)?;
        }
        require_mapped(drive, "status.", address, data_type)
    }
}

impl StatusObject {
    /// Where it is, as the status of `value`.
    pub fn address(&self, value: &ObjectTap) -> Address {
        Address {
            index: self.index.unwrap_or(value.index),
            subindex: self.subindex,
        }
    }

    /// Where its `error_bits` are.
    pub fn error_addresses(&self, value: &ObjectTap) -> impl Iterator<Item = Address> {
        let index = self.address(value).index;
        self.error_bits
            .iter()
            .map(move |&subindex| Address { index, subindex })
    }

    pub fn mask(&self) -> u64 {
        self.mask.map_or(self.data_type.mask(), u64::from)
    }
}

impl SdoTap {
    pub fn address(&self) -> Address {
        Address {
            index: self.index,
            subindex: self.subindex,
        }
    }

    pub fn timeout_s(&self) -> f64 {
        self.timeout_s
            .unwrap_or(DEFAULT_TIMEOUT_PERIODS * self.period_s)
    }

    fn validate(&self) -> Checked {
        validate_object(self.index, self.data_type, self.bit)?;
        within("period_s", self.period_s, 0.01..=3600.0)?;
        within("timeout_s", self.timeout_s(), 0.01..=86_400.0)?;
        let problem = "must be longer than `period_s`, or each value is lost before the next comes";
        require(self.timeout_s() > self.period_s, "timeout_s", problem)
    }
}

fn validate_index(key: &str, index: u16) -> Checked {
    let problem = format!(
        "must be 0x1000 or more, not {index:#06X}; write a hexadecimal index with 0x before it"
    );
    require(index >= 0x1000, key, problem)
}

fn validate_object(index: u16, data_type: DataType, bit: Option<u8>) -> Checked {
    validate_index("index", index)?;
    let Some(bit) = bit else {
        return Ok(());
    };
    require(!data_type.is_float(), "bit", "cannot be taken of a float")?;
    within("bit", bit.into(), 0.0..=f64::from(data_type.bits() - 1))
}

/// A profile that lists the entries of all its input PDOs says exactly what the drive will map.
/// `table` starts the keys of the refusal.
fn require_mapped(
    drive: Option<&DriveProfile>,
    table: &str,
    address: Address,
    data_type: DataType,
) -> Checked {
    let Some(profile) = drive else {
        return Ok(());
    };
    let mut mapped = Vec::new();
    for pdo in &profile.inputs {
        for entry in pdo.entries.iter().flatten() {
            if entry.address() == address {
                let problem = format!(
                    "is `{data_type}`, but the drive's profile maps {address} with {} bits",
                    entry.bits
                );
                let key = format!("{table}type");
                return require(entry.bits == data_type.bits(), &key, problem);
            }
            if !entry.is_padding() {
                mapped.push(entry.to_string());
            }
        }
    }
    let has_unlisted_entries = profile.inputs.iter().any(|pdo| pdo.entries.is_none());
    let problem = format!(
        "names {address}, but the drive's profile maps only {}; add it to the profile's `inputs`, \
         or read it as an `sdo`",
        mapped.join(", ")
    );
    require(has_unlisted_entries, &format!("{table}index"), problem)
}
