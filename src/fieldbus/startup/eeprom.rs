//! Reads what the library does not give of a device's EEPROM: some flags, and the input objects of
//! a terminal that has no mailbox to ask.
//!
//! After a header of fixed words, an EEPROM is a chain of categories. Each starts with two words:
//! its kind, and the length of its content in words.

use std::ops::Range;

use ethercrab::SubDevice;

use super::session::{Session, failed};
use crate::error::Result;
use crate::fieldbus::configured::Mapping;
use crate::fieldbus::settings::PdoEntry;
use crate::fieldbus::transport::Wire;

// The kinds of category.
const GENERAL: u16 = 30;
const INPUT_PDOS: u16 = 50;
const END: u16 = 0xFFFF;

/// No search goes past this word, even in an EEPROM that has no end marker.
const LAST_WORD: u16 = 0x7F00;

/// The EEPROM of one device.
pub struct Eeprom<'a, 'b, W> {
    pub session: &'a mut Session<'b, W>,
    pub device: &'a SubDevice,
}

impl<W: Wire> Eeprom<'_, '_, W> {
    pub fn speaks_canopen(&mut self) -> Result<bool> {
        const PROTOCOLS_WORD: u16 = 0x001C;
        const COE: u32 = 0x0004;
        Ok(self.two_words(PROTOCOLS_WORD)? & COE != 0)
    }

    /// The library ignores this flag.
    pub fn forbids_lrw(&mut self) -> Result<bool> {
        const FLAGS_WORD: u16 = 5;
        const NO_LRW: u32 = 0x0200;
        self.has_general_flag(FLAGS_WORD, NO_LRW)
    }

    /// Whether the device has the service "SDO information", which tells an object's type.
    pub fn describes_objects(&mut self) -> Result<bool> {
        const COE_DETAILS_WORD: u16 = 2;
        const SDO_INFORMATION: u32 = 0x0200;
        self.has_general_flag(COE_DETAILS_WORD, SDO_INFORMATION)
    }

    /// The inputs of a terminal without a mailbox. They follow each other in the order of their
    /// sync managers, and each sync manager starts at a whole byte.
    pub fn inputs(&mut self) -> Result<Mapping> {
        /// A PDO is a header and its entries, each of this length.
        const RECORD_WORDS: u16 = 4;
        /// A PDO that is not assigned names a higher one than these.
        const SYNC_MANAGERS: usize = 8;

        let mut by_sync_manager: [Vec<PdoEntry>; SYNC_MANAGERS] = Default::default();
        let words = self.category(INPUT_PDOS)?.unwrap_or_default();
        let mut records = words.step_by(RECORD_WORDS.into());
        while let Some(header) = records.next() {
            let [_, _, count, sync_manager] = self.two_words(header)?.to_le_bytes();
            for record in records.by_ref().take(count.into()) {
                let Some(entries) = by_sync_manager.get_mut(usize::from(sync_manager)) else {
                    continue;
                };
                let [index_low, index_high, subindex, _] = self.two_words(record)?.to_le_bytes();
                let [_, bits, _, _] = self.two_words(record + 2)?.to_le_bytes();
                entries.push(PdoEntry {
                    index: u16::from_le_bytes([index_low, index_high]),
                    subindex,
                    bits,
                });
            }
        }
        let mut mapping = Mapping::default();
        for entries in by_sync_manager {
            mapping.entries.extend(entries);
            mapping.pad_to_whole_bytes();
        }
        Ok(mapping)
    }

    fn has_general_flag(&mut self, word: u16, flag: u32) -> Result<bool> {
        match self.category(GENERAL)? {
            Some(words) => Ok(self.two_words(words.start + word)? & flag != 0),
            None => Ok(false),
        }
    }

    /// The words of the content of the first category of a kind.
    fn category(&mut self, wanted_kind: u16) -> Result<Option<Range<u16>>> {
        const FIRST_CATEGORY: u16 = 0x0040;
        const HEADER_WORDS: u16 = 2;
        const MOST_CATEGORIES: usize = 64;

        let mut word = FIRST_CATEGORY;
        for _ in 0..MOST_CATEGORIES {
            let header = self.two_words(word)?;
            let kind = header as u16;
            let start = word + HEADER_WORDS;
            word = start.saturating_add((header >> 16) as u16);
            if kind == wanted_kind {
                return Ok(Some(start..word.min(LAST_WORD)));
            }
            if kind == END || word >= LAST_WORD {
                break;
            }
        }
        Ok(None)
    }

    fn two_words(&mut self, word: u16) -> Result<u32> {
        let read = self
            .device
            .eeprom_read::<u32>(self.session.port.main(), word);
        let outcome = self.session.library(read)?;
        outcome.map_err(|error| failed("reading an EEPROM", error))
    }
}
