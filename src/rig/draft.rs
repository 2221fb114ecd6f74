//! Drafts a rig file from a scan. What the bus cannot tell is left as a gap, so that the file
//! does not load until someone has looked at the machines.

use super::draft_channels::DraftChannels;
use super::drive_import::{comment, draft_profile, startup_line, sync_table};
use super::known_drives::preset_for;
use super::scanned_device::ScannedDevice;
use crate::fieldbus::objects::{self, CONTROLWORD, TARGET_TORQUE};
use crate::vendor_files::{Description, Entry, SyncMode};
use crate::roles::MachineRole;
use crate::virtual_rig::blueprint::Model;

const HEADING: &str = "\
# Drafted by `swellbench scan`. Fill in each line with a `?` and remove its leading #. The roles
# of the devices and the channels are guesses: check them against the wiring.
format_version = 1
";

const MECHANICS: &str = "
[shaft]
# inertia_kg_m2 = ?         # within a factor of two; `swellbench identify` measures it
coulomb_friction_nm = 0.0   # measured by `identify`, as are the next two
viscous_friction_nm_s = 0.0
torque_delay_s = 0.003
# overspeed_rad_s = ?       # the bench trips above this; for rpm, name the key overspeed_rpm
";

const NAMEPLATE: &str = "\
# rated_power_w = ?
# rated_speed_rad_s = ?     # for the nameplate's rpm, name the key rated_speed_rpm
overload = 1.0
# overload_s = 60.0         # optional: how long a cold machine may give its peak torque
# max_slew_nm_per_s = 500.0 # optional: by default the peak torque takes 10 ms
";

const LIMITS: &str = "
[safety]
max_gap_s = 0.005
max_lost_frames = 3

[bus]
watchdog_s = 0.02
";

/// The draft gives the first two digital outputs to the machines' enables, and this to the brake.
const BRAKE_CHANNEL: usize = 3;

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
    fn of(&self, device: &ScannedDevice) -> Option<&Description> {
        self.descriptions.get(device.position)?.as_ref()
    }
}

/// A rig file, and what a user should know about it.
#[derive(Debug, Default)]
pub struct Draft {
    pub text: String,
    pub notes: Vec<String>,
}

/// The rig file for these devices.
pub fn draft(devices: &[ScannedDevice], background: &Background) -> Draft {
    let drives = devices.iter().filter(|device| device.cia402_drive);
    let drives: Vec<_> = drives.take(MachineRole::BOTH.len()).collect();
    let mut notes = background.notes.clone();
    notes.extend(devices.iter().flat_map(ScannedDevice::warnings));

    let mut text = HEADING.to_owned();
    if let Some(cycle_hz) = background.cycle_hz {
        text += &format!("cycle_hz = {cycle_hz}\n");
    }
    if drives.len() == 2 && drives.iter().all(|drive| profile_for(drive) == "virtual") {
        text += "preset = \"virtual\"\n\n[bus]\n";
    } else {
        text += &format!("{MECHANICS}\n[motor]\n{NAMEPLATE}\n[generator]\n{NAMEPLATE}{LIMITS}");
    }
    text += "devices = [\n";
    for device in devices {
        let has_profile = drives.iter().any(|drive| drive.position == device.position);
        let description = background.of(device).filter(|_| !has_profile);
        text += &device_entry(device, description, background.is_configuration);
    }
    text += "]\n";

    let mut channels = DraftChannels::default();
    for (index, role) in MachineRole::BOTH.into_iter().enumerate() {
        text += &match drives.get(index) {
            Some(drive) => drive_tables(role, drive, background, &mut channels, &mut notes),
            None => analog_tables(role, index + 1, devices),
        };
    }
    // A configuration often has counters for other things, and two drives give the speed.
    let needs_no_encoder = background.is_configuration && drives.len() == 2;
    if !needs_no_encoder {
        text += &encoder_table(devices, drives.is_empty());
    }
    text += &switch_tables(devices);
    for device in devices.iter().filter(|device| !device.cia402_drive) {
        if let Some(description) = background.of(device) {
            channels.add(device.position, description, &described_inputs(device, description));
        }
    }
    if channels.left_out > 0 {
        let count = channels.left_out;
        notes.push(format!("{count} inputs got no channel, since a rig can have no more."));
    }
    text += &channels.into_text();
    if !background.virtual_keys.is_empty() {
        text += &format!("\n[virtual]\n{}", background.virtual_keys);
    }
    Draft { text, notes }
}

