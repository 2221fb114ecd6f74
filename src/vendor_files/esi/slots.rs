//! Fills the slots of a modular device. A drive often has one slot for each axis, and one module
//! for each mode of operation. The module that takes a torque is chosen, and otherwise the default.

use std::path::{Component, Path, PathBuf};

use crate::error::Result;
use crate::files;
use crate::vendor_files::description::{Description, StartupCommand};
use crate::vendor_files::elements::{SlotShift, is_drive_profile};
use crate::vendor_files::xml::{self, Element, parse_number, shortened};

const MOST_SLOTS: usize = 255;
const MOST_MODULES: usize = 4096;
const MOST_REFERENCES: usize = 8;
/// The list of the modules that the master expects.
const CONFIGURED_MODULES: u16 = 0xF030;
const TARGET_TORQUE: i64 = 0x6071;

/// Adds a module's PDOs, commands and objects to a description.
pub type AddContents = fn(&mut Description, Element<'_>, SlotShift) -> Result<()>;

/// A module that a file offers.
#[derive(Clone, Copy)]
struct Module<'a> {
    element: Element<'a>,
    ident: u32,
    class: Option<&'a str>,
    takes_torque: bool,
}

pub fn has_drive_modules(root: Element<'_>) -> bool {
    let mut modules = root.list("Descriptions/Modules", "Module");
    modules.any(|module| module.children("Profile").any(is_drive_profile) || takes_torque(module))
}

/// Plugs a module into each slot of `device` that has a default or must not be empty. The modules
/// may be in other files, which the file at `path` refers to.
pub fn fill(
    description: &mut Description,
    root: Element<'_>,
    device: Element<'_>,
    path: &Path,
    add_contents: AddContents,
) -> Result<()> {
    let Some(slots) = device.child("Slots") else {
        return Ok(());
    };
    let referred = referred_files(description, root, path)?;
    let mut documents = Vec::new();
    for (name, text) in &referred {
        documents.push(xml::parse(text).map_err(|error| error.in_file(name))?);
    }
    let mut modules = Vec::new();
    add_modules(&mut modules, root.list("Descriptions/Modules", "Module"))?;
    for ((name, _), document) in referred.iter().zip(&documents) {
        let listed = Element::root(document).list("Modules", "Module");
        add_modules(&mut modules, listed).map_err(|error| error.in_file(name))?;
    }

    let mut idents = Vec::new();
    let mut number = 0;
    for slot in slots.children("Slot") {
        let least: u8 = slot.number_in("MinInstances")?.unwrap_or(0);
        let module = choose(slot, &modules, least > 0)?;
        if module.is_none() && least > 0 {
            description.omissions.push(format!(
                "The file has no module for the slot `{}`, so its PDOs are not known.",
                slot.name()
            ));
        }
        for _ in 0..least.max(1) {
            slot.limit(usize::from(number) + 1, MOST_SLOTS, "slots")?;
            if let Some(module) = module {
                add_contents(description, module.element, shift(slots, slot, number)?)?;
                description.modules.push(module.element.name());
            }
            idents.push(module.map_or(0, |module| module.ident).to_le_bytes());
            number += 1;
        }
    }
    while idents.last() == Some(&[0; 4]) {
        idents.pop();
    }
    if slots.flag("DownloadModuleIdentList") && !idents.is_empty() {
        let items = idents.iter().map(|ident| &ident[..]);
        let mut writes = StartupCommand::for_list(CONFIGURED_MODULES, items);
        writes[0].comment = "the modules in the slots".to_owned();
        description.startup.splice(..0, writes);
    }
    Ok(())
}

/// The path and the text of each file of modules. Only files in the folder of `path`, or below it,
/// are read.
fn referred_files(
    description: &mut Description,
    root: Element<'_>,
    path: &Path,
) -> Result<Vec<(PathBuf, String)>> {
    let mut found = Vec::new();
    for (count, reference) in (1..).zip(root.children("InfoReference")) {
        reference.limit(count, MOST_REFERENCES, "references to other files")?;
        let relative = reference.text().replace('\\', "/");
        let mut parts = Path::new(&relative).components();
        let stays_below =
            parts.all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        let file = files::folder_of(path).join(&relative);
        if stays_below && file.is_file() {
            let bytes = files::read(&file, xml::LARGEST_FILE_BYTES)?;
            found.push((file, xml::decode(&bytes).into_owned()));
        } else {
            description.omissions.push(format!(
                "The file refers to `{}` for modules. Put that at this path below the file's \
                 folder.",
                shortened(&relative)
            ));
        }
    }
    Ok(found)
}

fn add_modules<'a>(
    modules: &mut Vec<Module<'a>>,
    listed: impl Iterator<Item = Element<'a>>,
) -> Result<()> {
    for element in listed {
        let kind = element.required("Type")?;
        modules.push(Module {
            element,
            ident: kind.number_in("ModuleIdent")?.unwrap_or(0),
            class: kind.attribute("ModuleClass"),
            takes_torque: takes_torque(element),
        });
        element.limit(modules.len(), MOST_MODULES, "modules")?;
    }
    Ok(())
}

fn takes_torque(module: Element<'_>) -> bool {
    let pdos = module.children("RxPdo");
    let mut entries = pdos.flat_map(|pdo| pdo.children("Entry"));
    entries.any(|entry| parse_number(entry.text_at("Index")) == Some(TARGET_TORQUE))
}

fn choose<'a>(
    slot: Element<'a>,
    modules: &[Module<'a>],
    is_required: bool,
) -> Result<Option<Module<'a>>> {
    let mut default = None;
    let mut allowed = Vec::new();
    for (count, listed) in (1..).zip(slot.children("ModuleIdent")) {
        listed.limit(count, MOST_MODULES, "modules for one slot")?;
        let ident: u32 = listed.number()?;
        let module = modules.iter().find(|module| module.ident == ident);
        allowed.extend(module);
        if listed.flag("Default") {
            default = default.or(module);
        }
    }
    for (count, listed) in (1..).zip(slot.children("ModuleClass")) {
        listed.limit(count, MOST_SLOTS, "classes for one slot")?;
        let class = Some(listed.text_at("Class"));
        allowed.extend(modules.iter().filter(|module| module.class == class));
    }
    let mut by_preference = default.iter().chain(&allowed);
    let for_torque = by_preference.find(|module| module.takes_torque);
    let any_needed = allowed.first().filter(|_| is_required);
    Ok(for_torque
        .or(default.as_ref())
        .or(any_needed)
        .map(|&&module| module))
}

fn shift(slots: Element<'_>, slot: Element<'_>, number: u16) -> Result<SlotShift> {
    let by = |attribute| -> Result<u16> {
        let step = slot.number_in(attribute)?.or(slots.number_in(attribute)?);
        let overflow = || slot.error(format!("`{attribute}` takes this slot past 0xFFFF"));
        number.checked_mul(step.unwrap_or(0)).ok_or_else(overflow)
    };
    Ok(SlotShift {
        of_pdos: by("SlotPdoIncrement")?,
        of_objects: by("SlotIndexIncrement")?,
    })
}
