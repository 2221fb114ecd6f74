//! What a virtual rig is built from: its devices, its mechanics and the wires between them. The
//! `rig` module makes a blueprint from a rig file. Tests then change it, to give a device one of
//! the faults of real ones.

use std::sync::Arc;

use super::settings::{DcLinkSettings, PlcSettings, Quantity, TorsionSettings, WindingSettings};
use crate::channels::{ChannelName, ChannelSettings};
use crate::plant::Converter;
use crate::plant::Generator;
use crate::roles::PerMachine;
use crate::vendor_files::Description;
pub use crate::vendor_files::Encoding;

/// A whole virtual rig.
#[derive(Debug, Clone)]
pub struct Blueprint {
    pub devices: Vec<DevicePlan>,
    pub mechanics: Mechanics,
    pub electrics: ElectricsPlan,
    pub sensors: Vec<SensorPlan>,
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
    pub dead_time_ns: u64,
    pub brake_nm: f64,
    pub generator_inertia_share: f64,
    pub torsion: Option<TorsionSettings>,
}

/// The true losses, DC link and windings.
#[derive(Debug, Clone)]
pub struct ElectricsPlan {
    pub generator: Generator,
    pub dc_link: DcLinkSettings,
    pub converter: Converter,
    pub windings: PerMachine<WindingSettings>,
    pub rated_torques_nm: PerMachine<f64>,
}

/// One device of the segment.
#[derive(Debug, Clone)]
pub struct DevicePlan {
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub model: Model,
    pub extra_objects: Vec<ExtraObject>,
    pub long_objects: Vec<LongObject>,
    pub tapped_objects: Vec<TappedObject>,
    pub quirks: Quirks,
    /// A vendor's description, which gives it its layout and its objects in place of the model's.
    pub description: Option<Arc<Description>>,
}

impl DevicePlan {
    /// Its vendor, product, revision and serial number.
    pub fn identity(&self) -> [u32; 4] {
        let described = self.description.as_ref();
        let revision = described.map_or(0, |it| it.identity.revision);
        let serial = described.map_or(0, |it| it.serial);
        [self.vendor_id, self.product_id, revision, serial]
    }
}

/// An object that a channel reads. The device gains it, unless its model has it already.
#[derive(Debug, Clone, Copy)]
pub struct TappedObject {
    pub object: ObjectLink,
    /// Whether it must be among the inputs at power-up.
    pub needs_mapping: bool,
}

/// An object that a device has beyond those of its model. It can be written, and starts at zero.
#[derive(Debug, Clone, Copy)]
pub struct ExtraObject {
    pub index: u16,
    pub subindex: u8,
    pub bits: u8,
}

/// An object of more than 64 bits, or one that is reached only as a whole. It can be written.
#[derive(Debug, Clone)]
pub struct LongObject {
    pub index: u16,
    pub subindex: u8,
    /// Its value at power-up. A write must have the same length.
    pub data: Vec<u8>,
}

/// One axis of a drive.
#[derive(Debug, Clone, PartialEq)]
pub struct AxisPlan {
    /// Counted from 0. Its objects are this many times 0x800 behind those of the first axis.
    pub axis: usize,
    pub rated_torque_nm: f64,
    /// The value of 0x6080.
    pub max_speed: u32,
    /// The mode in which it follows a torque.
    pub torque_mode: u32,
    /// The index of the object that commands its torque.
    pub target_torque_index: u16,
    /// The first PDO of each direction holds a mapping for torque mode at power-up.
    pub output_pdos: Vec<PdoPlan>,
    pub input_pdos: Vec<PdoPlan>,
    /// The master leaves this PDO as it is, so it can carry tapped objects.
    pub fixed_input_pdo: Option<u16>,
}

/// A PDO of a drive.
#[derive(Debug, Clone, PartialEq)]
pub struct PdoPlan {
    pub index: u16,
    /// Its entries, if they cannot be changed.
    pub fixed_entries: Option<Vec<u32>>,
}

