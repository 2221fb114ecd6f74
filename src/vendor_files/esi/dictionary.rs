//! Reads the dictionary of an ESI file. An object names a type, and the type lists the subindexes
//! with their widths and access. The object then gives their default values.

use std::collections::HashMap;

use crate::error::Result;
use crate::vendor_files::description::Object;
use crate::vendor_files::elements::{SlotShift, encoding};
use crate::vendor_files::xml::{Element, little_endian, parse_bytes, parse_number};

/// Large drives have about 3000.
const MOST_SUBINDEXES: usize = 30_000;
const SUBINDEXES_PER_OBJECT: usize = 256;
/// An enumeration has one for each of its values.
const MOST_PARTS: usize = 4096;

type Types<'a> = HashMap<&'a str, Element<'a>>;

/// One subindex of a type.
struct Item<'a> {
    /// Empty for an element of an array.
    name: &'a str,
    object: Object,
}

/// What an object says of one of its subindexes.
#[derive(Clone, Copy)]
struct Value<'a> {
    name: &'a str,
    info: Option<Element<'a>>,
}

impl<'a> Value<'a> {
    fn of(element: Element<'a>) -> Self {
        Self {
            name: element.text_at("Name"),
            info: element.child("Info"),
        }
    }
}

pub fn add_objects(
    objects: &mut Vec<Object>,
    dictionary: Element<'_>,
    shift: SlotShift,
) -> Result<()> {
    let mut types = Types::new();
    for kind in dictionary.list("DataTypes", "DataType") {
        kind.limit(kind.count_children(), MOST_PARTS, "parts in one type")?;
        types.insert(kind.text_at("Name"), kind);
    }
    for element in dictionary.list("Objects", "Object") {
        let whole = Object {
            index: shift.index_of(element)?,
            ..Object::default()
        };
        let whole = with_type(whole, element, &types)?;
        let items = match types.get(element.text_at("Type")) {
            Some(&kind) => items(whole, kind, &types)?,
            None => Vec::new(),
        };
        if items.is_empty() {
            objects.push(with_value(whole, element.child("Info")));
        }
        let values: Vec<_> = element.list("Info", "SubItem").map(Value::of).collect();
        element.limit(values.len(), SUBINDEXES_PER_OBJECT, "values in one object")?;
        for (place, item) in items.iter().enumerate() {
            let info = value_of(item, place, &values).and_then(|value| value.info);
            objects.push(with_value(item.object, info));
        }
        element.limit(objects.len(), MOST_SUBINDEXES, "subindexes in a dictionary")?;
    }
    Ok(())
}

/// The subindexes of a record or an array. A plain type has none.
fn items<'a>(whole: Object, kind: Element<'a>, types: &Types<'a>) -> Result<Vec<Item<'a>>> {
    let mut items = Vec::new();
    for (count, part) in (1..).zip(kind.children("SubItem")) {
        let object = with_type(whole, part, types)?;
        let array = types.get(part.text_at("Type"));
        if let Some(subindex) = part.number_at("SubIdx")? {
            items.push(Item {
                name: part.text_at("Name"),
                object: Object { subindex, ..object },
            });
        } else if let Some(bounds) = array.and_then(|array| array.child("ArrayInfo")) {
            let first: u8 = bounds.number_at("LBound")?.unwrap_or(1);
            let length: u32 = bounds.number_at("Elements")?.unwrap_or(0);
            for subindex in (first..=u8::MAX).take(length as usize) {
                let object = Object {
                    subindex,
                    bits: object.bits / length,
                    ..object
                };
                items.push(Item { name: "", object });
            }
        }
        let most = SUBINDEXES_PER_OBJECT;
        part.limit(items.len().max(count), most, "subindexes in one object")?;
    }
    Ok(items)
}

/// Gives an object the type and the flags of `element`. It keeps the flags that are not stated.
fn with_type(object: Object, element: Element<'_>, types: &Types<'_>) -> Result<Object> {
    let type_name = element.text_at("Type");
    let base_name = types.get(type_name).map_or("", |t| t.text_at("BaseType"));
    let access = element.find("Flags/Access");
    let mapping = element.find("Flags/PdoMapping");
    Ok(Object {
        bits: element.number_at("BitSize")?.unwrap_or(0),
        encoding: encoding(type_name).or(encoding(base_name)),
        is_writable: access.map_or(object.is_writable, |access| access.text().contains('w')),
        is_mappable: mapping.map_or(object.is_mappable, |mapping| !mapping.text().is_empty()),
        ..object
    })
}

/// An object may give the values of only some items. Those of a record are then found by name.
fn value_of<'a>(item: &Item<'_>, place: usize, values: &[Value<'a>]) -> Option<Value<'a>> {
    let is_namesake = |value: &Value<'_>| value.name == item.name;
    let in_place = values.get(place).copied();
    if item.name.is_empty() || in_place.as_ref().is_some_and(is_namesake) {
        return in_place;
    }
    let by_name = values.iter().copied().find(is_namesake);
    // Tools name the first item in different ways.
    by_name.or(in_place.filter(|_| item.object.subindex == 0))
}

/// A default that is not a number, such as a text, is left out.
fn with_value(object: Object, info: Option<Element<'_>>) -> Object {
    let Some(info) = info else {
        return object;
    };
    let from_data = parse_bytes(info.text_at("DefaultData"))
        .filter(|bytes| (1..=8).contains(&bytes.len()))
        .map(|bytes| little_endian(&bytes));
    let from_value = parse_number(info.text_at("DefaultValue")).map(i64::cast_unsigned);
    let mask = u64::MAX >> (64 - object.bits.clamp(1, 64));
    Object {
        default: from_data.or(from_value).map(|value| value & mask),
        unit: parse_number(info.text_at("Unit")).map(|unit| unit as u32),
        ..object
    }
}
