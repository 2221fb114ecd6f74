//! Drafts a rig file from a scan. What the bus cannot tell is left as a gap, so that the file
//! does not load until someone has looked at the machines.

use super::scanned_device::ScannedDevice;
use crate::config::{self, presets};
use crate::fieldbus::settings::DriveProfile;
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

/// The text of a rig file for these devices.
pub fn draft(devices: &[ScannedDevice]) -> String {
    let drives: Vec<_> = devices
        .iter()
        .filter(|device| device.cia402_drive)
        .collect();
    let is_virtual =
        drives.len() == 2 && drives.iter().all(|drive| profile_for(drive) == "virtual");
    let mut text = if is_virtual {
        format!("{HEADING}preset = \"virtual\"\n\n[bus]\n")
    } else {
        format!("{HEADING}{MECHANICS}\n[motor]\n{NAMEPLATE}\n[generator]\n{NAMEPLATE}{LIMITS}")
    };
    text += "devices = [\n";
    for device in devices {
        let name = toml::Value::from(crate::text::printable(&device.name));
        text += &format!(
            "    {{ name = {name}, vendor_id = {:#010X}, product_id = {:#010X} }},\n",
            device.vendor_id, device.product_id
        );
    }
    text += "]\n";
    let switches = first_terminal(devices, |model| matches!(model, Model::DigitalOutput(_)));
    let references = first_terminal(devices, |model| matches!(model, Model::AnalogOutput(_)));
    for (index, role) in MachineRole::BOTH.into_iter().enumerate() {
        text += &match drives.get(index) {
            Some(drive) => format!(
                "\n[bus.{role}]\nkind = \"cia402\"\nposition = {}\nreversed = {}\ndrive = \"{}\"\n",
                drive.position,
                role == MachineRole::Generator,
                profile_for(drive)
            ),
            None => format!(
                "\n[bus.{role}]\nkind = \"analog\"\n{}# gain_per_v = ?            # N m per volt\n{}",
                channel(&format!("{role}.reference"), references, index + 1),
                channel(&format!("{role}.enable"), switches, index + 1)
            ),
        };
    }
    let counter = first_terminal(devices, |model| {
        matches!(
            model,
            Model::Counter | Model::WideCounter(_) | Model::SsiInput(_)
        )
    });
    if counter.is_some() || drives.is_empty() {
        text += &format!(
            "\n[bus.encoder]\n{}# counts_per_rev = ?        # four times its lines\n",
            position(counter)
        );
    }
    if let Some(inputs) = first_terminal(devices, |model| matches!(model, Model::DigitalInput(_))) {
        text += &channel("emergency_stop_clear", Some(inputs), 1);
    }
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
    for name in presets::names("drive") {
        if let Ok(profile) = config::load::<DriveProfile>("drive", name, &[])
            && profile.vendor_id == Some(drive.vendor_id)
            && profile.product_id == Some(drive.product_id)
        {
            return name;
        }
    }
    "cia402"
}
