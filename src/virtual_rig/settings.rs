//! The `virtual` table of a rig file. It gives the truth where that differs from what the bench
//! believes, so that a test can show what a wrong inertia or a reversed wire would do.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, finite, non_negative, positive, require, within};
use crate::channels::ChannelName;
use crate::plant::{Converter, Losses};

/// How the virtual rig really behaves. It has no effect on hardware.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct VirtualSettings {
    /// True inertia; by default that of `shaft`.
    pub inertia_kg_m2: Option<f64>,
    /// True friction that does not depend on speed; by default that of `shaft`.
    pub coulomb_friction_nm: Option<f64>,
    /// True friction per rad/s; by default that of `shaft`.
    pub viscous_friction_nm_s: Option<f64>,
    /// True friction per (rad/s)²; by default that of `shaft`.
    pub windage_nm_s2: Option<f64>,
    /// Time constant of the machines' torque; by default that of `shaft`.
    pub torque_delay_s: Option<f64>,
    /// Standard deviation of the drives' and the tachometer's speed.
    pub speed_noise_rad_s: f64,
    /// Standard deviation of the measured torques.
    pub torque_noise_nm: f64,
    /// Seed of the noise.
    pub seed: u32,
    /// Whether the motor is connected the other way round than `bus` says.
    pub motor_reversed: bool,
    /// Whether the generator is connected the other way round than `bus` says.
    pub generator_reversed: bool,
    /// Whether the speed signal that the bench uses first counts the other way round.
    pub encoder_reversed: bool,
    /// Every speed signal reads this many times the true speed, as a wrong unit would make it.
    pub speed_gain: f64,
    /// The motor gives, and measures, this many times the torque that it is asked for.
    pub motor_torque_gain: f64,
    /// The same for the generator.
    pub generator_torque_gain: f64,
    /// The PLC that commands a generator of kind `plc`.
    pub plc: PlcSettings,
    /// The torque per rad/s of a generator of kind `passive`. By default it takes its rated power
    /// at the overspeed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub passive_load_nm_s: Option<f64>,
    /// How long each torque demand waits before the lag of `torque_delay_s` starts. By
    /// default it is `shaft.dead_time_s`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dead_time_s: Option<f64>,
    /// The shaft's torsional mode. Without it the shaft is rigid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub torsion: Option<TorsionSettings>,
    /// The share of the inertia that is on the generator's side of the shaft; by default half.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub generator_inertia_share: Option<f64>,
    /// The true losses of the rig's generator, at rig scale; by default an induction machine's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub generator_losses: Option<Losses>,
    /// How the generator's winding warms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub generator_winding: Option<WindingSettings>,
    /// How the motor's winding warms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub motor_winding: Option<WindingSettings>,
    /// The DC link behind the generator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dc_link: Option<DcLinkSettings>,
    /// The converter between the DC link and the grid; by default it loses 50 W and 3 %.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converter: Option<Converter>,
    /// What each channel really measures, by its name. A channel with a role needs no entry.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sensors: BTreeMap<ChannelName, SensorSettings>,
    /// An ENI file of this bus, from which each virtual device is built.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bus_file: Option<PathBuf>,
    /// Single devices that are built from their vendors' files.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub devices: Vec<VirtualDevice>,
}

/// What one device of the virtual rig is built from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct VirtualDevice {
    /// Its place in `bus.devices`, from 0.
    pub position: u16,
    /// An ESI file, an ENI file or an EEPROM image that describes it.
    pub file: Option<PathBuf>,
    /// Which revision of that file's to take; by default the newest.
    pub revision: Option<u32>,
    /// The width of its clock: 32, 64, or 0 for none.
    pub clock_bits: Option<u8>,
}

/// The mode in which the motor and the generator swing against each other.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TorsionSettings {
    /// Its undamped frequency, from 1 to 2000 Hz.
    pub frequency_hz: f64,
    /// Its damping over the critical one, from 0 to 1.
    pub damping_ratio: f64,
}

