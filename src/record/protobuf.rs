//! A sample as a flat protobuf message, whose schema is made from the table of channels.
//!
//! Each channel is one field, and the fields are numbered from 1 in the order of the table.

use prost::Message;
use prost::encoding::{DecodeContext, WireType, decode_key, double, float, skip_field};
use prost_types::field_descriptor_proto::{Label, Type};
use prost_types::{DescriptorProto, FieldDescriptorProto, FileDescriptorProto, FileDescriptorSet};

use super::channel_table::ChannelTable;
use super::precision::Precision;
use super::sample::Sample;

pub const MESSAGE_NAME: &str = "swellbench.Sample";

/// The schema, as MCAP wants it.
pub fn descriptor_set(channels: &ChannelTable) -> Vec<u8> {
    let fields = channels.iter().zip(1..).map(|(channel, number)| {
        let kind = match channel.precision() {
            Precision::Time => Type::Double,
            Precision::Sensor | Precision::Signal | Precision::Coarse => Type::Float,
        };
        field(channel.name(), number, kind)
    });
    let sample = DescriptorProto {
        name: Some("Sample".into()),
        field: fields.collect(),
        ..Default::default()
    };
    file_of("swellbench.proto", vec![sample])
}

/// One field of a schema.
pub fn field(name: &str, number: u32, kind: Type) -> FieldDescriptorProto {
    FieldDescriptorProto {
        name: Some(name.into()),
        json_name: Some(name.into()),
        number: Some(number.cast_signed()),
        label: Some(Label::Optional.into()),
        r#type: Some(kind.into()),
        ..Default::default()
    }
}

/// A whole schema.
pub fn file_of(name: &str, messages: Vec<DescriptorProto>) -> Vec<u8> {
    let file = FileDescriptorProto {
        name: Some(name.into()),
        package: Some("swellbench".into()),
        syntax: Some("proto3".into()),
        message_type: messages,
        ..Default::default()
    };
    FileDescriptorSet { file: vec![file] }.encode_to_vec()
}

/// `stored` has each channel's rounded value. Zeros are written too: messages of one length
/// compress better.
pub fn encode(channels: &ChannelTable, stored: &[f64], bytes: &mut Vec<u8>) {
    bytes.clear();
    for ((channel, value), number) in channels.iter().zip(stored).zip(1..) {
        match channel.precision() {
            Precision::Time => double::encode(number, value, bytes),
            Precision::Sensor | Precision::Signal | Precision::Coarse => {
                put_float(number, *value as f32, bytes);
            }
        }
    }
}

/// The same as prost's `float::encode`, with one copy in place of several calls.
#[inline]
fn put_float(number: u32, value: f32, bytes: &mut Vec<u8>) {
    let key = (number << 3) | WireType::ThirtyTwoBit as u32;
    let [a, b, c, d] = value.to_le_bytes();
    // The key is a varint, with seven bits to a byte.
    match key {
        0..0x80 => bytes.extend_from_slice(&[key as u8, a, b, c, d]),
        0x80..0x4000 => bytes.extend_from_slice(&[key as u8 | 0x80, (key >> 7) as u8, a, b, c, d]),
        _ => float::encode(number, &value, bytes),
    }
}

/// Fields that this release does not know are skipped.
pub fn decode(channels: &ChannelTable, mut bytes: &[u8]) -> Result<Sample, prost::DecodeError> {
    let mut sample = Sample::default();
    while !bytes.is_empty() {
        let (number, wire) = decode_key(&mut bytes)?;
        let context = DecodeContext::default();
        match (channels.get(number as usize - 1), wire) {
            (Some(channel), WireType::SixtyFourBit) => {
                let mut value = 0.0;
                double::merge(wire, &mut value, &mut bytes, context)?;
                channel.set_stored_value(&mut sample, value);
            }
            (Some(channel), WireType::ThirtyTwoBit) => {
                let mut value = 0.0;
                float::merge(wire, &mut value, &mut bytes, context)?;
                channel.set_stored_value(&mut sample, value.into());
            }
            _ => skip_field(wire, number, &mut bytes, context)?,
        }
    }
    Ok(sample)
}
