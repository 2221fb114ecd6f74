//! Drive profiles. A profile holds all that differs between one make of CiA 402 drive and another,
//! so that a new make needs a file and no code.

use std::f64::consts::TAU;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::address::Address;
use super::axis::Axis;
use super::sdo_write::SdoWrite;
use crate::bounds::{Checked, Validate, positive, require, within};
use crate::fieldbus::objects;

// The indexes that CANopen gives to PDOs.
const FIRST_OUTPUT_PDO: u16 = 0x1600;
const FIRST_INPUT_PDO: u16 = 0x1A00;
const PDOS_PER_DIRECTION: u16 = 0x200;
/// A profile may list this many PDOs in one direction, and this many entries of each.
pub const MOST_PDOS: usize = 16;
pub const MOST_ENTRIES: usize = 32;
/// The PDOs of one axis are this far behind those of the one before, unless the profile says more.
const USUAL_AXIS_PDO_STEP: u16 = 0x10;

/// How to set up and read one make of drive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DriveProfile {
    /// The vendor that the profile is for; any, if left out.
    pub vendor_id: Option<u32>,
    /// The product that the profile is for; any, if left out.
    pub product_id: Option<u32>,
    /// The torque that the drive calls 1000 thousandths. If left out, it is read from 0x6076.
    pub rated_torque_nm: Option<f64>,
    /// For a drive whose 0x6071 and 0x6077 are currents, in place of `rated_torque_nm`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub current: Option<CurrentScale>,
    /// The unit of the actual velocity, 0x606C.
    pub velocity_unit: VelocityUnit,
    /// The unit of the drive's speed limit, 0x6080.
    #[serde(default)]
    pub max_speed_unit: VelocityUnit,
    /// Counts of the position, 0x6064, in one turn. With it, velocity is checked against position.
    pub counts_per_rev: Option<f64>,
    /// The bit of the digital inputs, 0x60FD, that is set while the emergency stop is pressed.
    pub emergency_stop_bit: Option<u8>,
    /// Distributed-clock signals. Without them, the drive follows the frames.
    pub sync: Option<SyncSettings>,
    /// The mode in which the drive follows a torque: 10 by default, 4, or a maker's own below 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub torque_mode: Option<i8>,
    /// The object of 16 bits that commands the torque; by default 0x6071.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target_torque_index: Option<u16>,
    /// For a drive that cannot map 0x606C: takes the speed from the change of 0x6064.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub speed_from_position: bool,
    /// How its process data travels, if its EEPROM does not say what it needs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub process_data: Option<ProcessData>,
    /// For a drive with several axes: from a PDO's index to that of the next axis; by default 0x10.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub axis_pdo_step: Option<u16>,
    /// The PDOs that the bench sends.
    pub outputs: Vec<Pdo>,
    /// The PDOs that the drive sends.
    pub inputs: Vec<Pdo>,
    /// Objects to write at every start-up, before the mapping.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub startup: Vec<SdoWrite>,
}

/// How a device's process data travels in the cyclic frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ProcessData {
    /// In an LRW datagram, with the inputs behind the outputs.
    Combined,
    /// In an LRW datagram, with the inputs in the place of the outputs.
    Overlapping,
    /// The outputs in an LWR datagram, and the inputs in an LRD.
    Separate,
}

/// How a drive that is commanded in current counts it, and what torque that current gives.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CurrentScale {
    /// The machine's torque for one ampere. Both keys must mean peak amperes, or both rms.
    pub torque_constant_nm_per_a: f64,
    /// The current that the two counts below stand for.
    pub full_scale_a: f64,
    /// The target, 0x6071, at that current.
    pub target_counts: f64,
    /// The actual value, 0x6077, at that current.
    pub actual_counts: f64,
}

impl CurrentScale {
    fn full_scale_nm(&self) -> f64 {
        self.torque_constant_nm_per_a * self.full_scale_a
    }

    /// The torque of a target of 1000, which is what any other drive calls its rated torque.
    pub fn nm_per_thousand_counts(&self) -> f64 {
        objects::COUNTS_PER_RATED_TORQUE * self.full_scale_nm() / self.target_counts
    }

    /// The largest torque that both objects can hold.
    pub fn reach_nm(&self) -> f64 {
        f64::from(i16::MAX) * self.full_scale_nm() / self.target_counts.max(self.actual_counts)
    }
}

impl Validate for CurrentScale {
    fn validate(&self) -> Checked {
        within(
            "torque_constant_nm_per_a",
            self.torque_constant_nm_per_a,
            1e-6..=1e6,
        )?;
        within("full_scale_a", self.full_scale_a, 1e-3..=1e6)?;
        within("target_counts", self.target_counts, 1.0..=1e6)?;
        within("actual_counts", self.actual_counts, 1.0..=1e6)
    }
}

