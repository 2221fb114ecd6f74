//! What start-up has learnt about each device while it configured it. With this, `machines` finds
//! the place of each signal in the process image.

use super::image::Place;
use super::settings::PdoEntry;
use super::sii::SyncManager;
use crate::roles::PerMachine;

/// The process data of one device.
#[derive(Debug, Clone, Default)]
pub struct Configured {
    pub has_mailbox: bool,
    /// Those for process data, each with the length of its PDOs.
    pub sync_managers: Vec<SyncManager>,
    /// The objects of all sync managers of one direction follow each other.
    pub inputs: Mapping,
    pub outputs: Mapping,
    /// For a terminal: those of its product's `channel_settings` that it has.
    pub channel_settings: Vec<u32>,
    /// For a drive: the torque that it calls 1000, for each machine that it runs.
    pub rated_torques_nm: PerMachine<f64>,
    /// For a drive: what each output is to hold, unless the cycle sets it.
    pub resting_outputs: Vec<u32>,
}

/// The objects of one direction of a device, in the order of its process data.
#[derive(Debug, Clone, Default)]
pub struct Mapping {
    pub entries: Vec<PdoEntry>,
}

impl Mapping {
    /// The length of the process data, with its padding.
    pub fn bytes(&self) -> usize {
        self.bits().div_ceil(8)
    }

    fn bits(&self) -> usize {
        let widths = self.entries.iter().map(|entry| usize::from(entry.bits));
        widths.sum()
    }

    pub fn pad_to_whole_bytes(&mut self) {
        let bits = (8 * self.bytes() - self.bits()) as u8;
        if bits > 0 {
            self.entries.push(PdoEntry {
                index: 0,
                subindex: 0,
                bits,
            });
        }
    }

    /// Each object with its place, if the device's data starts at `first_byte`. Padding is left
    /// out.
    pub fn places(&self, first_byte: usize) -> impl Iterator<Item = (PdoEntry, Place)> {
        let mut places = Vec::new();
        let mut first_bit = 8 * first_byte;
        for &entry in &self.entries {
            let bits = entry.bits;
            if !entry.is_padding() {
                places.push((entry, Place { first_bit, bits }));
            }
            first_bit += usize::from(bits);
        }
        places.into_iter()
    }

    /// The place of one object.
    pub fn find(&self, first_byte: usize, index: u16) -> Option<Place> {
        self.places(first_byte)
            .find(|(entry, _)| entry.index == index)
            .map(|(_, place)| place)
    }
}
