//! Drafts a rig file from a scan. What the bus cannot tell is left as a gap, so that the file
//! does not load until someone has looked at the machines.

use super::MachineRole;
use super::scan::ScannedDevice;
use crate::config::{self, presets};
use crate::fieldbus::settings::DriveProfile;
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
# overspeed_rad_s = ?       # the bench trips above this
";

const NAMEPLATE: &str = "\
# rated_power_w = ?
# rated_speed_rad_s = ?
overload = 1.0
";

const LIMITS: &str = "
[safety]
max_gap_s = 0.005
max_lost_frames = 3

[bus]
watchdog_s = 0.02
";

pub fn draft(devices: &[ScannedDevice]) -> String {
    let drives: Vec<_> = devices.iter().filter(|d| d.cia402_drive).collect();
    let is_virtual = drives.len() == 2 && drives.iter().all(|d| profile_for(d) == "virtual");
    let mut text = match is_virtual {
        true => format!("{HEADING}preset = \"virtual\"\n\n[bus]\n"),
        false => {
            format!("{HEADING}{MECHANICS}\n[motor]\n{NAMEPLATE}\n[generator]\n{NAMEPLATE}{LIMITS}")
        }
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
    let first = |wanted: fn(&Model) -> bool| {
        let is_wanted = |d: &&ScannedDevice| {
            Model::of_product(d.vendor_id, d.product_id).is_some_and(|m| wanted(&m))
        };
        devices.iter().find(is_wanted).map(|device| device.position)
    };
    let switches = first(|model| matches!(model, Model::DigitalOutput(_)));
    let references = first(|model| matches!(model, Model::AnalogOutput(_)));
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
    let counter = first(|model| *model == Model::Counter);
    if counter.is_some() || drives.is_empty() {
        text += &format!(
            "\n[bus.encoder]\n{}# counts_per_rev = ?        # four times its lines\n",
            position(counter)
        );
    }
    if let Some(inputs) = first(|model| matches!(model, Model::DigitalInput(_))) {
        text += &channel("emergency_stop_clear", Some(inputs), 1);
    }
    if switches.is_some() {
        text += &channel("brake_release", switches, 3);
    }
    text
}

fn position(terminal: Option<usize>) -> String {
    terminal.map_or("# position = ?\n".to_owned(), |at| {
        format!("position = {at}\n")
    })
}

fn channel(key: &str, terminal: Option<usize>, channel: usize) -> String {
    format!("\n[bus.{key}]\n{}channel = {channel}\n", position(terminal))
}

/// The preset that was written for this product, or else the generic one.
fn profile_for(drive: &ScannedDevice) -> &'static str {
    let identity = (Some(drive.vendor_id), Some(drive.product_id));
    let fits = |name: &&str| {
        let profile = config::load::<DriveProfile>("drive", name, &[]);
        profile.is_ok_and(|profile| (profile.vendor_id, profile.product_id) == identity)
    };
    presets::names("drive")
        .into_iter()
        .find(fits)
        .unwrap_or("cia402")
}
