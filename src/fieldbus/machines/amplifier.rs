//! A drive that is not on the bus, but wired to terminals. It usually has an enable and a torque
//! reference, and may report its torque and whether it is ready. It has no statusword, so its
//! state is worked out from those wires. A passive generator is one that may have none of them.

use super::channels::{Analog, Switch};
use super::messages::{Order, Reading};
use crate::error::Result;
use crate::fieldbus::codes::DriveState;
use crate::fieldbus::fault::{Cause, Input};
use crate::fieldbus::image::Image;
use crate::fieldbus::layout::Layout;
use crate::fieldbus::mapped_bus::MappedBus;
use crate::fieldbus::settings::{AnalogChannel, DigitalInput, DigitalOutput};
use crate::roles::MachineRole;

/// The wires of one drive.
#[derive(Debug)]
pub struct Amplifier {
    role: MachineRole,
    /// Absent if the bench does not command the machine.
    reference: Option<Analog>,
    enable: Option<Switch>,
    torque: Option<Analog>,
    ready: Option<Switch>,
    /// The level of the enable in the last frame.
    enable_is_high: bool,
}

impl Amplifier {
    /// Finds the wires' channels in the images.
    pub fn new(
        layout: &Layout<'_>,
        role: MachineRole,
        reference: Option<AnalogChannel>,
        enable: Option<DigitalOutput>,
        torque: Option<AnalogChannel>,
        ready: Option<DigitalInput>,
    ) -> Result<Self> {
        Ok(Self {
            role,
            reference: layout.if_wired(reference, Layout::analog_output)?,
            enable: layout.if_wired(enable, Layout::digital_output)?,
            torque: layout.if_wired(torque, Layout::analog_input)?,
            ready: layout.if_wired(ready, Layout::digital_input)?,
            enable_is_high: false,
        })
    }

    /// Writes the enable and the reference. Gives the torque that was really asked for, if there is
    /// a reference.
    pub fn command(&mut self, order: &Order, outputs: &mut Image) -> Option<f64> {
        self.enable_is_high = order.enable;
        if let Some(enable) = self.enable {
            enable.write(outputs, order.enable);
        }
        let reference = self.reference?;
        Some(reference.write(outputs, order.torque_nm, order.limit_nm))
    }

    /// Reads the wires from a valid frame.
    pub fn observe(&self, bus: &MappedBus) -> Reading {
        let takes_commands = self.enable.is_none_or(|enable| enable.is_driven(bus))
            && self
                .reference
                .is_none_or(|reference| reference.is_driven(bus));
        // If only the terminal of the ready signal is missing, the machine can still brake.
        let is_ready = self.ready.and_then(|ready| ready.read(bus)).unwrap_or(true);
        let state = if !takes_commands {
            DriveState::Unknown
        } else if !is_ready {
            DriveState::Fault
        } else if self.enable_is_high {
            DriveState::Enabled
        } else {
            DriveState::SwitchOnDisabled
        };
        let cause = if is_ready {
            self.torque
                .and_then(|torque| torque.trouble(bus, Input::Torque(self.role)))
        } else {
            Some(Cause::NotReady { machine: self.role })
        };
        Reading {
            state,
            torque_nm: self.torque.and_then(|torque| torque.read(bus)),
            cause,
            ..Reading::default()
        }
    }
}
