//! The master's reads and writes of a device's memory. A write to certain registers starts
//! something: a change of state, a read of the EEPROM, or the answer to a message.

use std::ops::Range;

use super::catalogue::WATCHDOG_TRIGGER;
use super::clock;
use super::memory::Device;

pub const FMMUS: usize = 8;
pub const FMMU: usize = 0x0600;
pub const FMMU_BYTES: usize = 16;
pub const SYNC_MANAGER: usize = 0x0800;
pub const AL_STATUS: usize = 0x0130;
pub const AL_STATUS_CODE: usize = 0x0134;
const FEATURES: usize = 0x0008;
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
        const NO_CLOCK: u16 = 0x0000;
        const CLOCK_OF_32_BITS: u16 = 0x0104;
        const CLOCK_OF_64_BITS: u16 = 0x010C;
        let features = if quirks.has_no_clock {
            NO_CLOCK
        } else if quirks.clock_has_32_bits {
            CLOCK_OF_32_BITS
        } else {
            CLOCK_OF_64_BITS
        };
        // Port 0 faces the master, port 1 the next device, and a port without a link is closed.
        const NO_LINKS: u16 = 0x5501;
        const LINK_ON_PORT_0: u16 = 0x5611;
        const LINKS_ON_PORTS_0_AND_1: u16 = 0x5A31;
        let links = if quirks.reports_no_links {
            NO_LINKS
        } else if self.devices_behind == 0 {
            LINK_ON_PORT_0
        } else {
            LINKS_ON_PORTS_0_AND_1
        };
        // Type, revision, build (two bytes), FMMUs, sync managers, KiB of memory, and kinds of
        // port.
        self.store(0, &[0x11, 0, 1, 0, FMMUS as u8, 8, 4, 0x0F]);
        self.store(FEATURES, &features.to_le_bytes());
        self.store(DL_STATUS, &links.to_le_bytes());
        // The watchdog starts at 1000 steps of 100 µs.
        self.store(WATCHDOG_DIVIDER, &2498u16.to_le_bytes());
        self.store(WATCHDOG_TIME, &1000u16.to_le_bytes());
        self.store(EEPROM_CONTROL, &EEPROM_IDLE);
    }

    /// How long outputs stay valid, unless the watchdog is off.
    pub(super) fn watchdog_ns(&self) -> Option<u64> {
        const CONTROLLER_TICK_NS: u64 = 40;
        let step_ns = CONTROLLER_TICK_NS * (u64::from(self.word(WATCHDOG_DIVIDER)) + 2);
        let steps = u64::from(self.word(WATCHDOG_TIME));
        (steps > 0).then_some(step_ns * steps)
    }

    fn has_memory(&self, span: &Range<usize>) -> bool {
        let lacks_clock = self.quirks.has_no_clock && clock::REGISTERS.contains(&span.start);
        let lacks_time = self.quirks.lacks_system_time
            && (clock::SYSTEM_TIME..clock::REGISTERS.end).contains(&span.start);
        !span.is_empty() && span.end <= self.memory.len() && !lacks_clock && !lacks_time
    }

    /// Whether the master has set a sync manager so that each write to it restarts the watchdog.
    pub(super) fn triggers_watchdog(&self) -> bool {
        const CONTROL: usize = 4;
        (0..self.design.sync_managers.len()).any(|number| {
            let control = self.memory[SYNC_MANAGER + 8 * number + CONTROL];
            control & WATCHDOG_TRIGGER != 0 && self.guarded(number).is_some()
        })
    }

    /// Copies memory into a datagram. False if the device does not answer.
    pub fn read(&mut self, address: usize, data: &mut [u8]) -> bool {
        self.read_with(address, data, |data, memory| data.copy_from_slice(memory))
    }

    /// ORs memory into a datagram, which so gathers the bits of all devices. False if the device
    /// does not answer.
    pub fn read_broadcast(&mut self, address: usize, data: &mut [u8]) -> bool {
        self.read_with(address, data, |data, memory| {
            for (byte, own) in data.iter_mut().zip(memory) {
                *byte |= own;
            }
        })
    }

    fn read_with(
        &mut self,
        address: usize,
        data: &mut [u8],
        copy: impl FnOnce(&mut [u8], &[u8]),
    ) -> bool {
        let span = address..address + data.len();
        if !self.has_memory(&span) {
            return false;
        }
        let mailbox = self
            .outgoing_mailbox()
            .filter(|mailbox| mailbox.contains(&address));
        if mailbox.is_some() && !self.has_message() {
            return false;
        }
        if overlap(&span, clock::SYSTEM_TIME, 8) {
            self.publish_time();
        }
        copy(data, &self.memory[span.clone()]);
        // A mailbox counts as read once its last byte has been.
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
        if address == clock::SYSTEM_TIME
            && let Some(time) = data.first_chunk()
        {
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
            if self.quirks.mirrors_al_control {
                self.memory[AL_STATUS] = self.memory[AL_CONTROL];
            }
        }
        if span.contains(&(EEPROM_CONTROL + 1)) {
            self.serve_eeprom();
        }
        if overlap(&span, FMMU, FMMU_BYTES * FMMUS) {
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
        // A message is complete once the last byte of the mailbox has been written.
        if let Some(mailbox) = self.incoming_mailbox()
            && span.contains(&(mailbox.end - 1))
        {
            self.answer_message();
        }
        true
    }

    fn is_writable(&self, address: usize) -> bool {
        match address {
            // The controller's description, the status of the links, and the AL status.
            0x0000..=0x000F | 0x0110..=0x0111 | 0x0130..=0x0135 => false,
            0x0400..=0x0421 => !self.quirks.ignores_watchdog_writes,
            // Each sync manager's status, and the byte that only the firmware sets.
            0x0800..=0x087F => !matches!(address % 8, 5 | 7),
            // The clock's readings, and its difference from the reference.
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
        let start = usize::from(self.word(base));
        let length = usize::from(self.word(base + 2));
        let is_on = self.memory[base + 6] & 1 != 0;
        (is_on && length > 0).then_some(start..start + length)
    }
}

fn overlap(span: &Range<usize>, start: usize, length: usize) -> bool {
    span.start < start + length && start < span.end
}
