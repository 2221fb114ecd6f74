//! The table itself: its devices, the wiring of each machine, and their checks.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::channels::{AnalogChannel, DigitalInput, DigitalOutput, Encoder};
use super::profile::{DriveProfile, ProcessData, SyncSettings};
use super::sdo_write::SdoWrite;
use super::taps::Tap;
use crate::bounds::{Checked, Validate, require, within};
use crate::fieldbus::objects;
use crate::roles::MachineRole;

/// The most devices that a segment may have.
pub const MOST_DEVICES: usize = 64;

/// The EtherCAT segment and its wiring to the machines.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BusSettings {
    /// The devices drop their outputs when no frame has come for this long.
    pub watchdog_s: f64,
    /// Every device, in the order of the cable. Positions count from 0.
    pub devices: Vec<DeviceSettings>,
    /// How the motor is commanded.
    pub motor: MachineWiring,
    /// How the generator is commanded.
    pub generator: MachineWiring,
    /// An encoder on the shaft.
    pub encoder: Option<Encoder>,
    /// An analogue speed signal, in rad/s.
    pub tachometer: Option<AnalogChannel>,
    /// Releases the mechanical brake while high.
    pub brake_release: Option<DigitalOutput>,
    /// True while the emergency stop is not pressed, so that a broken wire stops the rig.
    pub emergency_stop_clear: Option<DigitalInput>,
    /// Pulsed to reset the faults of analogue drives.
    pub fault_reset: Option<DigitalOutput>,
}

/// The device that must be at one position.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeviceSettings {
    /// What messages call it.
    pub name: String,
    /// Vendor ID, as `scan` shows it.
    pub vendor_id: u32,
    /// Product code, as `scan` shows it.
    pub product_id: u32,
    /// Objects to write at every start-up, after those of a drive's profile.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub startup: Vec<SdoWrite>,
    /// Distributed-clock signals, in place of those of a drive's profile.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sync: Option<SyncSettings>,
    /// How its process data travels, if its EEPROM does not say what it needs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub process_data: Option<ProcessData>,
    /// Whether a test on the rig has shown that its outputs stop when the frames do.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stop_proved: bool,
}

/// How a machine gets its torque reference.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum MachineWiring {
    /// A CiA 402 drive with cyclic synchronous torque mode.
    Cia402 {
        /// The drive's place on the bus.
        position: u16,
        /// For a drive with several axes: which one, from 1.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        axis: Option<u8>,
        /// Whether the drive counts the shaft's forward direction as negative.
        #[serde(default)]
        reversed: bool,
        /// The drive's profile: a preset's name, a file or a table.
        drive: DriveProfile,
        /// What the drive follows by its own loops. The bench's loop follows the rest.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        modes: Vec<DriveMode>,
        /// How long the machine needs after it is enabled before it can give torque.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        magnetising_s: Option<f64>,
    },
    /// A drive with an analogue torque reference.
    Analog {
        /// The torque reference, in N m. The generator's is positive when it brakes.
        reference: AnalogChannel,
        /// Enables the drive while high.
        enable: DigitalOutput,
        /// The measured torque, in N m. Without it, the reference is reported as the torque.
        torque: Option<AnalogChannel>,
        /// True while the drive has no fault.
        ready: Option<DigitalInput>,
        /// How long the machine needs after it is enabled before it can give torque.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        magnetising_s: Option<f64>,
    },
    /// A generator that an outside PLC commands.
    Plc {
        /// Gives the PLC the chamber pressure, in Pa at prototype scale.
        pressure: AnalogChannel,
        /// Gives the PLC the turbine's speed, in rad/s at prototype scale.
        speed: AnalogChannel,
        /// The measured generator torque, in N m, positive when it brakes.
        torque: AnalogChannel,
        /// True while the PLC wants the valve open.
        valve_open: DigitalInput,
        /// Permits the generator's drive to run while high.
        enable: DigitalOutput,
        /// True while the generator's drive has no fault.
        ready: Option<DigitalInput>,
    },
    /// A generator that the bench only measures: one on a resistor, or a black box with its own
    /// control.
    Passive {
        /// The measured torque, in N m, positive when it brakes.
        torque: Option<AnalogChannel>,
        /// Permits the generator to load the shaft while high.
        enable: Option<DigitalOutput>,
        /// True while the generator has no fault.
        ready: Option<DigitalInput>,
    },
}

/// A cyclic mode of a CiA 402 drive, other than torque.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DriveMode {
    /// Cyclic synchronous velocity, mode 9.
    Speed,
    /// Cyclic synchronous position, mode 8.
    Position,
}

impl DriveMode {
    /// Its value in 0x6060.
    pub fn number(self) -> u32 {
        match self {
            Self::Speed => objects::VELOCITY_MODE,
            Self::Position => objects::POSITION_MODE,
        }
    }
}

impl BusSettings {
    /// How one machine is commanded.
    pub fn wiring(&self, role: MachineRole) -> &MachineWiring {
        match role {
            MachineRole::Motor => &self.motor,
            MachineRole::Generator => &self.generator,
        }
    }

    /// The modes that a machine's drive follows by its own loops.
    pub fn drive_modes(&self, role: MachineRole) -> &[DriveMode] {
        match self.wiring(role) {
            MachineWiring::Cia402 { modes, .. } => modes,
            _ => &[],
        }
    }

