//! The type of a device's object, as a rig file names it: `bit`, `i16`, `u24`, `f32` and so on. A
//! PDO mapping gives only an object's width, so the rig file must say what its bits mean.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};

/// How the bits of an object make a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum DataType {
    /// From 1 to 64 bits. A rig file calls a single one `bit`.
    Unsigned {
        bits: u8,
    },
    /// From 2 to 64 bits, in two's complement.
    Signed {
        bits: u8,
    },
    Float32,
    Float64,
}

impl DataType {
    pub const BIT: Self = Self::Unsigned { bits: 1 };
    pub const BYTE: Self = Self::Unsigned { bits: 8 };

    pub fn bits(self) -> u8 {
        match self {
            Self::Unsigned { bits } | Self::Signed { bits } => bits,
            Self::Float32 => 32,
            Self::Float64 => 64,
        }
    }

    /// All the bits that an object of this type has.
    #[inline]
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    /// The number in the lowest bits of `word`. The other bits may hold anything.
    #[inline]
    pub fn number(self, word: u64) -> f64 {
        match self {
            Self::Unsigned { .. } => (word & self.mask()) as f64,
            // The shift up and down again spreads the sign.
            Self::Signed { bits } => ((word << (64 - bits)) as i64 >> (64 - bits)) as f64,
            Self::Float32 => f32::from_bits(word as u32).into(),
            Self::Float64 => f64::from_bits(word),
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    fn named(name: &str) -> Option<Self> {
        if name == "bit" {
            return Some(Self::BIT);
        }
        let (letter, digits) = name.split_at_checked(1)?;
        match (letter, digits.parse().ok()?) {
            ("u", bits @ 1..=64) => Some(Self::Unsigned { bits }),
            ("i", bits @ 2..=64) => Some(Self::Signed { bits }),
            ("f", 32) => Some(Self::Float32),
            ("f", 64) => Some(Self::Float64),
            _ => None,
        }
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BIT => f.write_str("bit"),
            Self::Unsigned { bits } => write!(f, "u{bits}"),
            Self::Signed { bits } => write!(f, "i{bits}"),
            Self::Float32 | Self::Float64 => write!(f, "f{}", self.bits()),
        }
    }
}

impl TryFrom<String> for DataType {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        Self::named(&name).ok_or(
            "a type must be `bit`, `f32`, `f64`, or an integer of up to 64 bits, such as `i16` \
             with a sign or `u32` without",
        )
    }
}

impl From<DataType> for String {
    fn from(data_type: DataType) -> Self {
        data_type.to_string()
    }
}

impl JsonSchema for DataType {
    fn schema_name() -> Cow<'static, str> {
        "DataType".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        String::json_schema(generator)
    }

    fn inline_schema() -> bool {
        true
    }
}
