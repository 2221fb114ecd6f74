//! Lets serde read settings from a TOML value, and keeps the path to a mistake.
//!
//! The `toml` crate with `serde_path_to_error` does the same. But together they make the compiler
//! build the reader of every settings type several times, which is a tenth of the whole build.

use std::fmt::Display;

use serde::de::value::{MapAccessDeserializer, StrDeserializer};
use serde::de::{self, DeserializeSeed, Error as _, MapAccess, SeqAccess, Unexpected, Visitor};
use toml::Value;

/// What serde refused, and where.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(super) struct Mistake {
    pub message: String,
    /// The keys that lead to it. An item of a list has its number as its key.
    pub path: Vec<String>,
}

impl Mistake {
    #[inline(never)]
    fn below(mut self, key: &dyn Display) -> Self {
        self.path.insert(0, key.to_string());
        self
    }
}

impl de::Error for Mistake {
    fn custom<T: Display>(message: T) -> Self {
        Self {
            message: message.to_string(),
            path: Vec::new(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Deserializer<'a>(pub &'a Value);

impl Deserializer<'_> {
    #[inline(never)]
    fn is_not(self, expected: &dyn de::Expected) -> Mistake {
        let found = match self.0 {
            Value::String(text) => Unexpected::Str(text),
            Value::Integer(number) => Unexpected::Signed(*number),
            Value::Float(number) => Unexpected::Float(*number),
            Value::Boolean(flag) => Unexpected::Bool(*flag),
            Value::Datetime(_) => Unexpected::Other("date"),
            Value::Array(_) => Unexpected::Seq,
            Value::Table(_) => Unexpected::Map,
        };
        Mistake::invalid_type(found, expected)
    }
}

impl<'de> de::Deserializer<'de> for Deserializer<'_> {
    type Error = Mistake;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mistake> {
        match self.0 {
            Value::String(text) => visitor.visit_str(text),
            Value::Integer(number) => visitor.visit_i64(*number),
            Value::Float(number) => visitor.visit_f64(*number),
            Value::Boolean(flag) => visitor.visit_bool(*flag),
            Value::Datetime(_) => Err(self.is_not(&visitor)),
            Value::Array(_) => self.deserialize_seq(visitor),
            Value::Table(_) => self.deserialize_map(visitor),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mistake> {
        let Value::Array(all) = self.0 else {
            return Err(self.is_not(&visitor));
        };
        let mut items = Items { all, taken: 0 };
        let value = visitor.visit_seq(&mut items)?;
        if items.taken < all.len() {
            return Err(Mistake::invalid_length(all.len(), &"fewer items"));
        }
        Ok(value)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mistake> {
        let Value::Table(table) = self.0 else {
            return Err(self.is_not(&visitor));
        };
        visitor.visit_map(Entries::of(table))
    }

    /// A list gives a table's values in their order.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &str,
        _fields: &[&str],
        visitor: V,
    ) -> Result<V::Value, Mistake> {
        match self.0 {
            Value::Array(_) => self.deserialize_seq(visitor),
            _ => self.deserialize_map(visitor),
        }
    }

    /// TOML has no null, so a value that is there is `Some`.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mistake> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &str,
        visitor: V,
    ) -> Result<V::Value, Mistake> {
        visitor.visit_newtype_struct(self)
    }

    /// A choice is a word, or a table of one key if it has a value.
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &str,
        _variants: &[&str],
        visitor: V,
    ) -> Result<V::Value, Mistake> {
        match self.0 {
            Value::String(word) => visitor.visit_enum(StrDeserializer::new(word)),
            Value::Table(table) if table.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(Entries::of(table)))
            }
            _ => Err(self.is_not(&"a word in quotes")),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        tuple tuple_struct identifier ignored_any
    }
}

struct Items<'a> {
    all: &'a [Value],
    taken: usize,
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Mistake;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, Mistake> {
        let index = self.taken;
        let Some(item) = self.all.get(index) else {
            return Ok(None);
        };
        self.taken += 1;
        match seed.deserialize(Deserializer(item)) {
            Ok(value) => Ok(Some(value)),
            Err(mistake) => Err(mistake.below(&index)),
        }
    }
}

struct Entries<'a> {
    rest: toml::map::Iter<'a, String, Value>,
    /// The entry whose key has been read.
    current: Option<(&'a String, &'a Value)>,
}

impl<'a> Entries<'a> {
    fn of(table: &'a toml::Table) -> Self {
        Self {
            rest: table.iter(),
            current: None,
        }
    }
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Mistake;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Mistake> {
        self.current = self.rest.next();
        let Some((key, _)) = self.current else {
            return Ok(None);
        };
        match seed.deserialize(StrDeserializer::<Mistake>::new(key)) {
            Ok(key) => Ok(Some(key)),
            Err(mistake) => Err(mistake.below(key)),
        }
    }

    #[inline(never)]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Mistake> {
        let Some((key, value)) = self.current else {
            return Err(Mistake::custom("a value has no key"));
        };
        match seed.deserialize(Deserializer(value)) {
            Ok(value) => Ok(value),
            Err(mistake) => Err(mistake.below(key)),
        }
    }
}