/// A unit in which drives give speeds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum VelocityUnit {
    /// Turns per minute.
    #[default]
    Rpm,
    /// Tenths of a turn per minute.
    TenthRpm,
    /// Thousandths of a turn per second.
    MillirevPerS,
    /// Position counts per second.
    CountsPerS,
    /// Any other unit, as so many turns per minute.
    #[serde(rename = "rpm_per_count")]
    RpmPerCount(f64),
}

/// The `Dc` section of the drive's ESI file.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SyncSettings {
    /// `AssignActivate`: 0x0300 for SYNC0, 0x0700 for SYNC0 and SYNC1.
    pub assign_activate: u16,
    /// `ShiftTimeSync0`. Frames pass half a cycle before an unshifted SYNC0.
    #[serde(default)]
    pub shift_s: f64,
    /// Time from SYNC0 to SYNC1.
    #[serde(default)]
    pub sync1_delay_s: f64,
}

/// One process data object.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pdo {
    /// From 0x1600 for outputs, and from 0x1A00 for inputs.
    pub pdo: u16,
    /// The objects to map. If left out, the PDO is used as the drive has it.
    pub entries: Option<Vec<PdoEntry>>,
    /// Whether the drive's PDO cannot be changed. Start-up then only compares it with `entries`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fixed: bool,
}

/// An object within a PDO.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PdoEntry {
    /// The object's index; 0 for padding.
    pub index: u16,
    /// The object's subindex.
    #[serde(default)]
    pub subindex: u8,
    /// The object's width.
    pub bits: u8,
}

impl SyncSettings {
    const SYNC0_ON: u16 = 0x0300;
    const SYNC1_ON: u16 = 0x0400;

    /// Whether SYNC1 is switched on as well as SYNC0.
    pub fn uses_sync1(&self) -> bool {
        self.assign_activate & Self::SYNC1_ON != 0
    }
}

impl fmt::Display for PdoEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.bits == 1 { "bit" } else { "bits" };
        write!(f, "{} ({} {unit})", self.address(), self.bits)
    }
}

impl PdoEntry {
    pub fn address(&self) -> Address {
        Address {
            index: self.index,
            subindex: self.subindex,
        }
    }

    /// Whether the entry only fills space.
    pub fn is_padding(&self) -> bool {
        self.index == 0
    }
}

impl DriveProfile {
    pub fn target_torque_index(&self) -> u16 {
        self.target_torque_index.unwrap_or(objects::TARGET_TORQUE)
    }

    /// Its value in 0x6060 while it follows a torque, with the sign spread over all bits.
    pub fn torque_mode(&self) -> u32 {
        self.torque_mode
            .map_or(objects::TORQUE_MODE, |mode| mode as u32)
    }

    /// A profile is written for the first axis. This is the same for another.
    pub fn for_axis(&self, axis: Axis) -> Self {
        let mut profile = self.clone();
        let step = self.axis_pdo_step.unwrap_or(USUAL_AXIS_PDO_STEP);
        for pdo in profile.outputs.iter_mut().chain(&mut profile.inputs) {
            pdo.pdo = pdo.pdo.saturating_add(step.saturating_mul(axis.place()));
            for entry in pdo.entries.iter_mut().flatten() {
                entry.index = axis.index(entry.index);
            }
        }
        for write in &mut profile.startup {
            write.index = axis.index(write.index);
        }
        profile.target_torque_index = Some(axis.index(self.target_torque_index()));
        profile
    }

    pub(super) fn validate_pdos(&self) -> Checked {
        validate_pdos("outputs", &self.outputs, FIRST_OUTPUT_PDO)?;
        validate_pdos("inputs", &self.inputs, FIRST_INPUT_PDO)
    }

    /// How many counts of the actual torque stand for one count of the target.
    pub fn actual_per_target_count(&self) -> f64 {
        self.current
            .map_or(1.0, |current| current.actual_counts / current.target_counts)
    }

    /// The speed that one of `unit` stands for.
    pub fn unit_rad_s(&self, unit: VelocityUnit) -> f64 {
        let units_per_rev_s = match unit {
            VelocityUnit::Rpm => 60.0,
            VelocityUnit::TenthRpm => 600.0,
            VelocityUnit::MillirevPerS => 1000.0,
            VelocityUnit::RpmPerCount(rpm) => 60.0 / rpm,
            VelocityUnit::CountsPerS => self.counts_per_rev.unwrap_or(1.0),
        };
        TAU / units_per_rev_s
    }
}