/// A winding that approaches `ambient_c` + `no_load_rise_c` + `rise_c` × (torque / rated torque)².
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct WindingSettings {
    /// Its thermal time constant.
    pub time_constant_s: f64,
    /// Its temperature when it is cold, in °C.
    pub ambient_c: f64,
    /// How much warmer it ends up with its power stage on, but without torque.
    pub no_load_rise_c: f64,
    /// How much warmer again it ends up at the rated torque.
    pub rise_c: f64,
}

/// A DC link that approaches `nominal_v` + `rise_v` × the generator's electrical over its rated
/// power.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct DcLinkSettings {
    /// Its voltage without power.
    pub nominal_v: f64,
    /// How far it rises while the generator gives its rated power.
    pub rise_v: f64,
    /// How fast it follows the power.
    pub time_constant_s: f64,
}

/// A sensor that gives the truth × (1 + `gain_error`) + `offset` + noise, in its channel's unit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct SensorSettings {
    /// What it measures; by default what the channel's role says.
    pub measures: Option<Quantity>,
    /// A constant that it measures in place of that.
    pub value: Option<f64>,
    /// Its error of gain: with 0.01 it reads 1 % high.
    pub gain_error: f64,
    /// What it reads at zero.
    pub offset: f64,
    /// The standard deviation of its noise.
    pub noise: f64,
}

/// What a virtual sensor can measure.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Quantity {
    /// The torque at the generator's shaft, in N m. It is positive when it brakes forward motion.
    ShaftTorque,
    /// The power out of the generator's terminals, in W.
    ElectricalPower,
    /// The power out of the converter, in W.
    GridPower,
    /// The voltage of the DC link, in V.
    DcLink,
    /// The temperature of the generator's winding, in °C.
    GeneratorWinding,
    /// The temperature of the motor's winding, in °C.
    MotorWinding,
    /// The speed of the generator's shaft, in rad/s.
    Speed,
}

/// A PLC that asks for the rig torque T = a W^b, where W is the speed that the bench gives it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct PlcSettings {
    /// Its cycle time.
    pub cycle_s: f64,
    /// The law's coefficient, which includes the scale from prototype torque to rig torque.
    pub a: f64,
    /// The law's exponent.
    pub b: f64,
    /// It shuts the valve above this speed, at prototype scale.
    pub valve_shut_rad_s: f64,
    /// It opens the valve again below this speed, at prototype scale.
    pub valve_open_rad_s: f64,
}

impl Default for VirtualSettings {
    fn default() -> Self {
        Self {
            inertia_kg_m2: None,
            coulomb_friction_nm: None,
            viscous_friction_nm_s: None,
            windage_nm_s2: None,
            torque_delay_s: None,
            speed_noise_rad_s: 0.01,
            torque_noise_nm: 0.05,
            seed: 1,
            motor_reversed: false,
            generator_reversed: false,
            encoder_reversed: false,
            speed_gain: 1.0,
            motor_torque_gain: 1.0,
            generator_torque_gain: 1.0,
            plc: PlcSettings::default(),
            passive_load_nm_s: None,
            dead_time_s: None,
            torsion: None,
            generator_inertia_share: None,
            generator_losses: None,
            generator_winding: None,
            motor_winding: None,
            dc_link: None,
            converter: None,
            sensors: BTreeMap::new(),
            bus_file: None,
            devices: Vec::new(),
        }
    }
}

impl Default for WindingSettings {
    fn default() -> Self {
        Self {
            time_constant_s: 600.0,
            ambient_c: 20.0,
            no_load_rise_c: 20.0,
            rise_c: 60.0,
        }
    }
}

impl Default for DcLinkSettings {
    /// About what a rectifier makes of 400 V.
    fn default() -> Self {
        Self {
            nominal_v: 560.0,
            rise_v: 60.0,
            time_constant_s: 0.05,
        }
    }
}

impl Default for PlcSettings {
    /// The law `cl2.2` and Mutriku's safety valve, on the rig of the preset `virtual-plc`.
    fn default() -> Self {
        Self {
            cycle_s: 0.1,
            a: 8.58e-5,
            b: 2.1731,
            valve_shut_rad_s: 250.0,
            valve_open_rad_s: 190.0,
        }
    }
}

