//! Drafts a channel for each value that a device sends. A vendor's file gives the names and the
//! types. No file gives the units, so those are left to the user.

use std::collections::BTreeSet;

use crate::channels::MOST_CHANNELS;
use crate::fieldbus::settings::DataType;
use crate::vendor_files::{Description, Encoding, Entry};
use crate::virtual_rig::blueprint::Model;

const HEADING: &str = "
# A channel for each value that the devices send. Remove those that you do not need. Give each of
# the others its `unit`, its `gain` if it is not in that unit, and its `role` if it has one:
# shaft-torque, electrical-power, grid-power or dc-link. A value is valid while its `status` is 0;
# check that in the device's manual.
";
/// The objects from here on belong to the whole device, as a time stamp does.
const DEVICE_OBJECTS: u16 = 0xF000;
/// A bit with one of these in its name is 1 while its value is not valid.
const ERROR_WORDS: [&str; 5] = ["error", "underrange", "overrange", "failure", "txpdo state"];
/// The longest part of a channel's name that comes from a file.
const LONGEST_STEM: usize = 48;

/// The channels of a draft.
#[derive(Debug, Default)]
pub struct DraftChannels {
    text: String,
    names: BTreeSet<String>,
    /// How many values got no channel, since a rig can have no more.
    pub left_out: usize,
}

/// The type that a channel's `source` gives an entry.
pub fn data_type(entry: &Entry) -> Option<DataType> {
    match (entry.encoding?, entry.bits) {
        (Encoding::Float, 32) => Some(DataType::Float32),
        (Encoding::Float, 64) => Some(DataType::Float64),
        (Encoding::Signed, bits @ 2..) => Some(DataType::Signed { bits }),
        (Encoding::Unsigned, bits) => Some(DataType::Unsigned { bits }),
        (Encoding::Float | Encoding::Signed, _) => None,
    }
}

impl DraftChannels {
    pub fn into_text(self) -> String {
        if self.text.is_empty() {
            self.text
        } else {
            format!("{HEADING}{}", self.text)
        }
    }

    /// Adds the values among `inputs`, which are in the order of the device's process data.
    pub fn add(&mut self, position: usize, device: &Description, inputs: &[&Entry]) {
        let identity = &device.identity;
        let model = Model::of_product(identity.vendor_id, identity.product_id);
        let is_analog = model.is_some_and(|model| model.is_analog_input());
        // Beside a number, single bits and bytes are its status.
        let has_numbers = inputs.iter().any(|entry| entry.bits > 8);
        let is_value =
            |entry: &Entry| entry.index < DEVICE_OBJECTS && (entry.bits > 8 || !has_numbers);
        let mut before: Vec<&Entry> = Vec::new();
        let mut analog_channel = 0;
        for &entry in inputs {
            if !is_value(entry) {
                before.push(entry);
                continue;
            }
            let status = status_of(entry, &std::mem::take(&mut before));
            let Some(data_type) = data_type(entry) else {
                continue;
            };
            let label = label(device, entry, &is_value);
            if is_analog {
                analog_channel += 1;
                let source =
                    format!("kind = \"analog\", position = {position}, channel = {analog_channel}");
                self.write(position, &identity.name, &label, "V", &source);
            } else {
                let source = format!(
                    "kind = \"object\", position = {position}, index = {:#06X}, subindex = {}, \
                     type = \"{data_type}\"{status}",
                    entry.index, entry.subindex
                );
                self.write(position, &identity.name, &label, "", &source);
            }
        }
    }

    fn write(&mut self, position: usize, device: &str, label: &str, unit: &str, source: &str) {
        if self.names.len() == MOST_CHANNELS {
            self.left_out += 1;
            return;
        }
        let first_choice = format!("d{position}_{}", stem(label));
        let mut name = first_choice.clone();
        for number in 2.. {
            if self.names.insert(name.clone()) {
                break;
            }
            name = format!("{first_choice}_{number}");
        }
        let description = toml::Value::from(format!("{device}: {label}"));
        self.text += &format!(
            "\n[channels.{name}]\nunit = \"{unit}\"\ndescription = {description}\n\
             source = {{ {source} }}\n"
        );
    }
}

/// The key `status` of a value, from the small entries that come just before it.
fn status_of(value: &Entry, before: &[&Entry]) -> String {
    let is_own_byte = |entry: &&&Entry| entry.bits == 8 && entry.index == value.index;
    let is_error_bit = |entry: &&&Entry| {
        let name = entry.name.to_lowercase();
        let is_error = ERROR_WORDS.iter().any(|word| name.contains(word));
        entry.bits == 1 && is_error && !name.contains("sync")
    };
    let mut bits = before.iter().filter(is_error_bit);
    if let Some(Entry {
        index, subindex, ..
    }) = bits.next()
    {
        let further: Vec<_> = bits
            .filter(|bit| bit.index == *index)
            .map(|bit| bit.subindex)
            .collect();
        let further = if further.is_empty() {
            String::new()
        } else {
            format!(", error_bits = {further:?}")
        };
        format!(
            ", status = {{ index = {index:#06X}, subindex = {subindex}, type = \"bit\"{further} }}"
        )
    } else if let Some(byte) = before.last().filter(is_own_byte) {
        format!(", status = {{ subindex = {} }}", byte.subindex)
    } else {
        String::new()
    }
}

/// What a value is called. A PDO with one value often has the better name, as "Channel 1" is
/// better than "Value". A drive's PDOs are all called "Inputs".
fn label(device: &Description, value: &Entry, is_value: &dyn Fn(&Entry) -> bool) -> String {
    let is_same = |entry: &Entry| entry.index == value.index && entry.subindex == value.subindex;
    let holders = device
        .inputs
        .iter()
        .filter(|pdo| pdo.entries.iter().any(is_same));
    let holder = holders.min_by_key(|pdo| !pdo.is_assigned());
    let Some(pdo) = holder.filter(|_| !device.identity.is_cia402_drive) else {
        return value.name.clone();
    };
    let values = pdo
        .entries
        .iter()
        .filter(|entry| !entry.is_padding() && is_value(entry));
    if values.count() == 1 && !pdo.name.is_empty() {
        pdo.name.clone()
    } else {
        format!("{} {}", pdo.name, value.name).trim().to_owned()
    }
}

/// The words of a label, in the characters that a channel's name may have.
fn stem(label: &str) -> String {
    let words = label.split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut stem = words.join("_").to_lowercase();
    stem.truncate(LONGEST_STEM);
    if stem.is_empty() {
        "value".to_owned()
    } else {
        stem
    }
}
