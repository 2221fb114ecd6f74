//! What a virtual rig is built from: its devices, its mechanics and the wires between them. The
//! `rig` module makes a blueprint from a rig file. Tests then change it, to give a device one of
//! the faults of real ones.

use super::settings::PlcSettings;
use crate::roles::PerMachine;

/// A whole virtual rig.
#[derive(Debug, Clone)]
pub struct Blueprint {
    pub devices: Vec<DevicePlan>,
    pub mechanics: Mechanics,
    pub machines: PerMachine<MachinePlan>,
    pub encoder: Option<EncoderLink>,
    pub tachometer: Option<Analog>,
    pub brake_release: Option<Digital>,
    pub emergency_stop_clear: Option<Digital>,
    pub fault_reset: Option<Digital>,
    pub speed_noise_rad_s: f64,
    pub torque_noise_nm: f64,
    pub seed: u64,
}

/// The true shaft.
#[derive(Debug, Clone, Copy)]
pub struct Mechanics {
    pub inertia_kg_m2: f64,
    pub coulomb_friction_nm: f64,
    pub viscous_friction_nm_s: f64,
    pub windage_nm_s2: f64,
    pub torque_lag_s: f64,
    pub brake_nm: f64,
}

/// One device of the segment.
#[derive(Debug, Clone)]
pub struct DevicePlan {
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub model: Model,
    pub extra_objects: Vec<ExtraObject>,
    pub quirks: Quirks,
}

/// An object that a device has beyond those of its model. It can be written, and starts at zero.
#[derive(Debug, Clone, Copy)]
pub struct ExtraObject {
    pub index: u16,
    pub subindex: u8,
    pub bits: u8,
}

/// What kind of device it is. Terminals have a number of channels.
#[derive(Debug, Clone, PartialEq)]
pub enum Model {
    Coupler,
    Drive {
        rated_torque_nm: f64,
        /// The value of 0x6080.
        max_speed: u32,
        /// The first PDO of each direction holds a mapping for torque mode at power-up.
        output_pdos: Vec<u16>,
        input_pdos: Vec<u16>,
    },
    AnalogInput(u8),
    AnalogOutput(u8),
    Counter,
    DigitalInput(u8),
    DigitalOutput(u8),
}

impl Model {
    /// The model of a product that the virtual rig knows.
    pub fn of_product(vendor_id: u32, product_id: u32) -> Option<Self> {
        const BECKHOFF: u32 = 2;
        if vendor_id != BECKHOFF {
            return None;
        }
        match product_id {
            0x044C_2C52 => Some(Self::Coupler),          // EK1100
            0x1024_3052 => Some(Self::AnalogOutput(2)),  // EL4132
            0x0C1E_3052 => Some(Self::AnalogInput(2)),   // EL3102
            0x13ED_3052 => Some(Self::Counter),          // EL5101
            0x03F0_3052 => Some(Self::DigitalInput(8)),  // EL1008
            0x07D8_3052 => Some(Self::DigitalOutput(8)), // EL2008
            _ => None,
        }
    }
}

/// Ways in which real devices have been seen to differ or to fail. The default has none.
#[derive(Debug, Clone, Default)]
pub struct Quirks {
    /// How much faster its oscillator runs than the host's.
    pub drift_ppm: f64,
    /// An EEPROM image in place of its own.
    pub eeprom: Option<Vec<u8>>,
    pub has_no_clock: bool,
    pub clock_has_32_bits: bool,
    pub clock_never_settles: bool,
    pub refuses_lrw: bool,
    pub reports_no_links: bool,
    pub ignores_watchdog_writes: bool,
    /// It enables, but gives torque only with SYNC1 switched on.
    pub needs_sync1: bool,
    /// It sends this emergency ahead of every SDO reply.
    pub emergency_before_replies: Option<u16>,
    pub mailbox_delay_ns: u64,
    pub has_fixed_mapping: bool,
    pub most_entries_per_pdo: Option<u8>,
    /// It gives the actual torque 32 bits, whatever the mapping says.
    pub shifts_inputs: bool,
    /// It refuses SAFE-OP with this AL status code.
    pub refuses_safe_op: Option<u16>,
    /// It enters OP only after this many more outputs.
    pub frames_before_op: u32,
    /// Objects with another value at power-up, by index and subindex; `None` removes one.
    pub objects: Vec<(u16, u8, Option<u32>)>,
}

/// One machine with its drive.
#[derive(Debug, Clone, Copy)]
pub struct MachinePlan {
    /// +1 if a positive reference drives the shaft forwards, and otherwise -1.
    pub sign: f64,
    /// Its torque over its reference.
    pub gain: f64,
    pub link: MachineLink,
}

/// How a machine is commanded.
#[derive(Debug, Clone, Copy)]
pub enum MachineLink {
    Drive(DriveLink),
    Analog {
        reference: Analog,
        amplifier: Amplifier,
    },
    Plc {
        settings: PlcSettings,
        speed: Analog,
        valve_open: Digital,
        amplifier: Amplifier,
    },
}

/// A CiA 402 drive and its units.
#[derive(Debug, Clone, Copy)]
pub struct DriveLink {
    pub position: usize,
    pub rated_torque_nm: f64,
    /// Its velocity for 1 rad/s forwards.
    pub velocity_per_rad_s: f64,
    /// Its position for 1 rad forwards.
    pub counts_per_rad: f64,
    pub max_speed_unit_rad_s: f64,
    pub emergency_stop_bit: Option<u8>,
}

/// An encoder on a counter terminal.
#[derive(Debug, Clone, Copy)]
pub struct EncoderLink {
    pub position: usize,
    /// Its count for 1 rad forwards.
    pub counts_per_rad: f64,
}

/// The wires of a drive that is not on the bus.
#[derive(Debug, Clone, Copy)]
pub struct Amplifier {
    pub peak_nm: f64,
    pub enable: Digital,
    pub torque: Option<Analog>,
    pub ready: Option<Digital>,
}

/// A wire to an analogue channel, counted from 0.
#[derive(Debug, Clone, Copy)]
pub struct Analog {
    pub position: usize,
    pub channel: usize,
    pub gain_per_v: f64,
    pub offset_v: f64,
}

/// A wire to a digital channel, counted from 0.
#[derive(Debug, Clone, Copy)]
pub struct Digital {
    pub position: usize,
    pub channel: usize,
    pub inverted: bool,
}
