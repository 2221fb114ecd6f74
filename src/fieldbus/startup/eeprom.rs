//! Reads a device's EEPROM through its registers. The library reads it too, but it keeps most of it
//! to itself, and one bad EEPROM makes it fail without saying whose that is.
//!
//! After a header of fixed words, an EEPROM is a chain of categories. Each starts with two words:
//! its kind, and the length of its content in words.

use std::ops::Range;

use super::session::Session;
use crate::error::{Error, Result};
use crate::fieldbus::registers::{EEPROM_CONTROL, EEPROM_OWNER};
use crate::fieldbus::settings::PdoEntry;
use crate::fieldbus::sii::{FixedPdo, Purpose, Sii, SyncManager};
use crate::fieldbus::transport::Wire;

// The kinds of category.
const STRINGS: u16 = 10;
const GENERAL: u16 = 30;
const FMMUS: u16 = 40;
const SYNC_MANAGERS: u16 = 41;
const INPUT_PDOS: u16 = 50;
const OUTPUT_PDOS: u16 = 51;
const END: u16 = 0xFFFF;

// Places in the header, in bytes.
const IDENTITY: usize = 0x10;
const MAILBOXES: usize = 0x30;
const FIRST_CATEGORY: usize = 0x80;

/// No category goes past this byte.
const LAST_BYTE: usize = 0xFE00;
const MOST_CATEGORIES: usize = 256;
/// A device has no more sync managers than this, and no more FMMUs.
const MOST_UNITS: usize = 16;
/// A sync manager, the header of a PDO and each of its entries all have this length.
const RECORD_BYTES: usize = 8;
const BUSY_TIMEOUT_NS: u64 = 3_000_000_000;

/// The EEPROM of one device.
struct Eeprom<'a, 'b, W> {
    session: &'a mut Session<'b, W>,
    position: usize,
    /// The bytes that the last read gave, and the place of the first.
    chunk: Vec<u8>,
    chunk_start: usize,
}

/// A category's kind, and the place of its content.
struct Category {
    kind: u16,
    bytes: Range<usize>,
}

/// Fills `sii`. After an error it holds what had been read until then.
pub fn read<W: Wire>(session: &mut Session<'_, W>, position: usize, sii: &mut Sii) -> Result<()> {
    const TAKE_FROM_FIRMWARE: u8 = 2;
    const OWNED_BY_MASTER: u8 = 0;
    session.write(position, EEPROM_OWNER, &[TAKE_FROM_FIRMWARE])?;
    session.write(position, EEPROM_OWNER, &[OWNED_BY_MASTER])?;
    let mut eeprom = Eeprom {
        session,
        position,
        chunk: Vec::new(),
        chunk_start: 0,
    };
    eeprom.read_header(sii)?;
    let categories = eeprom.categories()?;
    let of_kind = |kind| {
        let matching = categories
            .iter()
            .filter(move |category| category.kind == kind);
        matching.map(|category| category.bytes.clone())
    };
    if let Some(general) = of_kind(GENERAL).next() {
        eeprom.read_general(general, of_kind(STRINGS).next().unwrap_or_default(), sii)?;
    }
    for at in of_kind(FMMUS).flatten().take(MOST_UNITS) {
        sii.fmmu_purposes.push(match eeprom.bytes(at)? {
            [1] => Some(Purpose::Outputs),
            [2] => Some(Purpose::Inputs),
            _ => None,
        });
    }
    let managers = of_kind(SYNC_MANAGERS).next().unwrap_or_default();
    for (number, at) in (0..).zip(managers.step_by(RECORD_BYTES).take(MOST_UNITS)) {
        sii.sync_managers.extend(eeprom.sync_manager(number, at)?);
    }
    if !sii.speaks_canopen {
        for pdos in of_kind(OUTPUT_PDOS).chain(of_kind(INPUT_PDOS)) {
            eeprom.read_pdos(pdos, &mut sii.pdos)?;
        }
    }
    Ok(())
}

