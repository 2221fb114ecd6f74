//! The parts of a draft that say what each device is: its item of `bus.devices`, and for a drive
//! its machine's table with the profile.

use super::channels::DraftChannels;
use crate::fieldbus::objects::{self, CONTROLWORD, TARGET_TORQUE};
use crate::rig::drive_import::{comment, draft_profile, startup_line, sync_table};
use crate::rig::known_drives::preset_for;
use crate::rig::scanned_device::ScannedDevice;
use crate::roles::MachineRole;
use crate::vendor_files::{Description, Entry};

/// What vendors' files tell of a bus.
#[derive(Debug, Default)]
pub struct Background {
    /// By position. It is empty if there are no files.
    pub descriptions: Vec<Option<Description>>,
    /// Whether they are from an ENI file, and so say how the devices were used.
    pub is_configuration: bool,
    pub cycle_hz: Option<f64>,
    /// The keys of the table `virtual` that name those files.
    pub virtual_keys: String,
    pub notes: Vec<String>,
}

impl Background {
    pub fn of(&self, device: &ScannedDevice) -> Option<&Description> {
        self.descriptions.get(device.position)?.as_ref()
    }
}

/// One item of `bus.devices`, behind any warnings about it.
pub fn device_entry(
    device: &ScannedDevice,
    description: Option<&Description>,
    is_configuration: bool,
) -> String {
    let indented = |lines: &str, indent: &str| {
        let lines = lines.lines().map(|line| format!("{indent}{line}\n"));
        lines.collect::<String>()
    };
    let warnings: String = device.warnings().iter().map(|it| comment(it)).collect();
    let name = toml::Value::from(crate::text::printable(&device.name));
    let mut keys = format!(
        "name = {name}, vendor_id = {:#010X}, product_id = {:#010X}",
        device.vendor_id, device.product_id
    );
    if let Some(description) = description {
        if is_configuration && description.refuses_lrw {
            keys += ", process_data = \"separate\"";
        }
        if is_configuration && let Some(mode) = description.sync_modes.first() {
            keys += &format!(", sync = {}", sync_table(mode));
        }
        let commands = description.startup.iter();
        let harmless = commands.filter(|it| ![CONTROLWORD, TARGET_TORQUE].contains(&it.index));
        let lines: String = harmless.map(startup_line).collect();
        if !lines.is_empty() {
            keys += &format!(", startup = [\n{}]", indented(&lines, "    "));
        }
    }
    indented(&format!("{warnings}{{ {keys} }},"), "    ")
}

/// A drive with a description gets an imported profile, and any other a preset.
pub fn drive_tables(
    role: MachineRole,
    drive: &ScannedDevice,
    background: &Background,
    channels: &mut DraftChannels,
    notes: &mut Vec<String>,
) -> String {
    let position = drive.position;
    let wiring = format!(
        "\n[bus.{role}]\nkind = \"cia402\"\nposition = {position}\nreversed = {}\n",
        role == MachineRole::Generator
    );
    let preset = profile_for(drive);
    let with_preset = format!("{wiring}drive = \"{preset}\"\n");
    let Some(description) = background.of(drive) else {
        return with_preset;
    };
    match draft_profile(description, &format!("bus.{role}.drive.")) {
        Ok(profile) => {
            let questions = profile.questions.iter();
            notes.extend(questions.map(|question| format!("In `bus.{role}.drive`, {question}")));
            let is_spare = |entry: &&Entry| !entry.is_padding() && !objects::is_known(entry.index);
            let spare: Vec<_> = profile.inputs.iter().filter(is_spare).collect();
            channels.add(position, description, &spare);
            format!("{wiring}\n[bus.{role}.drive]\n{}", profile.text)
        }
        Err(error) => {
            let note = format!("The {role}'s drive has the profile `{preset}`, since {error}");
            let text = format!("{with_preset}{}", comment(&note));
            notes.push(note);
            text
        }
    }
}

/// The entries of a description for the inputs that the device maps now.
pub fn described_inputs<'a>(
    device: &ScannedDevice,
    description: &'a Description,
) -> Vec<&'a Entry> {
    let mut entries = Vec::new();
    for input in &device.inputs {
        let pdos = description.assigned_inputs().chain(&description.inputs);
        entries.extend(pdos.flat_map(|pdo| &pdo.entries).find(|entry| {
            entry.index == input.index
                && entry.subindex == input.subindex
                && entry.bits == input.bits
        }));
    }
    entries
}

/// The preset that was written for this product, or else the generic one.
pub fn profile_for(drive: &ScannedDevice) -> &'static str {
    preset_for(drive.vendor_id, drive.product_id).map_or("cia402", |(name, _)| name)
}