/// What kind of device it is. Terminals have a number of channels.
#[derive(Debug, Clone, PartialEq)]
pub enum Model {
    Coupler,
    Drive {
        axes: Vec<AxisPlan>,
    },
    /// A device with a mailbox, and only the objects that are tapped.
    Instrument,
    /// 16 bits behind a status byte.
    AnalogInput(u8),
    /// Each value is behind single status bits.
    NewerAnalogInput {
        channels: u8,
        bits: u8,
        /// Whether its count reaches to 107 % of the range, unless its scaler is changed.
        has_extended_range: bool,
    },
    AnalogOutput(u8),
    /// One count of 16 bits.
    Counter,
    /// Counts of 32 bits.
    WideCounter(u8),
    SsiInput(u8),
    /// Each output is followed by a bit that makes it float.
    TristateOutput(u8),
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
        let newer_input = |channels, bits, has_extended_range| Self::NewerAnalogInput {
            channels,
            bits,
            has_extended_range,
        };
        match product_id {
            0x044C_2C52 => Some(Self::Coupler),             // EK1100
            0x1024_3052 => Some(Self::AnalogOutput(2)),     // EL4132
            0x0C1E_3052 => Some(Self::AnalogInput(2)),      // EL3102
            0x13ED_3052 => Some(Self::Counter),             // EL5101
            0x03F0_3052 => Some(Self::DigitalInput(8)),     // EL1008
            0x07D8_3052 => Some(Self::DigitalOutput(8)),    // EL2008
            0x089A_3052 => Some(Self::TristateOutput(2)),   // EL2202
            0x0BEE_3052 => Some(newer_input(4, 16, false)), // EL3054
            0x0C00_3052 => Some(newer_input(2, 16, true)),  // EL3072
            0x0C02_3052 => Some(newer_input(4, 16, true)),  // EL3074
            0x0C20_3052 => Some(newer_input(4, 16, false)), // EL3104
            0x0C66_3052 => Some(newer_input(4, 16, true)),  // EL3174
            0x0E12_3052 => Some(newer_input(2, 32, false)), // EL3602
            0x1389_3052 => Some(Self::SsiInput(1)),         // EL5001
            0x138A_3052 => Some(Self::SsiInput(2)),         // EL5002
            0x1420_3052 => Some(Self::WideCounter(2)),      // EL5152
            _ => None,
        }
    }

    pub fn is_analog_input(&self) -> bool {
        matches!(self, Self::AnalogInput(_) | Self::NewerAnalogInput { .. })
    }

    pub fn channels(&self) -> u8 {
        match *self {
            Self::Coupler | Self::Drive { .. } | Self::Instrument => 0,
            Self::Counter => 1,
            Self::AnalogInput(channels)
            | Self::NewerAnalogInput { channels, .. }
            | Self::AnalogOutput(channels)
            | Self::WideCounter(channels)
            | Self::SsiInput(channels)
            | Self::TristateOutput(channels)
            | Self::DigitalInput(channels)
            | Self::DigitalOutput(channels) => channels,
        }
    }

    /// Whether it has a processor, and with it a mailbox.
    pub fn has_firmware(&self) -> bool {
        !matches!(
            self,
            Self::Coupler
                | Self::TristateOutput(_)
                | Self::DigitalInput(_)
                | Self::DigitalOutput(_)
        )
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
    /// It claims a clock and latches its ports' times, but has no system time.
    pub lacks_system_time: bool,
    pub clock_has_32_bits: bool,
    pub clock_never_settles: bool,
    pub refuses_lrw: bool,
    /// Its EEPROM does not say that it refuses LRW.
    pub hides_lrw_flag: bool,
    /// It serves an LRW only if its inputs and outputs start at the same address.
    pub needs_overlap: bool,
    /// Its EEPROM lists one more FMMU, with this use.
    pub extra_fmmu_use: Option<u8>,
    /// Its EEPROM offers the servo profile, SoE, in place of CANopen.
    pub speaks_soe: bool,
    /// Its AL status repeats the AL control, so that an acknowledgement reads as an error.
    pub mirrors_al_control: bool,
    /// Its sync manager for outputs does not trigger the watchdog, whatever its model has.
    pub lacks_watchdog_trigger: bool,
    /// Its firmware leaves OP after the watchdog's time, even without that trigger.
    pub times_out_in_firmware: bool,
    pub reports_no_links: bool,
    pub ignores_watchdog_writes: bool,
    /// It enables, but gives torque only with SYNC1 switched on.
    pub needs_sync1: bool,
    /// It sends this emergency ahead of every SDO reply.
    pub emergency_before_replies: Option<u16>,
    pub mailbox_delay_ns: u64,
    /// It takes requests, and answers none.
    pub mailbox_is_silent: bool,
    /// It sets these bits in the command of an abort, where they have no meaning.
    pub abort_low_bits: u8,
    pub has_fixed_mapping: bool,
    /// It confirms each write to a PDO, and keeps the PDO as it was.
    pub ignores_remapping: bool,
    pub most_entries_per_pdo: Option<u8>,
    pub most_bytes_per_pdo: Option<u16>,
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
    /// It gives no torque for this long after it is enabled.
    pub magnetising_ns: u64,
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
    /// A generator on a resistor, whose torque is in proportion to its speed.
    Passive {
        load_nm_s: f64,
        amplifier: Amplifier,
    },
}