impl<W: Wire> Eeprom<'_, '_, W> {
    fn read_header(&mut self, sii: &mut Sii) -> Result<()> {
        const PROTOCOLS: usize = MAILBOXES + 8;
        const COE: u16 = 0x0004;
        const SOE: u16 = 0x0010;
        let mut identity =
            |number: usize| self.bytes(IDENTITY + 4 * number).map(u32::from_le_bytes);
        sii.vendor_id = identity(0)?;
        sii.product_id = identity(1)?;
        sii.revision = identity(2)?;
        sii.serial = identity(3)?;
        sii.name = format!("device {:#010X}", sii.product_id);
        if sii.vendor_id == u32::MAX && sii.product_id == u32::MAX {
            return Err(self.bad("it is blank"));
        }
        let protocols = self.word(PROTOCOLS)?;
        sii.speaks_canopen = protocols & COE != 0;
        sii.speaks_soe = protocols & SOE != 0;
        Ok(())
    }

    fn categories(&mut self) -> Result<Vec<Category>> {
        const HEADER_BYTES: usize = 4;
        let mut categories = Vec::new();
        let mut at = FIRST_CATEGORY;
        while at < LAST_BYTE && categories.len() < MOST_CATEGORIES {
            let kind = self.word(at)?;
            let words = self.word(at + 2)?;
            // Some EEPROMs end in zeros, without the marker.
            if kind == END || (kind == 0 && words == 0) {
                return Ok(categories);
            }
            let start = at + HEADER_BYTES;
            at = start + 2 * usize::from(words);
            categories.push(Category {
                kind,
                bytes: start..at,
            });
        }
        Err(self.bad("its categories have no end"))
    }

    fn read_general(
        &mut self,
        general: Range<usize>,
        strings: Range<usize>,
        sii: &mut Sii,
    ) -> Result<()> {
        // Places in the category, and their bits.
        const ORDER_CODE: usize = 2;
        const COE_DETAILS: usize = 5;
        const FLAGS: usize = 11;
        const SDO_INFORMATION: u8 = 0x02;
        const NO_LRW: u8 = 0x02;
        let bytes: [u8; FLAGS + 1] = self.bytes(general.start)?;
        sii.describes_objects = bytes[COE_DETAILS] & SDO_INFORMATION != 0;
        sii.forbids_lrw = bytes[FLAGS] & NO_LRW != 0;
        if let Some(name) = self.string(strings, bytes[ORDER_CODE])? {
            sii.name = name;
        }
        Ok(())
    }

    /// The category starts with the count of its strings, and each string with its length. Their
    /// numbers count from 1.
    fn string(&mut self, strings: Range<usize>, number: u8) -> Result<Option<String>> {
        let mut text = strings.start + 1..strings.start + 1;
        for _ in 0..number {
            if text.end >= strings.end {
                return Ok(None);
            }
            let [length] = self.bytes(text.end)?;
            text = text.end + 1..text.end + 1 + usize::from(length);
        }
        let mut name = String::new();
        for at in text {
            // The standard asks for ASCII, and makers use Latin-1.
            let [byte] = self.bytes(at)?;
            if byte != 0 {
                name.push(byte.into());
            }
        }
        Ok(Some(name).filter(|name| !name.is_empty()))
    }