/// One item of `bus.devices`, behind any warnings about it.
fn device_entry(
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
        if is_configuration && let Some(&mode) = description.sync_modes.first() {
            // The shift belongs to the timing of another master's frames.
            let mode = SyncMode {
                shift_ns: 0,
                ..mode
            };
            keys += &format!(", sync = {}", sync_table(&mode));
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
fn drive_tables(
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
fn described_inputs<'a>(device: &ScannedDevice, description: &'a Description) -> Vec<&'a Entry> {
    let mut entries = Vec::new();
    for input in &device.inputs {
        let pdos = description.assigned_inputs().chain(&description.inputs);
        entries.extend(pdos.flat_map(|pdo| &pdo.entries).find(|entry| {
            entry.index == input.index && entry.subindex == input.subindex && entry.bits == input.bits
        }));
    }
    entries
}

fn analog_tables(role: MachineRole, number: usize, devices: &[ScannedDevice]) -> String {
    let switches = first_terminal(devices, |model| matches!(model, Model::DigitalOutput(_)));
    let references = first_terminal(devices, |model| matches!(model, Model::AnalogOutput(_)));
    format!(
        "\n[bus.{role}]\nkind = \"analog\"\n{}# gain_per_v = ?            # N m per volt\n{}",
        channel(&format!("{role}.reference"), references, number),
        channel(&format!("{role}.enable"), switches, number)
    )
}

fn encoder_table(devices: &[ScannedDevice], is_needed: bool) -> String {
    let counter = first_terminal(devices, |model| {
        matches!(
            model,
            Model::Counter | Model::WideCounter(_) | Model::SsiInput(_)
        )
    });
    if counter.is_none() && !is_needed {
        return String::new();
    }
    format!(
        "\n[bus.encoder]\n{}# counts_per_rev = ?        # four times its lines\n",
        position(counter)
    )
}

fn switch_tables(devices: &[ScannedDevice]) -> String {
    let mut text = String::new();
    if let Some(inputs) = first_terminal(devices, |model| matches!(model, Model::DigitalInput(_))) {
        text += &channel("emergency_stop_clear", Some(inputs), 1);
    }
    let switches = first_terminal(devices, |model| matches!(model, Model::DigitalOutput(_)));
    if switches.is_some() {
        text += &channel("brake_release", switches, BRAKE_CHANNEL);
    }
    text
}

/// The position of the first device that is a known terminal of the wanted model.
fn first_terminal(devices: &[ScannedDevice], is_wanted: fn(&Model) -> bool) -> Option<usize> {
    for device in devices {
        if let Some(model) = Model::of_product(device.vendor_id, device.product_id)
            && is_wanted(&model)
        {
            return Some(device.position);
        }
    }
    None
}

/// The line that gives a terminal's position, or a gap if no terminal fits.
fn position(terminal: Option<usize>) -> String {
    match terminal {
        Some(position) => format!("position = {position}\n"),
        None => "# position = ?\n".to_owned(),
    }
}

fn channel(key: &str, terminal: Option<usize>, channel: usize) -> String {
    format!("\n[bus.{key}]\n{}channel = {channel}\n", position(terminal))
}

/// The preset that was written for this product, or else the generic one.
fn profile_for(drive: &ScannedDevice) -> &'static str {
    preset_for(drive.vendor_id, drive.product_id).map_or("cia402", |(name, _)| name)
}
