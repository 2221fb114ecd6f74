//! A controller can read the channels that the plant publishes. They travel in each measurement,
//! which is `Copy` so that the plant thread can hand it over without allocating.

use std::sync::{Mutex, PoisonError};

use crate::plant::{MOST_ARRAY_CHANNELS, Plant};

/// Every list of names that has been used. Each is kept until the process ends, and only once.
static LISTS: Mutex<Vec<&'static [String]>> = Mutex::new(Vec::new());

/// The plant's channels at one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlantChannels {
    names: &'static [String],
    values: [f32; MOST_ARRAY_CHANNELS],
}

impl Default for PlantChannels {
    fn default() -> Self {
        Self {
            names: &[],
            values: [0.0; MOST_ARRAY_CHANNELS],
        }
    }
}

impl PlantChannels {
    /// It has the names, and no values yet.
    pub fn of(plant: &dyn Plant) -> Self {
        let channels = plant.channels().into_iter();
        let names: Vec<_> = channels.map(|channel| channel.name).collect();
        let mut lists = LISTS.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lists.iter().copied().find(|list| **list == names);
        let names = known.unwrap_or_else(|| {
            let list: &[String] = names.leak();
            lists.push(list);
            list
        });
        Self {
            names,
            ..Self::default()
        }
    }

    /// Takes the plant's present values. Real-time safe.
    #[inline]
    pub fn update(&mut self, plant: &dyn Plant) {
        if !self.names.is_empty() {
            plant.publish(&mut self.values[..self.names.len()]);
        }
    }

    pub(super) fn named(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let names = self.names.iter().map(String::as_str);
        names.zip(self.values.map(f64::from))
    }
}
