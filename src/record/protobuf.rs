//! A sample as a flat protobuf message, whose schema is made from the table of channels.
//!
//! Each channel is one field, and the fields are numbered from 1 in the order of the table. Values
//! are rounded to their channel's precision here, just before they are stored.

use prost::Message;
use prost::encoding::{DecodeContext, WireType, decode_key, double, float, skip_field};
use prost_types::field_descriptor_proto::{Label, Type};
use prost_types::{DescriptorProto, FieldDescriptorProto, FileDescriptorProto, FileDescriptorSet};

use super::channel_table::ChannelTable;
use super::sample::{Precision, Sample};

pub const MESSAGE_NAME: &str = "swellbench.Sample";

/// A power of two, so that a time ends in zero bytes, and finer than a microsecond.
const TIME_STEPS: f64 = 1_048_576.0;

/// A time is read back as whole microseconds, which hides the binary steps that it was stored in.
const MICROSECONDS_PER_S: f64 = 1e6;

/// A coarse value is a whole number of eighths.
const COARSE_STEPS: f64 = 8.0;

/// How many of a float's 24 significant bits each precision sets to zero.
const SIGNAL_DROPPED_BITS: u32 = 8;
const COARSE_DROPPED_BITS: u32 = 16;

/// The schema, as MCAP wants it.
pub fn descriptor_set(channels: &ChannelTable) -> Vec<u8> {
    let fields = channels.iter().zip(1..).map(|(channel, number)| {
        let kind = match channel.precision() {
            Precision::Time => Type::Double,
            Precision::Sensor | Precision::Signal | Precision::Coarse => Type::Float,
        };
        FieldDescriptorProto {
            name: Some(channel.name().into()),
            json_name: Some(channel.name().into()),
            number: Some(number),
            label: Some(Label::Optional.into()),
            r#type: Some(kind.into()),
            ..Default::default()
        }
    });
    let file = FileDescriptorProto {
        name: Some("swellbench.proto".into()),
        package: Some("swellbench".into()),
        syntax: Some("proto3".into()),
        message_type: vec![DescriptorProto {
            name: Some("Sample".into()),
            field: fields.collect(),
            ..Default::default()
        }],
        ..Default::default()
    };
    FileDescriptorSet { file: vec![file] }.encode_to_vec()
}

/// Zeros are written too: messages of one length compress better.
pub fn encode(channels: &ChannelTable, sample: &Sample, bytes: &mut Vec<u8>) {
    bytes.clear();
    for (channel, number) in channels.iter().zip(1..) {
        let value = channel.value(sample);
        match channel.precision() {
            Precision::Time => double::encode(number, &in_steps(value, TIME_STEPS), bytes),
            Precision::Sensor => put_float(number, value as f32, bytes),
            Precision::Signal => put_float(number, rounded(value, SIGNAL_DROPPED_BITS), bytes),
            Precision::Coarse => {
                let stepped = in_steps(value, COARSE_STEPS);
                put_float(number, rounded(stepped, COARSE_DROPPED_BITS), bytes);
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

/// The nearest multiple of 1 / `steps`.
fn in_steps(value: f64, steps: f64) -> f64 {
    // Most flags and latencies are zero, and rounding is a call into the C library.
    if value == 0.0 {
        return value;
    }
    (value * steps).round() / steps
}

/// The nearest float whose last `dropped` bits are zero.
fn rounded(value: f64, dropped: u32) -> f32 {
    let value = value as f32;
    if !value.is_finite() {
        return value;
    }
    let half_step = 1 << (dropped - 1);
    f32::from_bits((value.to_bits() + half_step) >> dropped << dropped)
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
                channel.set_value(&mut sample, in_steps(value, MICROSECONDS_PER_S));
            }
            (Some(channel), WireType::ThirtyTwoBit) => {
                let mut value = 0.0;
                float::merge(wire, &mut value, &mut bytes, context)?;
                channel.set_value(&mut sample, value.into());
            }
            _ => skip_field(wire, number, &mut bytes, context)?,
        }
    }
    Ok(sample)
}
