//! A drive that is wired to terminals, and the outside PLC that may command it.

use super::channels::{Analog, Layout, Switch};
use super::{Order, Reading};
use crate::error::Result;
use crate::fieldbus::codes::DriveState;
use crate::fieldbus::cycle::Cycle;
use crate::fieldbus::fault::Cause;
use crate::fieldbus::image::Image;
use crate::fieldbus::settings::{AnalogChannel, DigitalInput, DigitalOutput, MachineRole};

/// The wires of one drive.
#[derive(Debug)]
pub struct Amplifier {
    role: MachineRole,
    /// Absent if a PLC gives the reference.
    reference: Option<Analog>,
    enable: Switch,
    torque: Option<Analog>,
    ready: Option<Switch>,
    enabled: bool,
}

/// The wires to an outside PLC.
#[derive(Debug)]
pub struct PlcWires {
    pub pressure: Analog,
    pub speed: Analog,
    pub valve_open: Switch,
}

impl Amplifier {
    pub fn new(
        layout: &Layout<'_>,
        role: MachineRole,
        reference: Option<&AnalogChannel>,
        enable: &DigitalOutput,
        torque: Option<&AnalogChannel>,
        ready: Option<&DigitalInput>,
    ) -> Result<Self> {
        Ok(Self {
            role,
            reference: reference.map(|c| layout.analog_output(c)).transpose()?,
            enable: layout.digital_output(enable)?,
            torque: torque.map(|c| layout.analog_input(c)).transpose()?,
            ready: ready.map(|c| layout.digital_input(c)).transpose()?,
            enabled: false,
        })
    }

    /// Gives the torque that was really asked for, unless that is the PLC's affair.
    pub fn command(&mut self, order: &Order, outputs: &mut Image) -> Option<f64> {
        self.enabled = order.enable;
        self.enable.write(outputs, order.enable);
        Some(
            self.reference?
                .write(outputs, order.torque_nm, order.limit_nm),
        )
    }

    pub fn observe(&self, cycle: &Cycle) -> Reading {
        let reference_is_driven = self.reference.is_none_or(|r| r.signal.is_driven(cycle));
        // If only a sensor's terminal has gone, the machine can still brake.
        let is_ready = self.ready.and_then(|ready| ready.read(cycle)) != Some(false);
        let state = match (
            reference_is_driven && self.enable.is_driven(cycle),
            is_ready,
        ) {
            (false, _) => DriveState::Unknown,
            (true, false) => DriveState::Fault,
            (true, true) if self.enabled => DriveState::Enabled,
            (true, true) => DriveState::SwitchOnDisabled,
        };
        let not_ready = (!is_ready).then_some(Cause::NotReady(self.role));
        Reading {
            state,
            torque_nm: self.torque.and_then(|torque| torque.read(cycle)),
            cause: not_ready.or_else(|| self.torque?.saturation(cycle)),
            ..Reading::default()
        }
    }
}