impl Validate for DriveProfile {
    fn validate(&self) -> Checked {
        if let Some(torque) = self.rated_torque_nm {
            positive("rated_torque_nm", torque)?;
            let problem = "has no meaning for a drive that is commanded in `current`";
            require(self.current.is_none(), "rated_torque_nm", problem)?;
        }
        for (key, unit) in [
            ("velocity_unit", self.velocity_unit),
            ("max_speed_unit", self.max_speed_unit),
        ] {
            if let VelocityUnit::RpmPerCount(rpm) = unit {
                within(&format!("{key}.rpm_per_count"), rpm, 1e-9..=1e3)?;
            }
        }
        let counted = [self.velocity_unit, self.max_speed_unit].contains(&VelocityUnit::CountsPerS);
        match self.counts_per_rev {
            Some(counts) => within("counts_per_rev", counts, 16.0..=1e9)?,
            None => require(!counted, "counts_per_rev", "is needed for `counts-per-s`")?,
        }
        let bit = self.emergency_stop_bit.unwrap_or(0);
        within("emergency_stop_bit", bit.into(), 0.0..=31.0)?;
        self.current.validate_as("current")?;
        self.sync.validate_as("sync")?;
        let modes = [objects::TORQUE_MODE, objects::PROFILE_TORQUE_MODE];
        let is_makers_own = self.torque_mode.is_some_and(i8::is_negative);
        let is_for_torque = is_makers_own || modes.contains(&self.torque_mode());
        let problem = "must be 10, 4, or a maker's own mode below 0: no other follows a torque";
        require(is_for_torque, "torque_mode", problem)?;
        let index = self.target_torque_index();
        let is_free = index >= 0x2000 && !objects::is_known(index);
        let problem = "must be 0x2000 or more, and no object that has another use";
        require(
            is_free || index == objects::TARGET_TORQUE,
            "target_torque_index",
            problem,
        )?;
        let has_unit = self.counts_per_rev.is_some() || !self.speed_from_position;
        require(
            has_unit,
            "counts_per_rev",
            "is needed for `speed_from_position`",
        )?;
        if let Some(step) = self.axis_pdo_step {
            within("axis_pdo_step", step.into(), 1.0..=256.0)?;
        }
        self.validate_pdos()?;
        self.startup.validate_as("startup")
    }
}

fn validate_pdos(key: &str, pdos: &[Pdo], first: u16) -> Checked {
    require(
        (1..=MOST_PDOS).contains(&pdos.len()),
        key,
        format!("must list 1 to {MOST_PDOS} PDOs"),
    )?;
    for (number, pdo) in pdos.iter().enumerate() {
        let key = format!("{key}.{number}");
        let index_key = format!("{key}.pdo");
        let last = first + PDOS_PER_DIRECTION - 1;
        let problem = format!("must be between {first:#06X} and {last:#06X}");
        require((first..=last).contains(&pdo.pdo), &index_key, problem)?;
        let repeated = pdos[..number].iter().any(|other| other.pdo == pdo.pdo);
        require(!repeated, &index_key, "is listed twice")?;
        if let Some(entries) = &pdo.entries {
            let key = format!("{key}.entries");
            require(
                (1..=MOST_ENTRIES).contains(&entries.len()),
                &key,
                format!("must list 1 to {MOST_ENTRIES} objects"),
            )?;
            entries.validate_as(&key)?;
            // The bench holds each output at its value, and does so for 32 bits at most.
            let is_valid = first == FIRST_INPUT_PDO || entries.iter().all(|entry| entry.bits <= 32);
            require(is_valid, &key, "must list no output of more than 32 bits")?;
        }
    }
    Ok(())
}

impl Validate for PdoEntry {
    fn validate(&self) -> Checked {
        within("bits", self.bits.into(), 1.0..=64.0)?;
        let bits = objects::required_bits(self.index, self.bits).unwrap_or(self.bits);
        let problem = format!(
            "must be {bits} for {:#06X}: another width would shift every later field",
            self.index
        );
        require(self.bits == bits, "bits", problem)
    }
}

impl Validate for SyncSettings {
    fn validate(&self) -> Checked {
        let problem = "must switch SYNC0 on, as 0x0300 does; leave `sync` out to do without";
        let sync0 = self.assign_activate & Self::SYNC0_ON == Self::SYNC0_ON;
        require(sync0, "assign_activate", problem)?;
        within("shift_s", self.shift_s, -0.004..=0.004)?;
        within("sync1_delay_s", self.sync1_delay_s, 0.0..=0.1)
    }
}
