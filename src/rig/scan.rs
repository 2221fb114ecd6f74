//! Lists what is on a bus, for `scan`. This is the first step with a new rig: it needs no rig file,
//! and it drafts one.

use std::fmt;
use std::sync::atomic::AtomicBool;

use serde::Serialize;

use super::draft::{Background, draft};
use super::scanned_device::{ScannedDevice, ScannedInput};
use super::transport::Transport;
use crate::error::Result;
use crate::fieldbus::list_devices;
use crate::realtime::Clock;
use crate::realtime::socket::{End, RawSocket};

/// What a bus holds.
#[derive(Debug, Clone, Serialize)]
pub struct Scan {
    pub devices: Vec<ScannedDevice>,
    /// A rig file for these devices, with gaps for what the bus cannot tell.
    pub rig_file: String,
    /// What a user should know about the devices and the draft, in whole sentences.
    pub notes: Vec<String>,
    /// False if the devices come from a file, which tells only whose clock is used.
    #[serde(skip)]
    pub knows_clocks: bool,
}

impl Scan {
    pub(super) fn new(devices: Vec<ScannedDevice>, background: &Background) -> Self {
        let draft = draft(&devices, background);
        Self {
            devices,
            rig_file: draft.text,
            notes: draft.notes,
            knows_clocks: !background.is_configuration,
        }
    }
}

/// Resets the devices on an interface to INIT, and lists them.
pub fn scan(interface: &str, cancel: &AtomicBool) -> Result<Scan> {
    let socket = RawSocket::open(interface, End::Master)?;
    scan_over(
        Transport::Socket { socket, spin_ns: 0 },
        Clock::Real,
        cancel,
    )
}

pub(super) fn scan_over(transport: Transport, clock: Clock, cancel: &AtomicBool) -> Result<Scan> {
    let mut devices = Vec::new();
    for listed in list_devices(transport, clock, cancel)? {
        let found = listed.found;
        let inputs = listed.inputs.iter().map(|input| ScannedInput {
            index: input.entry.index,
            subindex: input.entry.subindex,
            bits: input.entry.bits,
            data_type: input.data_type,
        });
        devices.push(ScannedDevice {
            position: devices.len(),
            name: found.name,
            vendor_id: found.vendor_id,
            product_id: found.product_id,
            revision: found.revision,
            serial: found.serial,
            cia402_drive: found.is_cia402_drive,
            distributed_clock: found.has_clock,
            takes_lrw: found.takes_lrw,
            soe_only: found.speaks_only_soe,
            lacks_watchdog: found.lacks_watchdog,
            problem: listed.problem,
            inputs: inputs.collect(),
        });
    }
    Ok(Scan::new(devices, &Background::default()))
}

impl fmt::Display for Scan {
    /// The devices as a table, and their inputs as a second one.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "position  vendor      product     revision    name")?;
        for device in &self.devices {
            let mut remarks = String::new();
            if device.cia402_drive {
                remarks += ", CiA 402 drive";
            }
            if self.knows_clocks && !device.distributed_clock {
                remarks += ", no distributed clock";
            }
            if !device.takes_lrw {
                remarks += ", no LRW";
            }
            if device.soe_only {
                remarks += ", SoE";
            }
            if device.lacks_watchdog {
                remarks += ", its watchdog may not remove its outputs";
            }
            if device.problem.is_some() {
                remarks += ", NOT FULLY READ";
            }
            writeln!(
                f,
                "{:>8}  {:#010X}  {:#010X}  {:#010X}  {}{remarks}",
                device.position,
                device.vendor_id,
                device.product_id,
                device.revision,
                crate::text::printable(&device.name)
            )?;
        }
        if self.devices.iter().any(|device| !device.inputs.is_empty()) {
            writeln!(
                f,
                "\nMapped inputs:\nposition  index   subindex  bits  type"
            )?;
        }
        for device in &self.devices {
            for input in &device.inputs {
                write!(
                    f,
                    "{:>8}  {:#06X}  {:>8}  {:>4}",
                    device.position, input.index, input.subindex, input.bits
                )?;
                match input.data_type {
                    Some(data_type) => writeln!(f, "  {data_type}")?,
                    None => writeln!(f)?,
                }
            }
        }
        Ok(())
    }
}
