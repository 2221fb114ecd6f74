//! The elements that ESI and ENI files have in common: PDOs, start-up commands and the names of
//! types and sync managers.

use super::description::{Encoding, Entry, Pdo, Purpose, StartupCommand};
use super::xml::{Element, is_true, parse_bytes, shortened};
use crate::error::Result;

/// A device has at most this many in each direction, by the range of their indexes.
const MOST_PDOS: usize = 512;
const MOST_ENTRIES: usize = 255;
const MOST_COMMANDS: usize = 2048;
const LONGEST_COMMAND_BYTES: usize = 4096;

const CIA_402: u16 = 402;

/// How far a module's indexes move, by the slot that it is in.
#[derive(Debug, Clone, Copy, Default)]
pub struct SlotShift {
    pub of_pdos: u16,
    pub of_objects: u16,
}

impl SlotShift {
    /// The index of an element that may stand for a PDO or for any other object.
    pub fn index_of(self, element: Element<'_>) -> Result<u16> {
        let index = element.required("Index")?;
        if (0x1400..0x1C00).contains(&index.number::<u16>()?) {
            shifted(index, self.of_pdos)
        } else {
            shifted(index, self.of_objects)
        }
    }
}

/// The number in an element `Index` or `Exclude`, which may depend on the slot.
fn shifted(index: Element<'_>, shift: u16) -> Result<u16> {
    let number: u16 = index.number()?;
    if number == 0 || !index.flag("DependOnSlot") {
        return Ok(number);
    }
    let overflow = || index.error("the index is past 0xFFFF in the module's slot");
    number.checked_add(shift).ok_or_else(overflow)
}

/// Adds the PDOs among the children of `parent` that are called `tag`.
pub fn add_pdos<'a>(
    pdos: &mut Vec<Pdo>,
    parent: Element<'a>,
    tag: &'a str,
    shift: SlotShift,
) -> Result<()> {
    for element in parent.children(tag) {
        let pdo = pdo(element, shift)?;
        // A virtual PDO shows the state of the device, and is no part of its process data.
        if element.flag("Virtual") {
            continue;
        }
        if pdos.iter().any(|other| other.index == pdo.index) {
            return Err(element.error(format!("the PDO {:#06X} is there twice", pdo.index)));
        }
        pdos.push(pdo);
        element.limit(pdos.len(), MOST_PDOS, "PDOs of one direction")?;
    }
    Ok(())
}

fn pdo(element: Element<'_>, shift: SlotShift) -> Result<Pdo> {
    let mut entries = Vec::new();
    for listed in element.children("Entry") {
        let entry = Entry {
            index: shifted(listed.required("Index")?, shift.of_objects)?,
            subindex: listed.number_at("SubIndex")?.unwrap_or(0),
            name: listed.name(),
            encoding: encoding(listed.text_at("DataType")),
            ..Entry::default()
        };
        entry.add_to(&mut entries, listed.required("BitLen")?.number()?);
        listed.limit(entries.len(), MOST_ENTRIES, "entries in a PDO")?;
    }
    let mut excludes = Vec::new();
    for excluded in element.children("Exclude") {
        excludes.push(shifted(excluded, shift.of_pdos)?);
        excluded.limit(excludes.len(), MOST_PDOS, "PDOs that one excludes")?;
    }
    Ok(Pdo {
        index: shifted(element.required("Index")?, shift.of_pdos)?,
        name: element.name(),
        is_fixed: element.flag("Fixed"),
        is_mandatory: element.flag("Mandatory"),
        sync_manager: element.number_in("Sm")?,
        excludes,
        entries,
    })
}

/// Adds those of `listed` that write an object on the way up to OP.
pub fn add_commands<'a>(
    commands: &mut Vec<StartupCommand>,
    listed: impl Iterator<Item = Element<'a>>,
    shift: SlotShift,
) -> Result<()> {
    /// The command specifier of a read, which an ENI file may list too.
    const UPLOAD: u8 = 2;
    for element in listed {
        let mut transitions = element.children("Transition");
        let is_upward = transitions.any(|step| matches!(step.text(), "IP" | "PS" | "SO"));
        let is_read = element.number_at("Ccs")? == Some(UPLOAD);
        if !is_upward || is_read || is_true(element.text_at("Disabled")) {
            continue;
        }
        let written = element.required("Data")?;
        let Some(data) = parse_bytes(written.text()).filter(|data| !data.is_empty()) else {
            return Err(written.error("`Data` is not pairs of hexadecimal digits"));
        };
        written.limit(data.len(), LONGEST_COMMAND_BYTES, "bytes in one command")?;
        commands.extend(in_single_writes(StartupCommand {
            index: shift.index_of(element)?,
            subindex: element.number_at("SubIndex")?.unwrap_or(0),
            data,
            is_complete_access: element.flag("CompleteAccess"),
            comment: shortened(element.text_at("Comment")),
        }));
        element.limit(commands.len(), MOST_COMMANDS, "start-up commands")?;
    }
    Ok(())
}

/// Splits the complete write of a list whose items have a standard width. Its data starts with the
/// length of the list, in two bytes.
fn in_single_writes(command: StartupCommand) -> Vec<StartupCommand> {
    let item_bytes = match command.index {
        0x1C10..=0x1C2F => 2,
        0x1600..=0x17FF | 0x1A00..=0x1BFF | 0xF030 => 4,
        _ => return vec![command],
    };
    match command.data.as_slice() {
        [length, _, items @ ..] if command.is_complete_access && command.subindex == 0 => {
            let items = items.chunks_exact(item_bytes).take(usize::from(*length));
            StartupCommand::for_list(command.index, items)
        }
        _ => vec![command],
    }
}

/// The encoding of one of the basic types, such as `UDINT` or `BIT2`.
pub fn encoding(type_name: &str) -> Option<Encoding> {
    match type_name.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "SINT" | "INT" | "DINT" | "LINT" => Some(Encoding::Signed),
        "USINT" | "UINT" | "UDINT" | "ULINT" | "BOOL" | "BIT" | "BITARR" | "BYTE" | "WORD"
        | "DWORD" => Some(Encoding::Unsigned),
        "REAL" | "LREAL" => Some(Encoding::Float),
        _ => None,
    }
}

pub fn purpose(name: &str) -> Option<Purpose> {
    match name {
        "MBoxOut" => Some(Purpose::MailboxFromMaster),
        "MBoxIn" => Some(Purpose::MailboxToMaster),
        "Outputs" => Some(Purpose::Outputs),
        "Inputs" => Some(Purpose::Inputs),
        _ => None,
    }
}

/// Whether an element `Profile` names CiA 402, for the device or for one of its channels.
pub fn is_drive_profile(profile: Element<'_>) -> bool {
    let mut parts = profile.children("ChannelInfo").chain([profile]);
    parts.any(|part| matches!(part.number_at("ProfileNo"), Ok(Some(CIA_402))))
}
