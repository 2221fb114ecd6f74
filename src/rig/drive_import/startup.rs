//! Makes a profile's `startup` list. It has the file's own commands, and corrects each value with
//! which the drive ships and cannot be used.

use super::mapping::{FURTHER_AXES, Mapping};
use super::sheet::{Sheet, startup_line};
use super::units::{self, VELOCITY_UNIT};
use crate::fieldbus::objects::{
    ABORT_CONNECTION, CONTROLWORD, INTERPOLATION_PERIOD, MAX_TORQUE, MODE, NEGATIVE_TORQUE_LIMIT,
    POSITIVE_TORQUE_LIMIT, TARGET_TORQUE, TARGET_VELOCITY, TORQUE_OFFSET, VELOCITY,
    VELOCITY_OFFSET, is_known,
};
use crate::vendor_files::{Description, Entry, StartupCommand};

/// A torque limit of this value allows the rated torque.
const RATED: u16 = 1000;

pub fn write(drive: &Description, mapping: &Mapping, sheet: &mut Sheet) {
    let mut commands = drive.startup.clone();
    commands.retain(|command| !is_left_to_the_bench(command.index, mapping));
    let offsets = makers_offsets(mapping);
    commands.retain(|command| offsets.iter().all(|entry| entry.index != command.index));
    // Adds a write, unless the file has one or the drive would refuse it.
    let mut add = |index, data: &[u8], comment: &str| {
        let object = drive.object(index, 0);
        let is_taken =
            object.is_some_and(|it| it.is_writable && it.bits as usize == 8 * data.len());
        let can_add = is_taken && commands.iter().all(|command| command.index != index);
        if can_add {
            commands.push(StartupCommand {
                index,
                data: data.to_vec(),
                comment: comment.to_owned(),
                ..StartupCommand::default()
            });
        }
        can_add
    };
    for entry in offsets {
        let zero = vec![0; usize::from(entry.bits / 8)];
        let remedy = if entry.subindex == 0 && add(entry.index, &zero, "no offset") {
            "`startup` sets it to 0"
        } else {
            "see that it is 0"
        };
        sheet.note(format!(
            "Its outputs hold {:#06X} ({}). Every frame has the value that the drive had at \
             start-up, so {remedy}.",
            entry.index, entry.name
        ));
    }
    if let Some(code) = drive.default_of(VELOCITY_UNIT).map(|code| code as u32)
        && units::code_of(drive, VELOCITY) == Some(code)
        && units::in_profile(code).is_some()
    {
        add(VELOCITY_UNIT, &code.to_le_bytes(), "the velocity's unit");
    }
    for index in [MAX_TORQUE, POSITIVE_TORQUE_LIMIT, NEGATIVE_TORQUE_LIMIT] {
        let limit = drive.default_of(index);
        if limit == Some(0) {
            sheet.note(format!(
                "The file gives a torque limit ({index:#06X}) of 0. Set it for your machine with \
                 the maker's tool, or in `startup`."
            ));
        } else if let Some(limit) = limit.filter(|&limit| limit < RATED.into())
            && add(index, &RATED.to_le_bytes(), "allow the rated torque")
        {
            sheet.note(format!(
                "It ships with a torque limit ({index:#06X}) of {limit} thousandths, so `startup` \
                 raises that to {RATED}. An `overload` above 1 needs more. Remove the line to keep \
                 a limit that is stored in the drive."
            ));
        }
    }
    if drive.default_of(ABORT_CONNECTION) == Some(0)
        && add(
            ABORT_CONNECTION,
            &1u16.to_le_bytes(),
            "stop without the bus",
        )
    {
        sheet
            .note("It ships set to keep running without the bus (0x6007). `startup` changes that.");
    }
    if !commands.is_empty() {
        let line = |command| format!("    {}", startup_line(command));
        let lines: String = commands.iter().map(line).collect();
        sheet.key("startup", format!("[\n{lines}]"));
    }
}

/// The mapped outputs of the maker's own that, by their names, add to the torque.
fn makers_offsets(mapping: &Mapping) -> Vec<&Entry> {
    let is_offset = |entry: &&Entry| {
        let name = entry.name.to_lowercase();
        let has_any = |words: &[&str]| words.iter().any(|word| name.contains(word));
        !is_known(entry.index) && has_any(&["torque", "current"]) && has_any(&["offset", "forward"])
    };
    let entries = mapping.outputs.iter().flat_map(|pdo| &pdo.entries);
    entries.filter(is_offset).collect()
}

/// The bench sets the mode, the cycle and the PDOs itself, and commands nothing before it is armed.
/// It also repeats the first axis's commands for another.
fn is_left_to_the_bench(index: u16, mapping: &Mapping) -> bool {
    let own = [
        MODE,
        INTERPOLATION_PERIOD,
        CONTROLWORD,
        TARGET_TORQUE,
        TORQUE_OFFSET,
        TARGET_VELOCITY,
        VELOCITY_OFFSET,
    ];
    matches!(index, 0x1600..=0x17FF | 0x1A00..=0x1BFF | 0x1C10..=0x1C4F)
        || own.contains(&index)
        || index == mapping.target_torque
        || (mapping.axes > 1 && FURTHER_AXES.contains(&index))
}
