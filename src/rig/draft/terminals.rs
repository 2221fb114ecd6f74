//! The parts of a draft that wire signals to terminals. Each takes the first terminal of a kind
//! that the bench knows.

use crate::rig::scanned_device::ScannedDevice;
use crate::roles::MachineRole;
use crate::virtual_rig::blueprint::Model;

/// The draft gives the first two digital outputs to the machines' enables, and this to the brake.
const BRAKE_CHANNEL: usize = 3;

/// A machine with an analogue drive, on the channels `number`.
pub fn analog_tables(role: MachineRole, number: usize, devices: &[ScannedDevice]) -> String {
    let switches = first_terminal(devices, |model| matches!(model, Model::DigitalOutput(_)));
    let references = first_terminal(devices, |model| matches!(model, Model::AnalogOutput(_)));
    format!(
        "\n[bus.{role}]\nkind = \"analog\"\n{}# gain_per_v = ?            # N m per volt\n{}",
        channel(&format!("{role}.reference"), references, number),
        channel(&format!("{role}.enable"), switches, number)
    )
}

pub fn encoder_table(devices: &[ScannedDevice], is_needed: bool) -> String {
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

/// The emergency stop and the brake.
pub fn switch_tables(devices: &[ScannedDevice]) -> String {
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
