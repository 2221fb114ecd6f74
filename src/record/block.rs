//! Many cycles in one message, which is how format 2 stores every cycle.
//!
//! MCAP spends about 25 bytes of a compressed file on each message, whatever it holds. A block
//! shares that among hundreds of cycles. It also keeps each channel's values together, as the steps
//! from one value to the next, which are small. Nothing is lost by that: a value comes back with
//! the bits that it would have in a message of its own.

use prost::Message;
use prost::encoding::{bytes, encode_varint, string, uint32};
use prost_types::field_descriptor_proto::{Label, Type};
use prost_types::{DescriptorProto, FieldDescriptorProto};

use super::channel_table::ChannelTable;
use super::protobuf::{field, file_of};
use super::sample::Sample;

pub const MESSAGE_NAME: &str = "swellbench.Cycles";

/// A block is written once it has this many cycles.
const FULL_CYCLES: usize = 500;
/// A block with more is refused, since each cycle takes far more memory than file.
const MOST_CYCLES: usize = 100 * FULL_CYCLES;

/// The numbers of the fields. They are those of the two structs below.
const ELAPSED: u32 = 1;
const CHANNELS: u32 = 2;
const NAME: u32 = 1;
const SHIFT: u32 = 2;
const STEPS: u32 = 3;

#[derive(Message)]
struct Cycles {
    /// Each word is a whole number of nanoseconds.
    #[prost(message, optional, tag = "1")]
    elapsed_ns: Option<Column>,
    /// Each word holds the bits of a double.
    #[prost(message, repeated, tag = "2")]
    channels: Vec<Column>,
}

/// One word of 64 bits for each cycle: the sum of the steps so far, shifted to the left.
#[derive(Message)]
struct Column {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(uint32, tag = "2")]
    shift: u32,
    #[prost(sint64, repeated, tag = "3")]
    steps: Vec<i64>,
}

impl Column {
    fn words(&self) -> impl Iterator<Item = u64> {
        self.steps.iter().scan(0_i64, |sum, step| {
            *sum = sum.wrapping_add(*step);
            Some(sum.cast_unsigned().unbounded_shl(self.shift))
        })
    }
}

/// The schema, as MCAP wants it.
pub fn descriptor_set() -> Vec<u8> {
    let repeated = |single| FieldDescriptorProto {
        label: Some(Label::Repeated.into()),
        ..single
    };
    let column = |name, number| FieldDescriptorProto {
        type_name: Some(".swellbench.Column".into()),
        ..field(name, number, Type::Message)
    };
    let message = |name: &str, fields| DescriptorProto {
        name: Some(name.into()),
        field: fields,
        ..Default::default()
    };
    let of_cycles = vec![
        column("elapsed_ns", ELAPSED),
        repeated(column("channels", CHANNELS)),
    ];
    let of_column = vec![
        field("name", NAME, Type::String),
        field("shift", SHIFT, Type::Uint32),
        repeated(field("steps", STEPS, Type::Sint64)),
    ];
    let messages = vec![message("Cycles", of_cycles), message("Column", of_column)];
    file_of("swellbench_cycles.proto", messages)
}

/// The cycles that have not been written yet.
pub struct Block {
    /// Of the channels.
    names: Vec<String>,
    /// One row for each cycle: its time, and then the bits of each channel's value.
    rows: Vec<u64>,
}

impl Block {
    pub fn new(channels: &ChannelTable) -> Self {
        Self {
            names: channels.names().into_iter().map(String::from).collect(),
            rows: Vec::new(),
        }
    }

    fn row_length(&self) -> usize {
        1 + self.names.len()
    }

    /// `values` has one for each channel.
    #[inline]
    pub fn push(&mut self, elapsed_ns: u64, values: &[f64]) {
        self.rows.push(elapsed_ns);
        self.rows.extend(values.iter().map(|value| value.to_bits()));
    }

    pub fn is_full(&self) -> bool {
        self.rows.len() >= FULL_CYCLES * self.row_length()
    }

    /// The time of its first cycle, unless it is empty.
    pub fn start_ns(&self) -> Option<u64> {
        self.rows.first().copied()
    }

    /// Gives the message, and leaves the block empty.
    pub fn take_message(&mut self) -> Vec<u8> {
        let mut message = Vec::new();
        bytes::encode(ELAPSED, &self.column(0, "elapsed_ns"), &mut message);
        for (name, place) in self.names.iter().zip(1..) {
            bytes::encode(CHANNELS, &self.column(place, name), &mut message);
        }
        self.rows.clear();
        message
    }

    /// One [`Column`]. prost's own encoder would go through the steps four times.
    fn column(&self, place: usize, name: &str) -> Vec<u8> {
        let rows = self.rows.chunks_exact(self.row_length());
        let mut steps = Vec::with_capacity(2 * rows.len());
        let words = rows.map(|row| row[place]);
        // Rounding has left the last bits of every word at zero.
        let used_bits = words.clone().fold(0, |bits, word| bits | word);
        let shift = used_bits.trailing_zeros() % u64::BITS;
        let mut before = 0_i64;
        for word in words {
            let shifted = word.cast_signed() >> shift;
            put_signed(shifted.wrapping_sub(before), &mut steps);
            before = shifted;
        }

        let mut column = Vec::new();
        string::encode(NAME, &name.to_owned(), &mut column);
        uint32::encode(SHIFT, &shift, &mut column);
        bytes::encode(STEPS, &steps, &mut column);
        column
    }
}

/// Appends protobuf's `sint64`, which has the sign in its lowest bit and seven bits to a byte.
#[inline]
fn put_signed(number: i64, bytes: &mut Vec<u8>) {
    match ((number << 1) ^ (number >> 63)).cast_unsigned() {
        short @ 0..0x80 => bytes.push(short as u8),
        long => encode_varint(long, bytes),
    }
}

/// The samples of one message. Columns that this release does not know are skipped.
pub fn decode(
    channels: &ChannelTable,
    message: &[u8],
) -> Result<Vec<Sample>, Box<dyn std::error::Error>> {
    let cycles = Cycles::decode(message)?;
    let times = cycles.elapsed_ns.ok_or("a block has no times")?;
    if times.steps.len() > MOST_CYCLES {
        return Err(format!("a block has more than {MOST_CYCLES} cycles").into());
    }
    let at = |elapsed_ns| Sample {
        elapsed_ns,
        ..Sample::default()
    };
    let mut samples: Vec<Sample> = times.words().map(at).collect();
    for channel in channels.iter() {
        let name = channel.name();
        let column = cycles.channels.iter().find(|column| column.name == name);
        let Some(column) = column.filter(|column| column.steps.len() == samples.len()) else {
            return Err(format!("a block lacks values of `{name}`").into());
        };
        for (sample, word) in samples.iter_mut().zip(column.words()) {
            channel.set_stored_value(sample, f64::from_bits(word));
        }
    }
    Ok(samples)
}
