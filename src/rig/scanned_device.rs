//! One device in the result of `scan`. The table, the JSON and the draft of a rig file are all made
//! from a list of these.

use serde::Serialize;

use crate::fieldbus::settings::DataType;

/// A device as it describes itself.
#[derive(Debug, Clone, Serialize)]
pub struct ScannedDevice {
    pub position: usize,
    pub name: String,
    pub vendor_id: u32,
    pub product_id: u32,
    pub revision: u32,
    pub serial: u32,
    pub cia402_drive: bool,
    pub distributed_clock: bool,
    /// A device that does not take LRW datagrams gets LRD and LWR.
    pub takes_lrw: bool,
    /// Whether it speaks SoE and no CANopen, so that it cannot be a machine's drive.
    pub soe_only: bool,
    /// Whether it has outputs that do not restart its watchdog.
    pub lacks_watchdog: bool,
    /// Why not all of it could be read.
    pub problem: Option<String>,
    /// The objects that it maps now, in the order of its process data.
    pub inputs: Vec<ScannedInput>,
}

impl ScannedDevice {
    /// What someone who builds a rig with it must know, in whole sentences.
    pub fn warnings(&self) -> Vec<String> {
        let label = format!("{} (position {})", self.name, self.position);
        let mut warnings = Vec::new();
        if let Some(problem) = &self.problem {
            warnings.push(format!("Not all of {label} could be read: {problem}"));
        }
        if self.soe_only {
            warnings.push(format!(
                "{label} speaks SoE, which the bench does not support. Wire its analogue torque \
                 input to a terminal instead."
            ));
        }
        if self.lacks_watchdog {
            warnings.push(format!(
                "The watchdog of {label} may not remove its outputs when the frames stop. Prove \
                 the stop on the rig, and then give the device `stop_proved = true`."
            ));
        }
        warnings
    }
}

/// A mapped input object, with the keys by which a channel's `source` names it.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct ScannedInput {
    pub index: u16,
    pub subindex: u8,
    pub bits: u8,
    /// Absent if the device does not tell it.
    #[serde(rename = "type")]
    pub data_type: Option<DataType>,
}