impl Validate for VirtualSettings {
    fn validate(&self) -> Checked {
        positive("inertia_kg_m2", self.inertia_kg_m2.unwrap_or(1.0))?;
        for (key, value) in [
            ("coulomb_friction_nm", self.coulomb_friction_nm),
            ("viscous_friction_nm_s", self.viscous_friction_nm_s),
            ("windage_nm_s2", self.windage_nm_s2),
            ("passive_load_nm_s", self.passive_load_nm_s),
            ("speed_noise_rad_s", Some(self.speed_noise_rad_s)),
            ("torque_noise_nm", Some(self.torque_noise_nm)),
        ] {
            non_negative(key, value.unwrap_or(0.0))?;
        }
        let delay_s = self.torque_delay_s.unwrap_or(0.0);
        within("torque_delay_s", delay_s, 0.0..=0.5)?;
        within("speed_gain", self.speed_gain, 0.0..=1000.0)?;
        within("motor_torque_gain", self.motor_torque_gain, 0.0..=100.0)?;
        within(
            "generator_torque_gain",
            self.generator_torque_gain,
            0.0..=100.0,
        )?;
        self.plc.validate_as("plc")?;
        within("dead_time_s", self.dead_time_s.unwrap_or(0.0), 0.0..=0.1)?;
        self.torsion.validate_as("torsion")?;
        if let Some(share) = self.generator_inertia_share {
            within("generator_inertia_share", share, 0.01..=0.99)?;
        }
        self.generator_losses.validate_as("generator_losses")?;
        self.generator_winding.validate_as("generator_winding")?;
        self.motor_winding.validate_as("motor_winding")?;
        self.dc_link.validate_as("dc_link")?;
        self.converter.validate_as("converter")?;
        for (name, sensor) in &self.sensors {
            sensor.validate_as(&format!("sensors.{name}"))?;
        }
        self.devices.validate_as("devices")
    }
}

impl Validate for VirtualDevice {
    fn validate(&self) -> Checked {
        let is_width = matches!(self.clock_bits, None | Some(0 | 32 | 64));
        require(is_width, "clock_bits", "must be 32, 64, or 0 for no clock")?;
        let has_use = self.revision.is_none() || self.file.is_some();
        require(has_use, "revision", "needs `file`")
    }
}

impl Validate for TorsionSettings {
    fn validate(&self) -> Checked {
        within("frequency_hz", self.frequency_hz, 1.0..=2000.0)?;
        within("damping_ratio", self.damping_ratio, 0.0..=1.0)
    }
}

impl Validate for WindingSettings {
    fn validate(&self) -> Checked {
        within("time_constant_s", self.time_constant_s, 0.01..=1e6)?;
        within("ambient_c", self.ambient_c, -100.0..=500.0)?;
        within("no_load_rise_c", self.no_load_rise_c, 0.0..=1e5)?;
        within("rise_c", self.rise_c, 0.0..=1e5)
    }
}

impl Validate for DcLinkSettings {
    fn validate(&self) -> Checked {
        within("nominal_v", self.nominal_v, 1.0..=1e5)?;
        within("rise_v", self.rise_v, 0.0..=1e5)?;
        within("time_constant_s", self.time_constant_s, 0.001..=1000.0)
    }
}

impl Validate for SensorSettings {
    fn validate(&self) -> Checked {
        let has_one_truth = self.measures.is_none() || self.value.is_none();
        require(
            has_one_truth,
            "value",
            "and `measures` cannot both be given",
        )?;
        finite("value", self.value.unwrap_or(0.0))?;
        within("gain_error", self.gain_error, -10.0..=10.0)?;
        finite("offset", self.offset)?;
        non_negative("noise", self.noise)
    }
}

impl Validate for PlcSettings {
    fn validate(&self) -> Checked {
        within("cycle_s", self.cycle_s, 0.001..=10.0)?;
        non_negative("a", self.a)?;
        within("b", self.b, 0.0..=5.0)?;
        positive("valve_shut_rad_s", self.valve_shut_rad_s)?;
        positive("valve_open_rad_s", self.valve_open_rad_s)?;
        let ordered = self.valve_open_rad_s <= self.valve_shut_rad_s;
        let problem = "must not be above `valve_shut_rad_s`";
        require(ordered, "valve_open_rad_s", problem)
    }
}