    fn sync_manager(&mut self, number: u8, at: usize) -> Result<Option<SyncManager>> {
        // The bits of the control byte that say what it does, for an EEPROM that gives no type.
        const MODE_AND_DIRECTION: u8 = 0x0F;
        const ENABLED: u8 = 0x01;
        let start = self.word(at)?;
        let mut length = self.word(at + 2)?;
        let [control, _, flags, kind] = self.bytes(at + 4)?;
        let purpose = match (kind, control & MODE_AND_DIRECTION) {
            _ if start == 0 => return Ok(None),
            (1, _) | (0, 0b0110) => Purpose::MailboxFromMaster,
            (2, _) | (0, 0b0010) => Purpose::MailboxToMaster,
            (3, _) | (0, 0b0100) => Purpose::Outputs,
            (4, _) | (0, 0b0000) => Purpose::Inputs,
            _ => return Ok(None),
        };
        // The library sets a mailbox to the length that the header gives.
        match purpose {
            Purpose::MailboxFromMaster => length = self.word(MAILBOXES + 2)?,
            Purpose::MailboxToMaster => length = self.word(MAILBOXES + 6)?,
            Purpose::Outputs | Purpose::Inputs => {}
        }
        Ok(Some(SyncManager {
            number,
            purpose,
            start,
            length,
            control,
            is_enabled: flags & ENABLED != 0,
        }))
    }

    fn read_pdos(&mut self, category: Range<usize>, pdos: &mut Vec<FixedPdo>) -> Result<()> {
        let mut records = category.step_by(RECORD_BYTES);
        while let Some(header) = records.next() {
            let [_, _, count, sync_manager] = self.bytes(header)?;
            let records: Vec<_> = records.by_ref().take(count.into()).collect();
            // A PDO that is not assigned names a sync manager that no device has.
            if usize::from(sync_manager) >= MOST_UNITS {
                continue;
            }
            let mut entries = Vec::new();
            for record in records {
                let [low, high, subindex, _, _, bits] = self.bytes(record)?;
                entries.push(PdoEntry {
                    index: u16::from_le_bytes([low, high]),
                    subindex,
                    bits,
                });
            }
            pdos.push(FixedPdo {
                sync_manager,
                entries,
            });
        }
        Ok(())
    }

    fn word(&mut self, at: usize) -> Result<u16> {
        self.bytes(at).map(u16::from_le_bytes)
    }

    fn bytes<const N: usize>(&mut self, first: usize) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        for (at, byte) in (first..).zip(&mut bytes) {
            if !(self.chunk_start..self.chunk_start + self.chunk.len()).contains(&at) {
                self.fetch(at / 2)?;
            }
            *byte = self.chunk[at - self.chunk_start];
        }
        Ok(bytes)
    }

    /// Reads the four or eight bytes that start at a word.
    fn fetch(&mut self, word: usize) -> Result<()> {
        const READ: u16 = 0x0100;
        // The bits of the control register once the command has been given.
        const GIVES_8_BYTES: u16 = 0x0040;
        const FAILED: u16 = 0x2000;
        const BUSY: u16 = 0x8000;
        /// From the control register to the data.
        const DATA: usize = 6;
        /// An EEPROM that is busy with its own work does not acknowledge a read.
        const ATTEMPTS: usize = 3;

        let position = self.position;
        let command = [READ, word as u16, (word >> 16) as u16].map(u16::to_le_bytes);
        for _ in 0..ATTEMPTS {
            self.session
                .write(position, EEPROM_CONTROL, command.as_flattened())?;
            let mut registers = Vec::new();
            let mut status = BUSY;
            self.session.wait_for(BUSY_TIMEOUT_NS, |session| {
                registers = session.read_bytes(position, EEPROM_CONTROL, DATA as u16 + 8)?;
                status = u16::from_le_bytes([registers[0], registers[1]]);
                Ok(status & BUSY == 0)
            })?;
            if status & BUSY != 0 {
                break;
            }
            if status & FAILED == 0 {
                let length = if status & GIVES_8_BYTES == 0 { 4 } else { 8 };
                self.chunk = registers[DATA..DATA + length].to_vec();
                self.chunk_start = 2 * word;
                return Ok(());
            }
        }
        Err(self.bad("it cannot be read"))
    }

    fn bad(&self, why: &str) -> Error {
        let position = self.position;
        Error::host(format!(
            "the device at position {position} has a bad EEPROM: {why}"
        ))
        .remedy("Write its ESI file to it again with the maker's tool, or take it off the bus.")
    }
}
