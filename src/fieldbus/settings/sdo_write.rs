//! One entry of a `startup` list: a value that start-up writes to an object of a device. It is
//! either a number with its width, or a row of bytes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::address::Address;
use super::axis::Axis;
use crate::bounds::{Checked, Validate, require};
use crate::fieldbus::objects;

/// The most bytes of one object that start-up writes, or reads in order to restore it.
pub const LONGEST_OBJECT: usize = 1024;

/// A value for an object of a device.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SdoWrite {
    /// The object's index.
    pub index: u16,
    /// The object's subindex.
    #[serde(default)]
    pub subindex: u8,
    /// The width of `value`: a multiple of 8, up to 64.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bits: Option<u8>,
    /// A whole number, signed or not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<i64>,
    /// In place of those two: the bytes in hexadecimal, in the order in which they are sent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub data: Option<String>,
    /// Whether the value holds all of the object's subindexes, from `subindex` on.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub complete_access: bool,
    /// Leaves the value in the device when the bench ends. A command needs this.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub keep: bool,
}

impl SdoWrite {
    pub fn address(&self) -> Address {
        Address {
            index: self.index,
            subindex: self.subindex,
        }
    }

    /// The bytes that are sent. There are none if the entry is not valid.
    pub fn bytes(&self) -> Vec<u8> {
        match (&self.data, self.bits, self.value) {
            (Some(text), ..) => from_hexadecimal(text).unwrap_or_default(),
            (None, Some(bits), Some(value)) => {
                let bytes = value.to_le_bytes().into_iter();
                bytes.take(usize::from(bits / 8)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Refuses a write that would enable an axis, or give it a torque.
    pub(super) fn validate_on_axis(&self, axis: Axis, target_torque: u16) -> Checked {
        let commands =
            [objects::CONTROLWORD, objects::TARGET_TORQUE].map(|index| axis.index(index));
        let is_command = commands.contains(&self.index) || self.index == target_torque;
        let problem = "would command the drive before the bench is armed";
        require(!is_command, "index", problem)
    }

    fn validate_number(&self) -> Checked {
        require(self.bits.is_some(), "bits", "is needed, or else `data`")?;
        require(self.value.is_some(), "value", "is needed, or else `data`")?;
        let bits = self.bits.unwrap_or(0);
        let is_whole_bytes = (8..=64).contains(&bits) && bits.is_multiple_of(8);
        let problem = "must be a multiple of 8, up to 64; give a longer value as `data`";
        require(is_whole_bytes, "bits", problem)?;
        let least_signed = -(1i128 << (bits - 1));
        let most_unsigned = (1i128 << bits) - 1;
        let fits = (least_signed..=most_unsigned).contains(&self.value.unwrap_or(0).into());
        require(fits, "value", format!("does not fit in {bits} bits"))
    }

    fn validate_data(&self) -> Checked {
        let is_alone = self.bits.is_none() && self.value.is_none();
        require(is_alone, "data", "cannot be given with `bits` or `value`")?;
        let problem = format!(
            "must be 1 to {LONGEST_OBJECT} bytes of two hexadecimal digits each, such as \
             \"01 A0 FF\""
        );
        let length = self.bytes().len();
        require((1..=LONGEST_OBJECT).contains(&length), "data", problem)
    }
}

/// Spaces may stand between the bytes, but not within one.
fn from_hexadecimal(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut bytes = Vec::new();
    for word in text.split_whitespace() {
        for pair in word.as_bytes().chunks(2) {
            bytes.push((16 * digit(pair.first()?)? + digit(pair.get(1)?)?) as u8);
        }
    }
    Some(bytes)
}

impl Validate for SdoWrite {
    fn validate(&self) -> Checked {
        if self.data.is_some() {
            self.validate_data()?;
        } else {
            self.validate_number()?;
        }
        let is_valid = !self.complete_access || self.subindex <= 1;
        require(is_valid, "subindex", "must be 0 or 1 for `complete_access`")?;
        self.validate_on_axis(Axis::FIRST, objects::TARGET_TORQUE)
    }
}
