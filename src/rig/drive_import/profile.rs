//! Decides each key of a drive's profile from its description, or says why it cannot.

use super::mapping::{self, Mapping, TORQUE_DEMAND};
use super::sheet::{Question, Sheet, sync_table};
use super::{startup, units};
use crate::config;
use crate::error::{Error, Result};
use crate::fieldbus::objects::{
    MAX_SPEED, PROFILE_TORQUE_MODE, RATED_TORQUE, SUPPORTED_MODES, TARGET_TORQUE, TORQUE_MODE,
    VELOCITY,
};
use crate::fieldbus::settings::DriveProfile;
use crate::rig::known_drives::preset_for;
use crate::vendor_files::{Description, Entry, Mailbox};

const HOW_TO_CHECK_SPEED: &str = "`swellbench check-speed` checks it against a hand tachometer.";

/// A profile, without its heading.
#[derive(Debug, Clone)]
pub struct Drafted {
    pub text: String,
    pub questions: Vec<Question>,
    pub notes: Vec<String>,
    /// What the drive sends with this profile.
    pub inputs: Vec<Entry>,
}

/// `table` starts the names of the profile's own tables, as `bus.motor.drive.` does in a rig file.
pub fn draft_profile(drive: &Description, table: &str) -> Result<Drafted> {
    check_protocol(drive)?;
    let mapping = mapping::choose(drive)?;
    let mut writer = Writer {
        drive,
        mapping: &mapping,
        sheet: Sheet::default(),
    };
    writer.identity();
    writer.torque_mode()?;
    writer.torque_scale();
    writer.speed_scale();
    writer.sync();
    startup::write(drive, &mapping, &mut writer.sheet);
    writer.process_data();
    if writer.counts_current() {
        writer.current_scale(table);
    }
    let sheet = writer.sheet;
    check_loads(drive, &sheet, table)?;
    Ok(Drafted {
        text: sheet.text,
        questions: sheet.questions,
        notes: sheet.notes,
        inputs: mapping
            .inputs
            .into_iter()
            .flat_map(|pdo| pdo.entries)
            .collect(),
    })
}

fn check_protocol(drive: &Description) -> Result<()> {
    let by_wire = "Wire its analogue torque input to a terminal instead.";
    let (problem, remedy) = match drive.mailbox {
        Mailbox::Canopen { .. } if drive.identity.is_cia402_drive => return Ok(()),
        Mailbox::Canopen { .. } => (
            "is not a CiA 402 drive",
            "Only a drive needs a profile. Beckhoff's EL72xx has another ESI file and EEPROM for \
             CiA 402, and the bench does not support its default objects from 0x7010.",
        ),
        Mailbox::Sercos => ("speaks SoE, which the bench does not support", by_wire),
        Mailbox::Absent | Mailbox::Other => (
            "does not speak CANopen over EtherCAT",
            "Only a CiA 402 drive needs a profile.",
        ),
    };
    Err(Error::input(format!("{} {problem}", drive.identity)).remedy(remedy))
}

/// Refuses a profile that would not load once its gaps are filled.
fn check_loads(drive: &Description, sheet: &Sheet, table: &str) -> Result<()> {
    let mut text = sheet.text.replace(&format!("\n[{table}"), "\n[");
    for question in &sheet.questions {
        let key = question.key;
        text = text.replace(&format!("\n# {key} = ?\n"), &format!("\n{key} = 1024\n"));
    }
    let Err(refusal) = config::from_text::<DriveProfile>("the profile", text) else {
        return Ok(());
    };
    let problem = refusal.cause();
    let cause = format!(
        "{} needs a profile that the bench refuses: {problem}",
        drive.identity
    );
    Err(Error::input(cause).remedy("Write its profile by hand, starting from the preset `cia402`."))
}

struct Writer<'a> {
    drive: &'a Description,
    mapping: &'a Mapping,
    sheet: Sheet,
}

