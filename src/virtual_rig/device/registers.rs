//! Reads and writes of the controller's memory, and what they set off.

use std::ops::Range;

use super::{Device, MEMORY, clock};

pub const FMMUS: usize = 8;
pub const FMMU: usize = 0x0600;
pub const SYNC_MANAGER: usize = 0x0800;
pub const AL_STATUS: usize = 0x0130;
pub const AL_STATUS_CODE: usize = 0x0134;
const STATION_ADDRESS: usize = 0x0010;
const DL_STATUS: usize = 0x0110;
const AL_CONTROL: usize = 0x0120;
const WATCHDOG_DIVIDER: usize = 0x0400;
const WATCHDOG_TIME: usize = 0x0420;
const EEPROM_CONTROL: usize = 0x0502;
const EEPROM_ADDRESS: usize = 0x0504;
const EEPROM_DATA: usize = 0x0508;
/// The EEPROM is idle, and gives 8 bytes at a time.
const EEPROM_IDLE: [u8; 2] = [0x40, 0x00];

impl Device {
    pub fn station_address(&self) -> u16 {
        self.word(STATION_ADDRESS)
    }

    pub(super) fn reset_registers(&mut self) {
        self.memory.fill(0);
        let quirks = &self.quirks;
        let features: u16 = match (quirks.has_no_clock, quirks.clock_has_32_bits) {
            (true, _) => 0x0000,
            (false, true) => 0x0104,
            (false, false) => 0x010C,
        };
        // Port 0 faces the master, port 1 the next device, and a port without a link is closed.
        let links: u16 = match (quirks.reports_no_links, self.devices_behind) {
            (true, _) => 0x5501,
            (false, 0) => 0x5611,
            (false, _) => 0x5A31,
        };
        self.store(0, &[0x11, 0, 1, 0, FMMUS as u8, 8, 4, 0x0F]);
        self.store(0x0008, &features.to_le_bytes());
        self.store(DL_STATUS, &links.to_le_bytes());
        self.store(WATCHDOG_DIVIDER, &2498u16.to_le_bytes());
        self.store(WATCHDOG_TIME, &1000u16.to_le_bytes());
        self.store(EEPROM_CONTROL, &EEPROM_IDLE);
    }

    /// How long outputs stay valid, unless the watchdog is off.
    pub(super) fn watchdog_ns(&self) -> Option<u64> {
        let tick_ns = 40 * (u64::from(self.word(WATCHDOG_DIVIDER)) + 2);
        Some(tick_ns * u64::from(self.word(WATCHDOG_TIME))).filter(|ns| *ns > 0)
    }

    fn has_memory(&self, span: &Range<usize>) -> bool {
        let lacks_clock = self.quirks.has_no_clock && clock::REGISTERS.contains(&span.start);
        !span.is_empty() && span.end <= MEMORY && !lacks_clock
    }

    /// Copies memory into a datagram, or ORs it in. False if the device does not answer.
    pub fn read(&mut self, address: usize, data: &mut [u8], combine: bool) -> bool {
        let span = address..address + data.len();
        if !self.has_memory(&span) {
            return false;
        }
        let mailbox = self.outgoing_mailbox().filter(|m| m.contains(&address));
        if mailbox.is_some() && !self.has_message() {
            return false;
        }
        if overlap(&span, clock::SYSTEM_TIME, 8) {
            self.publish_time();
        }
        match combine {
            true => (data.iter_mut().zip(&self.memory[span.clone()])).for_each(|(d, m)| *d |= m),
            false => data.copy_from_slice(&self.memory[span.clone()]),
        }
        if mailbox.is_some_and(|mailbox| span.end >= mailbox.end) {
            self.message_taken();
        }
        true
    }

    /// Copies a datagram into memory. False if the device does not answer.
    pub fn write(&mut self, address: usize, data: &[u8]) -> bool {
        let span = address..address + data.len();
        if !self.has_memory(&span) {
            return false;
        }
        if let (clock::SYSTEM_TIME, Some(time)) = (address, data.first_chunk()) {
            self.follow_time(u32::from_le_bytes(*time));
            return true;
        }
        for (address, byte) in span.clone().zip(data) {
            if self.is_writable(address) {
                self.memory[address] = *byte;
            }
        }
        if span.contains(&AL_CONTROL) {
            self.request_state(self.memory[AL_CONTROL]);
        }
        if span.contains(&(EEPROM_CONTROL + 1)) {
            self.serve_eeprom();
        }
        if overlap(&span, FMMU, 16 * FMMUS) {
            self.load_windows();
        }
        if span.contains(&clock::PORT_TIMES) {
            self.latch_port_times();
        }
        if span.contains(&clock::SPEED_COUNTER_START) {
            self.store(clock::DIFFERENCE, &[0; 4]);
        }
        if span.contains(&clock::ACTIVATION) {
            self.activate_sync();
        }
        if self
            .incoming_mailbox()
            .is_some_and(|m| span.contains(&(m.end - 1)))
        {
            self.answer_message();
        }
        true
    }

    fn is_writable(&self, address: usize) -> bool {
        match address {
            0x0000..=0x000F | 0x0110..=0x0111 | 0x0130..=0x0135 => false,
            0x0400..=0x0421 => !self.quirks.ignores_watchdog_writes,
            // Each sync manager's status, and the byte that only the firmware sets.
            0x0800..=0x087F => !matches!(address % 8, 5 | 7),
            0x0900..=0x091F | 0x092C..=0x092F => false,
            _ => true,
        }
    }

    fn serve_eeprom(&mut self) {
        const READ: u8 = 0x01;
        if self.memory[EEPROM_CONTROL + 1] & 0x07 == READ {
            let start = 2 * usize::from(self.word(EEPROM_ADDRESS));
            let byte = |offset| self.eeprom.get(start + offset).copied().unwrap_or(0xFF);
            let data: [u8; 8] = std::array::from_fn(byte);
            self.store(EEPROM_DATA, &data);
        }
        self.store(EEPROM_CONTROL, &EEPROM_IDLE);
    }

    /// The memory that a sync manager guards, if it is switched on.
    pub(super) fn guarded(&self, number: usize) -> Option<Range<usize>> {
        let base = SYNC_MANAGER + 8 * number;
        let (start, length) = (
            usize::from(self.word(base)),
            usize::from(self.word(base + 2)),
        );
        (self.memory[base + 6] & 1 != 0 && length > 0).then_some(start..start + length)
    }
}

fn overlap(span: &Range<usize>, start: usize, length: usize) -> bool {
    span.start < start + length && start < span.end
}
