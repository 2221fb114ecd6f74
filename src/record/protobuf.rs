//! A sample as a flat protobuf message, whose schema is made from the list of channels.

use prost::Message;
use prost::encoding::{DecodeContext, WireType, decode_key, double, float, skip_field};
use prost_types::field_descriptor_proto::{Label, Type};
use prost_types::{DescriptorProto, FieldDescriptorProto, FileDescriptorProto, FileDescriptorSet};

use super::sample::{CHANNELS, Precision, Sample};

pub const MESSAGE_NAME: &str = "swellbench.Sample";

/// A power of two, so that a time ends in zero bytes, and finer than a microsecond.
const TIME_STEPS: f64 = 1_048_576.0;

/// The schema, as MCAP wants it.
pub fn descriptor_set() -> Vec<u8> {
    let fields = CHANNELS.iter().zip(1..).map(|(channel, number)| {
        let kind = match channel.precision {
            Precision::Time => Type::Double,
            Precision::Signal | Precision::Coarse => Type::Float,
        };
        FieldDescriptorProto {
            name: Some(channel.name.into()),
            json_name: Some(channel.name.into()),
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
pub fn encode(sample: &Sample, bytes: &mut Vec<u8>) {
    bytes.clear();
    for (channel, number) in CHANNELS.iter().zip(1..) {
        let value = (channel.get)(sample);
        match channel.precision {
            Precision::Time => double::encode(number, &in_steps(value, TIME_STEPS), bytes),
            Precision::Signal => float::encode(number, &rounded(value, 8), bytes),
            Precision::Coarse => float::encode(number, &rounded(in_steps(value, 8.0), 16), bytes),
        }
    }
}

/// The nearest multiple of 1 / `steps`.
fn in_steps(value: f64, steps: f64) -> f64 {
    (value * steps).round() / steps
}

/// The nearest float whose last `dropped` bits are zero.
fn rounded(value: f64, dropped: u32) -> f32 {
    let value = value as f32;
    if !value.is_finite() {
        return value;
    }
    f32::from_bits((value.to_bits() + (1 << (dropped - 1))) >> dropped << dropped)
}

/// Fields that this release does not know are passed over.
pub fn decode(mut bytes: &[u8]) -> Result<Sample, prost::DecodeError> {
    let mut sample = Sample::default();
    while !bytes.is_empty() {
        let (number, wire) = decode_key(&mut bytes)?;
        let context = DecodeContext::default();
        match (CHANNELS.get(number as usize - 1), wire) {
            (Some(channel), WireType::SixtyFourBit) => {
                let mut value = 0.0;
                double::merge(wire, &mut value, &mut bytes, context)?;
                (channel.set)(&mut sample, in_steps(value, 1e6));
            }
            (Some(channel), WireType::ThirtyTwoBit) => {
                let mut value = 0.0;
                float::merge(wire, &mut value, &mut bytes, context)?;
                (channel.set)(&mut sample, value.into());
            }
            _ => skip_field(wire, number, &mut bytes, context)?,
        }
    }
    Ok(sample)
}