impl Writer<'_> {
    fn identity(&mut self) {
        let drive = self.drive;
        let identity = &drive.identity;
        self.sheet
            .key("vendor_id", format!("{:#010X}", identity.vendor_id));
        self.sheet
            .key("product_id", format!("{:#010X}", identity.product_id));
        if !drive.has_dictionary() {
            self.sheet.note(
                "The file has no dictionary, so the drive's modes, units and limits are not \
                 known. Start-up reads the modes and the limits from the drive.",
            );
        }
        if !drive.modules.is_empty() {
            let modules = drive.modules.join(", ");
            self.sheet.note(format!(
                "The profile is for these modules in its slots: {modules}."
            ));
        }
        for omission in &drive.omissions {
            self.sheet.note(omission);
        }
        if drive.lacks_watchdog() {
            self.sheet.note(
                "Its outputs do not trigger the watchdog, so only its firmware can remove the \
                 torque when the frames stop. Prove that on the rig, and then give the device \
                 `stop_proved = true`.",
            );
        }
    }

    fn torque_mode(&mut self) -> Result<()> {
        if self.mapping.target_torque == TORQUE_DEMAND {
            self.sheet.assume(
                "target_torque_index",
                format!("{TORQUE_DEMAND:#06X}"),
                "No PDO holds 0x6071, and this is the only torque among the outputs. Look up in \
                 the manual that it commands the torque, in the same unit as 0x6077.",
            );
        }
        let supported = self
            .drive
            .default_of(SUPPORTED_MODES)
            .filter(|&modes| modes != 0);
        let has = |mode: u32| supported.is_some_and(|modes| modes >> (mode - 1) & 1 != 0);
        if has(TORQUE_MODE) {
            return Ok(());
        }
        if has(PROFILE_TORQUE_MODE) {
            self.sheet.note(
                "It has no cyclic torque mode, so the profile uses mode 4. In that mode the slope \
                 0x6087 slows the torque: set it as high as the drive allows.",
            );
            self.sheet.key("torque_mode", PROFILE_TORQUE_MODE);
        } else if supported.is_some() {
            let cause = format!(
                "{} has neither mode 10 nor mode 4 (0x6502)",
                self.drive.identity
            );
            let remedy = "Wire its analogue torque input to a terminal instead.";
            return Err(Error::input(cause).remedy(remedy));
        } else {
            // Mode 10 is defined with 0x6071.
            let likely = if self.mapping.target_torque == TARGET_TORQUE {
                TORQUE_MODE
            } else {
                PROFILE_TORQUE_MODE
            };
            let advice = "The file does not list the drive's modes (0x6502). Look up in its \
                          manual the value of 0x6060 in which it follows a torque: 10, 4, or one \
                          of the maker's own below 0.";
            self.sheet.assume("torque_mode", likely, advice);
        }
        Ok(())
    }

    /// AMC's files call the target a current, and such a drive does not count in thousandths.
    fn counts_current(&self) -> bool {
        let target = self.drive.entry(self.mapping.target_torque);
        target.is_some_and(|entry| entry.name.to_lowercase().contains("current"))
    }

    fn torque_scale(&mut self) {
        if self.counts_current() {
            return;
        }
        let has_rated_torque = self.drive.object(RATED_TORQUE, 0).is_some();
        if self.drive.has_dictionary() && !has_rated_torque {
            return self.sheet.ask(
                "rated_torque_nm",
                "The drive has no object for the rated torque (0x6076). Give the torque at a \
                 target of 1000. That is often the machine's torque at the rated current that is \
                 set in the drive. The procedure `torque-calibration` checks it.",
            );
        }
        let unit = self
            .drive
            .object(RATED_TORQUE, 0)
            .and_then(|object| object.unit);
        if unit.is_some_and(|unit| unit != units::MILLINEWTON_METRE) {
            return self.sheet.ask(
                "rated_torque_nm",
                "The file gives the rated torque (0x6076) in another unit than mN m, so start-up \
                 would misread it. Give the torque at a target of 1000. The procedure \
                 `torque-calibration` checks it.",
            );
        }
        let shipped = match self.drive.default_of(RATED_TORQUE) {
            Some(milli) => format!(" It ships with {} N m.", milli as f64 / 1e3),
            None => String::new(),
        };
        self.sheet.note(format!(
            "Start-up reads the rated torque from 0x6076.{shipped} Set it for your machine with \
             the maker's tool, or add `rated_torque_nm`."
        ));
    }

    fn current_scale(&mut self, table: &str) {
        self.sheet.text += &format!("\n[{table}current]\n");
        for (key, advice) in [
            (
                "torque_constant_nm_per_a",
                "The file calls the target a current. Take the torque per ampere from the \
                 machine's data sheet, and mind whether it is for peak or rms amperes. If the \
                 manual counts the target in thousandths of a rated value, remove this table.",
            ),
            (
                "full_scale_a",
                "The current that the next two keys stand for, such as the drive's peak current.",
            ),
            (
                "target_counts",
                "The target at that current, from the table of units in the drive's manual.",
            ),
            (
                "actual_counts",
                "The actual value, 0x6077, at that current. It may differ from the target.",
            ),
        ] {
            self.sheet.ask(key, advice);
        }
    }

    fn speed_scale(&mut self) {
        let stated = |index| units::code_of(self.drive, index).and_then(units::in_profile);
        let velocity_unit = stated(VELOCITY);
        let max_speed_unit = self
            .drive
            .object(MAX_SPEED, 0)
            .and_then(|object| object.unit);
        let max_speed_unit = max_speed_unit.and_then(units::in_profile);
        let is_counted = |unit: &Option<String>| unit.as_deref() == Some("\"counts-per-s\"");
        let needs_counts = is_counted(&velocity_unit) || is_counted(&max_speed_unit);

        if self.mapping.speed_from_position {
            self.sheet
                .note("No PDO holds its velocity, so the speed comes from its position.");
            self.sheet.key("speed_from_position", true);
            self.sheet.key("velocity_unit", "\"counts-per-s\"");
        } else if let Some(unit) = velocity_unit {
            self.state_velocity_unit(unit);
        } else {
            self.assume_velocity_unit();
        }
        if self.mapping.speed_from_position || needs_counts {
            let advice = format!(
                "The counts of 0x6064 in one turn depend on the encoder and on the drive's \
                 scaling. Turn the shaft once by hand, and read the change in the maker's tool. \
                 {HOW_TO_CHECK_SPEED}"
            );
            self.sheet.ask("counts_per_rev", &advice);
        }
        if let Some(unit) = max_speed_unit {
            self.sheet.key("max_speed_unit", unit);
        }
        if let Some(limit) = self.drive.default_of(MAX_SPEED).filter(|&limit| limit > 0) {
            self.sheet.note(format!(
                "It ships with a speed limit (0x6080) of {limit}. Start-up refuses a limit below \
                 the rig's overspeed."
            ));
        }
    }

    fn state_velocity_unit(&mut self, unit: String) {
        let Some(index) = units::velocity_factor(self.drive) else {
            return self.sheet.key("velocity_unit", unit);
        };
        let advice = format!(
            "The file also scales velocities by a factor ({index:#06X}), which this unit leaves \
             out. Look up in the manual how it acts on 0x606C. {HOW_TO_CHECK_SPEED}"
        );
        self.sheet.assume("velocity_unit", unit, &advice);
    }

    /// If the unit is really a finer one than rpm, the speed reads too high and the bench trips.
    fn assume_velocity_unit(&mut self) {
        let identity = &self.drive.identity;
        let of_preset = preset_for(identity.vendor_id, identity.product_id)
            .filter(|(_, profile)| profile.counts_per_rev.is_none())
            .and_then(|(_, profile)| toml::Value::try_from(profile.velocity_unit).ok());
        let advice = format!(
            "The file does not state the unit of 0x606C. Look it up in the drive's manual; for \
             \"counts-per-s\", add `counts_per_rev`. {HOW_TO_CHECK_SPEED}"
        );
        let unit = of_preset.unwrap_or_else(|| "rpm".into());
        self.sheet.assume("velocity_unit", unit, &advice);
    }

    fn sync(&mut self) {
        let modes = self.drive.sync_modes.iter();
        let best = modes
            .filter(|mode| !mode.has_own_rate)
            .min_by_key(|mode| (mode.uses_sync1(), mode.only_period_ns.is_some()));
        let Some(mode) = best else {
            return self.sheet.note(
                "The file has no mode with one SYNC0 in each cycle, so the drive follows the \
                 frames. If its manual asks for SYNC0, add `sync = { assign_activate = 0x0300 }`.",
            );
        };
        if let Some(period_ns) = mode.only_period_ns {
            self.sheet.note(format!(
                "The file gives its SYNC0 settings for a `cycle_hz` of {:.0} only.",
                1e9 / f64::from(period_ns)
            ));
        }
        self.sheet.key("sync", sync_table(mode));
    }

    fn process_data(&mut self) {
        let mapping = self.mapping;
        if self.drive.refuses_lrw {
            self.sheet.note("It takes no LRW datagrams.");
            self.sheet.key("process_data", "\"separate\"");
        }
        if let Some(step) = mapping.axis_pdo_step {
            self.sheet.note(format!(
                "It has {} axes. The profile is for the first, and a machine's `axis` in the rig \
                 file chooses another.",
                mapping.axes
            ));
            self.sheet.key("axis_pdo_step", format!("{step:#X}"));
        }
        let mut pdos = mapping.outputs.iter().chain(&mapping.inputs);
        if !self.drive.has_dictionary() && pdos.any(|pdo| !pdo.is_fixed) {
            self.sheet.note(
                "The file does not say which objects its free PDOs can hold. If start-up is \
                 refused one, look up the objects that can be mapped in the manual.",
            );
        }
        self.sheet.pdos("outputs", &mapping.outputs);
        self.sheet.pdos("inputs", &mapping.inputs);
    }
}
