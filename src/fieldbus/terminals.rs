//! Finds the analogue inputs and the counters of terminals by their channel's number, each with the
//! bits by which its terminal flags a bad value. The machines and the taps both read these.
//!
//! Terminals have those bits in one of two forms. Older ones send a status byte as subindex 1 and
//! the value as subindex 2. Newer ones send single bits, and then the value as subindex 0x11.

use super::image::{Place, Status};
use super::layout::Layout;
use super::products::Product;
use super::settings::{AnalogTap, Encoder, FULL_SCALE_V, PdoEntry};
use crate::error::{Error, Result};

/// The subindex of the value in the newer form.
const VALUE: u8 = 0x11;
/// The bit "TxPDO state" says that a value is not valid. It has this subindex in the value's
/// object.
const NOT_VALID: u8 = 0x0F;
/// The count at 10 V in the extended range.
const EXTENDED_RANGE_COUNTS: u32 = 30_518;

/// Which of a channel's status bits mean that its value is bad.
struct ErrorBits {
    /// In the status byte of the older form.
    of_byte: u64,
    /// The subindexes in the newer form.
    subindexes: &'static [u8],
}

/// Underrange, overrange and error.
const ANALOG_ERRORS: ErrorBits = ErrorBits {
    of_byte: 0b0100_0011,
    subindexes: &[1, 2, 7, NOT_VALID],
};
/// Error, underrange, overrange and "not valid" of a measuring terminal, such as the EL3751. Its
/// samples are the object after that of its status.
const MEASURING_ERRORS: [u8; 4] = [9, 10, 11, 14];
/// Data error, frame error and power failure.
const SSI_ERRORS: ErrorBits = ErrorBits {
    of_byte: 0b0000_0111,
    subindexes: &[1, 2, 3, NOT_VALID],
};

/// An analogue input. Its count has a sign.
#[derive(Debug, Clone, Copy)]
pub struct AnalogInput {
    pub place: Place,
    pub status: Status,
    pub counts_per_v: f64,
}

/// A counter. Its place covers only the bits at which it wraps.
#[derive(Debug, Clone, Copy)]
pub struct CounterInput {
    pub place: Place,
    pub status: Status,
}

impl Layout<'_> {
    /// Channel n is the terminal's nth object of 16 bits, or of 32 bits if it has none of 16.
    pub fn find_analog_input(&self, wanted: &AnalogTap) -> Result<AnalogInput> {
        /// The objects from here on belong to the whole device, as a time stamp does.
        const DEVICE_OBJECTS: u16 = 0xF000;
        let position = usize::from(wanted.position);
        let inputs = self.inputs(position);
        let has_16_bits = inputs.iter().any(|(entry, _)| entry.bits == 16);
        let bits = if has_16_bits { 16 } else { 32 };
        let is_value = |entry: &PdoEntry| entry.bits == bits && entry.index < DEVICE_OBJECTS;
        let mut values = (0..inputs.len()).filter(|&at| is_value(&inputs[at].0));
        let Some(at) = values.nth(usize::from(wanted.channel) - 1) else {
            let kind = if has_16_bits {
                "16-bit analogue input"
            } else {
                "analogue input"
            };
            return Err(self.no_such_channel(position, kind, wanted.channel));
        };
        let (value, place) = inputs[at];
        let counts = match wanted.counts_at_10_v {
            Some(counts) => counts,
            None => self.usual_counts_at_10_v(wanted, bits)?,
        };
        Ok(AnalogInput {
            place,
            status: status_before(&inputs[..at], value, &ANALOG_ERRORS),
            counts_per_v: self.counts_per_v(position, bits, counts)?,
        })
    }

    /// Refuses a count at 10 V that a channel of `bits` cannot hold.
    pub fn counts_per_v(&self, position: usize, bits: u8, counts_at_10_v: u32) -> Result<f64> {
        if counts_at_10_v > 1 << (bits - 1) {
            let label = self.wiring.label(position);
            let cause = format!("{label} counts with {bits} bits, and never to {counts_at_10_v}");
            return Err(Error::host(cause).remedy("Correct `counts_at_10_v` in the rig file."));
        }
        Ok(f64::from(counts_at_10_v) / FULL_SCALE_V)
    }

    fn usual_counts_at_10_v(&self, wanted: &AnalogTap, bits: u8) -> Result<u32> {
        // The values of a channel's scaler.
        const EXTENDED: u32 = 0;
        const LEGACY: u32 = 3;
        let position = usize::from(wanted.position);
        let scaler = self.channel_setting(position, wanted.channel);
        match (self.product(position), bits, scaler) {
            (Product::ExtendedRange, 16, Some(EXTENDED)) => Ok(EXTENDED_RANGE_COUNTS),
            (Product::ExtendedRange, 16, Some(LEGACY)) | (Product::Plain, 16, _) => {
                Ok(i16::MAX as u32)
            }
            (Product::FullRange32Bits, 32, _) => Ok(i32::MAX as u32),
            _ => {
                let cause = format!(
                    "the scale of the {bits}-bit analogue input {} of {} is not known",
                    wanted.channel,
                    self.wiring.label(position)
                );
                let remedy = "Give that input `counts_at_10_v`, from the terminal's manual.";
                Err(Error::host(cause).remedy(remedy))
            }
        }
    }

    /// Each channel has an index of its own, and its count is its first object of 16 or 32 bits.
    pub fn find_counter(&self, encoder: &Encoder) -> Result<CounterInput> {
        let position = usize::from(encoder.position);
        let inputs = self.inputs(position);
        let mut counts: Vec<usize> = Vec::new();
        for (at, (entry, _)) in inputs.iter().enumerate() {
            let is_new = counts
                .iter()
                .all(|&other| inputs[other].0.index != entry.index);
            if matches!(entry.bits, 16 | 32) && is_new {
                counts.push(at);
            }
        }
        let Some(&at) = counts.get(usize::from(encoder.channel) - 1) else {
            return Err(self.no_such_channel(position, "counter", encoder.channel));
        };
        let (count, field) = inputs[at];
        let is_ssi = self.product(position) == Product::Ssi;
        let bits = match encoder.count_bits {
            Some(bits) => u32::from(bits),
            None if is_ssi => self.channel_setting(position, encoder.channel).unwrap_or(0),
            None => field.bits.into(),
        };
        if !(2..=field.bits.into()).contains(&bits) {
            let label = self.wiring.label(position);
            let cause = match encoder.count_bits {
                Some(bits) => format!("{label} counts with {} bits, not {bits}", field.bits),
                None => format!("{label} states no usable length of its encoder's count"),
            };
            let remedy = "Set `bus.encoder.count_bits` to the bits at which the count wraps.";
            return Err(Error::host(cause).remedy(remedy));
        }
        Ok(CounterInput {
            place: Place {
                bits: bits as u8,
                ..field
            },
            status: if is_ssi {
                status_before(&inputs[..at], count, &SSI_ERRORS)
            } else {
                Status::ALWAYS_GOOD
            },
        })
    }

    fn channel_setting(&self, position: usize, channel: u8) -> Option<u32> {
        let settings = &self.configured[position].channel_settings;
        settings.get(usize::from(channel) - 1).copied()
    }
}

