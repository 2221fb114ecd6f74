//! Drafts a rig file from a scan. What the bus cannot tell is left as a gap, so that the file
//! does not load until someone has looked at the machines. With vendors' files, the draft also has
//! imported drive profiles, start-up commands and channels.

mod channels;
mod devices;
mod terminals;

pub use channels::data_type;
pub use devices::Background;

use super::scanned_device::ScannedDevice;
use crate::roles::MachineRole;
use channels::DraftChannels;
use devices::{described_inputs, device_entry, drive_tables, profile_for};
use terminals::{analog_tables, encoder_table, switch_tables};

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
            channels.add(
                device.position,
                description,
                &described_inputs(device, description),
            );
        }
    }
    if channels.left_out > 0 {
        let count = channels.left_out;
        notes.push(format!(
            "{count} inputs got no channel, since a rig can have no more."
        ));
    }
    text += &channels.into_text();
    if !background.virtual_keys.is_empty() {
        text += &format!("\n[virtual]\n{}", background.virtual_keys);
    }
    Draft { text, notes }
}