    /// How many signals give the speed.
    pub fn speed_sources(&self) -> usize {
        let is_drive = |role| matches!(self.wiring(role), MachineWiring::Cia402 { .. });
        let present = [
            self.encoder.is_some(),
            is_drive(MachineRole::Motor),
            is_drive(MachineRole::Generator),
            self.tachometer.is_some(),
        ];
        present.into_iter().filter(|&is_present| is_present).count()
    }

    /// Whether a machine's own wiring measures its torque. If not, its command stands for it.
    pub fn measures_torque(&self, role: MachineRole) -> bool {
        !matches!(
            self.wiring(role),
            MachineWiring::Analog { torque: None, .. }
                | MachineWiring::Passive { torque: None, .. }
        )
    }

    /// How long a machine needs after it is enabled before it can give torque.
    pub fn magnetising_s(&self, role: MachineRole) -> f64 {
        match self.wiring(role) {
            MachineWiring::Cia402 { magnetising_s, .. }
            | MachineWiring::Analog { magnetising_s, .. } => magnetising_s.unwrap_or(0.0),
            MachineWiring::Plc { .. } | MachineWiring::Passive { .. } => 0.0,
        }
    }

    /// The machine whose drive is at a position, unless that drive runs both.
    pub fn machine_at(&self, position: usize) -> Option<MachineRole> {
        match &self.axes_at(position)[..] {
            [only] => Some(only.role),
            _ => None,
        }
    }

    /// What messages call the device at a position.
    pub fn label(&self, position: usize) -> String {
        if let Some(role) = self.machine_at(position) {
            format!("{role} drive (position {position})")
        } else if let Some(device) = self.devices.get(position) {
            format!("{} (position {position})", device.name)
        } else {
            format!("the device at position {position}")
        }
    }

    fn validate_machine(&self, role: MachineRole) -> Checked {
        let key = |name: &str| format!("{role}.{name}");
        within(&key("magnetising_s"), self.magnetising_s(role), 0.0..=5.0)?;
        match self.wiring(role) {
            MachineWiring::Cia402 {
                position,
                drive,
                modes,
                ..
            } => {
                let problem = "needs a drive that is commanded in torque, since the bench must \
                               know the unit of its limit, 0x6072";
                require(
                    modes.is_empty() || drive.current.is_none(),
                    &key("modes"),
                    problem,
                )?;
                let has_unit =
                    drive.counts_per_rev.is_some() || !modes.contains(&DriveMode::Position);
                require(
                    has_unit,
                    &key("modes"),
                    "needs the profile's `counts_per_rev` for a position",
                )?;
                let device = &self.devices[usize::from(*position)];
                let fits = drive.vendor_id.is_none_or(|id| id == device.vendor_id)
                    && drive.product_id.is_none_or(|id| id == device.product_id);
                let problem = format!("is the profile of another device than `{}`", device.name);
                require(fits, &key("drive"), problem)?;
                drive.validate_as(&key("drive"))
            }
            MachineWiring::Analog {
                reference, torque, ..
            } => {
                reference.validate_as(&key("reference"))?;
                torque.validate_as(&key("torque"))
            }
            MachineWiring::Plc {
                pressure,
                speed,
                torque,
                ..
            } => {
                let problem = "cannot be `plc`: only the generator can be left to a PLC";
                require(role == MachineRole::Generator, &key("kind"), problem)?;
                pressure.validate_as(&key("pressure"))?;
                speed.validate_as(&key("speed"))?;
                torque.validate_as(&key("torque"))
            }
            MachineWiring::Passive { torque, .. } => {
                let problem = "cannot be `passive`: the motor must start and brake the shaft";
                require(role == MachineRole::Generator, &key("kind"), problem)?;
                torque.validate_as(&key("torque"))
            }
        }
    }
}

impl Tap {
    /// The checks that need no hardware. Start-up later looks for the input on the device.
    pub fn validate_on(&self, bus: &BusSettings) -> Checked {
        let last = bus.devices.len().saturating_sub(1);
        let problem = format!("must be a position in `bus.devices`, from 0 to {last}");
        require(self.position() < bus.devices.len(), "position", problem)?;
        let drive = bus.drive_at(self.position());
        self.validate_for(drive.as_ref())
    }
}

impl Validate for BusSettings {
    fn validate(&self) -> Checked {
        // The watchdog register counts to 65,535 steps of 100 µs.
        within("watchdog_s", self.watchdog_s, 0.001..=6.5)?;
        let count = self.devices.len();
        let problem = format!("must list between 1 and {MOST_DEVICES} devices, not {count}");
        require((1..=MOST_DEVICES).contains(&count), "devices", problem)?;
        self.devices.validate_as("devices")?;
        self.validate_claims()?;
        for role in MachineRole::BOTH {
            self.validate_machine(role)?;
        }
        for position in 0..count {
            self.validate_drive(position)?;
        }
        self.encoder.validate_as("encoder")?;
        self.tachometer.validate_as("tachometer")?;
        let problem = "or `tachometer` is needed, since no drive reports the speed";
        require(self.speed_sources() > 0, "encoder", problem)
    }
}

impl Validate for DeviceSettings {
    fn validate(&self) -> Checked {
        self.sync.validate_as("sync")?;
        self.startup.validate_as("startup")
    }
}
