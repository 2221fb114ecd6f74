//! The registers of an EtherCAT device's controller, by address. They are the same in every device.
//! AL is the application layer, which holds the device's state, and DL is the data link layer.

pub const TYPE: u16 = 0x0000;
pub const FMMU_COUNT: u16 = 0x0004;
pub const FEATURES: u16 = 0x0008;
pub const STATION_ADDRESS: u16 = 0x0010;
pub const DL_STATUS: u16 = 0x0110;
pub const AL_CONTROL: u16 = 0x0120;
pub const AL_STATUS: u16 = 0x0130;
pub const AL_STATUS_CODE: u16 = 0x0134;
pub const WATCHDOG_DIVIDER: u16 = 0x0400;
pub const WATCHDOG_TIME: u16 = 0x0420;
pub const EEPROM_OWNER: u16 = 0x0500;
/// It is followed by the address of four bytes, and then by the data.
pub const EEPROM_CONTROL: u16 = 0x0502;
pub const FMMUS: u16 = 0x0600;
pub const BYTES_PER_FMMU: u16 = 16;
pub const SYNC_MANAGERS: u16 = 0x0800;
pub const BYTES_PER_SYNC_MANAGER: u16 = 8;
/// The status of the sync manager that carries messages to the master.
pub const MAILBOX_STATUS: u16 = 0x080D;
pub const SYSTEM_TIME: u16 = 0x0910;
pub const CLOCK_OFFSET: u16 = 0x092C;
pub const SYNC_ACTIVATION: u16 = 0x0980;
pub const SYNC_START: u16 = 0x0990;
pub const SYNC0_CYCLE: u16 = 0x09A0;
pub const SYNC1_CYCLE: u16 = 0x09A4;

/// One read of this length gives [`AL_STATUS`], two reserved bytes, and [`AL_STATUS_CODE`].
pub const AL_STATUS_AND_CODE_BYTES: u16 = 6;
/// Flags an error in [`AL_STATUS`], and acknowledges it in [`AL_CONTROL`].
pub const AL_ERROR: u16 = 0x0010;
/// In [`MAILBOX_STATUS`]: a message waits.
pub const MAILBOX_FULL: u8 = 0x08;

/// Decodes [`CLOCK_OFFSET`], which holds a sign and a magnitude.
pub fn clock_offset_ns(register: u32) -> i32 {
    let magnitude = (register & 0x7FFF_FFFF) as i32;
    if register >> 31 == 0 {
        magnitude
    } else {
        -magnitude
    }
}
