//! The objects of the CiA 402 drive profile that the bench knows, by index. Start-up reads and
//! writes them by SDO, and the cycle finds some of them in the process data.

pub const DEVICE_TYPE: u16 = 0x1000;
/// Writing to these saves a device's settings, or loads its defaults.
pub const SAVE_AND_LOAD: [u16; 2] = [0x1010, 0x1011];
/// The PDOs of sync manager n are listed at this index plus n.
pub const FIRST_ASSIGNMENT: u16 = 0x1C10;
pub const OUTPUT_ASSIGNMENT: u16 = 0x1C12;
pub const INPUT_ASSIGNMENT: u16 = 0x1C13;
pub const OUTPUT_SYNC: u16 = 0x1C32;
pub const INPUT_SYNC: u16 = 0x1C33;
pub const ABORT_CONNECTION: u16 = 0x6007;
pub const ERROR_CODE: u16 = 0x603F;
pub const CONTROLWORD: u16 = 0x6040;
pub const STATUSWORD: u16 = 0x6041;
pub const MODE: u16 = 0x6060;
pub const MODE_DISPLAY: u16 = 0x6061;
pub const POSITION: u16 = 0x6064;
pub const VELOCITY: u16 = 0x606C;
pub const TARGET_TORQUE: u16 = 0x6071;
pub const MAX_TORQUE: u16 = 0x6072;
pub const RATED_TORQUE: u16 = 0x6076;
pub const ACTUAL_TORQUE: u16 = 0x6077;
pub const TARGET_POSITION: u16 = 0x607A;
pub const MAX_SPEED: u16 = 0x6080;
pub const VELOCITY_OFFSET: u16 = 0x60B1;
pub const TORQUE_OFFSET: u16 = 0x60B2;
pub const INTERPOLATION_PERIOD: u16 = 0x60C2;
pub const POSITIVE_TORQUE_LIMIT: u16 = 0x60E0;
pub const NEGATIVE_TORQUE_LIMIT: u16 = 0x60E1;
pub const DIGITAL_INPUTS: u16 = 0x60FD;
pub const TARGET_VELOCITY: u16 = 0x60FF;
pub const SUPPORTED_MODES: u16 = 0x6502;

/// The cyclic synchronous modes of operation.
pub const POSITION_MODE: u32 = 8;
pub const VELOCITY_MODE: u32 = 9;
pub const TORQUE_MODE: u32 = 10;
/// Some drives have only this mode for a torque. They put it through a ramp of their own.
pub const PROFILE_TORQUE_MODE: u32 = 4;
/// A drive counts every torque in thousandths of its rated torque.
pub const COUNTS_PER_RATED_TORQUE: f64 = 1000.0;

/// The width that the profile gives an object.
fn standard_bits(index: u16) -> Option<u8> {
    match index {
        MODE | MODE_DISPLAY => Some(8),
        ERROR_CODE
        | CONTROLWORD
        | STATUSWORD
        | TARGET_TORQUE
        | MAX_TORQUE
        | ACTUAL_TORQUE
        | TORQUE_OFFSET
        | POSITIVE_TORQUE_LIMIT
        | NEGATIVE_TORQUE_LIMIT => Some(16),
        POSITION | VELOCITY | RATED_TORQUE | MAX_SPEED | DIGITAL_INPUTS | TARGET_POSITION
        | TARGET_VELOCITY | VELOCITY_OFFSET => Some(32),
        _ => None,
    }
}

/// Whether the bench gives the object a meaning in the process data.
pub fn is_known(index: u16) -> bool {
    standard_bits(index).is_some()
}

/// The width that an object must have, unless `mapped_bits` is a known exception: AMC's drives give
/// the mode of operation 16 bits.
pub fn required_bits(index: u16, mapped_bits: u8) -> Option<u8> {
    if index == MODE && mapped_bits == 16 {
        None
    } else {
        standard_bits(index)
    }
}