/// The error bits of `value`. They are among the small objects that come just before it.
fn status_before(earlier: &[(PdoEntry, Place)], value: PdoEntry, errors: &ErrorBits) -> Status {
    let mut status = Status::ALWAYS_GOOD;
    for &(entry, place) in earlier.iter().rev() {
        if entry.bits > 8 {
            break;
        }
        let mask = error_mask(entry, value, errors);
        if mask != 0 {
            status = status.with_earlier(place.first_bit, mask);
        }
    }
    status
}

/// The bits of `entry` that flag `value`.
fn error_mask(entry: PdoEntry, value: PdoEntry, errors: &ErrorBits) -> u64 {
    let is_own = entry.index == value.index;
    if is_own && entry.bits == 8 && entry.subindex == 1 && value.subindex == 2 {
        return errors.of_byte;
    }
    // Some revisions map "TxPDO state" from the parameters of the PDO.
    let is_pdo_state = (0x1800..0x1A00).contains(&entry.index) && entry.subindex == 7;
    let is_error = is_own && value.subindex == VALUE && errors.subindexes.contains(&entry.subindex);
    let is_measuring_error = value.index & 0xF00F == 0x6001
        && entry.index == value.index - 1
        && MEASURING_ERRORS.contains(&entry.subindex);
    if entry.bits == 1 && (is_pdo_state || is_error || is_measuring_error) {
        1
    } else {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fieldbus::configured::Mapping;
    use crate::fieldbus::image::Image;

    /// The bits that flag the last of `entries`, which are each an index, a subindex and a width.
    fn flagging_bits(entries: &[(u16, u8, u8)]) -> Vec<usize> {
        let entry = |&(index, subindex, bits)| PdoEntry {
            index,
            subindex,
            bits,
        };
        let mapping = Mapping {
            entries: entries.iter().map(entry).collect(),
        };
        let mut inputs: Vec<_> = mapping.places(0).collect();
        let (value, _) = inputs.pop().unwrap();
        let status = status_before(&inputs, value, &ANALOG_ERRORS);
        let flags = |&first_bit: &usize| {
            let mut image = Image::default();
            image.set(Place { first_bit, bits: 1 }, 1);
            !status.is_good(&image)
        };
        (0..8 * mapping.bytes()).filter(flags).collect()
    }

    #[test]
    fn only_its_own_range_error_and_validity_bits_flag_the_second_channel_of_an_el3104() {
        let channel = |index| {
            let range = [(index, 1, 1), (index, 2, 1), (index, 3, 2), (index, 5, 2)];
            let error = [(index, 7, 1), (0, 0, 1), (0, 0, 5), (index, 14, 1)];
            let rest = [(index, 15, 1), (index, 16, 1), (index, 17, 16)];
            [&range[..], &error, &rest].concat()
        };
        let entries = [channel(0x6000), channel(0x6010)].concat();
        assert_eq!(flagging_bits(&entries), [32, 33, 38, 46]);
    }

    #[test]
    fn the_samples_of_an_el3751_are_flagged_by_the_object_before_them() {
        let status = [
            (1, 8),
            (9, 1),
            (10, 1),
            (11, 1),
            (12, 1),
            (13, 1),
            (14, 1),
            (15, 2),
        ];
        let mut entries = status
            .map(|(subindex, bits)| (0x6000, subindex, bits))
            .to_vec();
        entries.extend([(0, 0, 16), (0x6001, 1, 32)]);
        assert_eq!(flagging_bits(&entries), [8, 9, 10, 13]);
    }

    #[test]
    fn the_limit_bits_of_a_status_byte_are_no_errors() {
        assert_eq!(flagging_bits(&[(0x3101, 1, 8), (0x3101, 2, 16)]), [0, 1, 6]);
    }
}