/// A CiA 402 drive and its units.
#[derive(Debug, Clone, Copy)]
pub struct DriveLink {
    pub position: usize,
    /// Counted from 0.
    pub axis: usize,
    /// The mode in which it follows a torque.
    pub torque_mode: u32,
    /// The torque of a target of 1000.
    pub rated_torque_nm: f64,
    /// Whether its target is a current, which 0x6072 does not limit.
    pub counts_current: bool,
    pub actual_per_target_count: f64,
    pub tuning: Tuning,
    /// How long it takes to change its mode while it is enabled.
    pub mode_delay_ns: u64,
    /// Its velocity for 1 rad/s forwards.
    pub velocity_per_rad_s: f64,
    /// Its position for 1 rad forwards.
    pub counts_per_rad: f64,
    pub max_speed_unit_rad_s: f64,
    pub emergency_stop_bit: Option<u8>,
}

/// What a drive's own loops are set to.
#[derive(Debug, Clone, Copy)]
pub struct Tuning {
    pub inertia_kg_m2: f64,
    /// The time constant of its speed loop.
    pub response_s: f64,
}

/// An encoder on a counter terminal.
#[derive(Debug, Clone, Copy)]
pub struct EncoderLink {
    pub position: usize,
    /// Counted from 0.
    pub channel: usize,
    /// The bits at which its count wraps, if the terminal does not set that.
    pub count_bits: Option<u8>,
    /// Its count for 1 rad forwards.
    pub counts_per_rad: f64,
}

/// The wires of a drive that is not on the bus.
#[derive(Debug, Clone, Copy)]
pub struct Amplifier {
    pub peak_nm: f64,
    /// Without it, the machine is always on.
    pub enable: Option<Digital>,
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
    /// Overrules the scale of the terminal's model.
    pub counts_at_10_v: Option<u32>,
}

/// A wire to a digital channel, counted from 0.
#[derive(Debug, Clone, Copy)]
pub struct Digital {
    pub position: usize,
    pub channel: usize,
    pub inverted: bool,
}

/// The sensor behind one channel.
#[derive(Debug, Clone)]
pub struct SensorPlan {
    pub name: ChannelName,
    pub position: usize,
    pub link: SensorLink,
    /// Without it, the sensor leaves its input as it is.
    pub truth: Option<Truth>,
    pub errors: SensorErrors,
    /// The sensor sends the raw value that this turns into its reading.
    pub calibration: ChannelSettings,
}

/// What a sensor would read without its errors.
#[derive(Debug, Clone, Copy)]
pub enum Truth {
    Measures(Quantity),
    Constant(f64),
}

/// A sensor's errors, in its channel's unit.
#[derive(Debug, Clone, Copy)]
pub struct SensorErrors {
    pub gain_error: f64,
    pub offset: f64,
    pub noise: f64,
}

/// Where a sensor's value enters its device.
#[derive(Debug, Clone, Copy)]
pub enum SensorLink {
    Analog {
        /// Counted from 0.
        channel: usize,
        counts_at_10_v: Option<u32>,
    },
    Object {
        object: ObjectLink,
        /// The sensor sets only this bit of the object.
        bit: Option<u8>,
        status: Option<StatusLink>,
        by_mailbox: bool,
    },
}

impl SensorLink {
    pub fn object(&self) -> Option<ObjectLink> {
        match *self {
            Self::Analog { .. } => None,
            Self::Object { object, .. } => Some(object),
        }
    }

    pub fn status(&self) -> Option<StatusLink> {
        match *self {
            Self::Analog { .. } => None,
            Self::Object { status, .. } => status,
        }
    }
}

/// An object that holds a number.
#[derive(Debug, Clone, Copy)]
pub struct ObjectLink {
    pub index: u16,
    pub subindex: u8,
    pub bits: u8,
    pub encoding: Encoding,
}

/// An object whose bits `mask` are `good` while a sensor works.
#[derive(Debug, Clone, Copy)]
pub struct StatusLink {
    pub object: ObjectLink,
    pub mask: u64,
    pub good: u64,
}
