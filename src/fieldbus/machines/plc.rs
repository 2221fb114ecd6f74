//! The wires to an outside PLC that commands the generator. The bench gives it the pressure and
//! the speed, and reads its command for the valve. The generator's own wires are in `amplifier`.

use super::channels::{Analog, Switch};
use crate::error::Result;
use crate::fieldbus::image::Image;
use crate::fieldbus::layout::Layout;
use crate::fieldbus::mapped_bus::MappedBus;
use crate::fieldbus::settings::MachineWiring;
use crate::fieldbus::signals::Command;

/// The PLC's signals are limited only by the range of their terminals.
const NO_LIMIT: f64 = f64::INFINITY;

/// The places of the PLC's signals.
#[derive(Debug)]
pub struct PlcWires {
    pressure: Analog,
    speed: Analog,
    valve_open: Switch,
}

impl PlcWires {
    /// Finds the wires, if the rig has a PLC.
    pub fn find(layout: &Layout<'_>) -> Result<Option<Self>> {
        let MachineWiring::Plc {
            pressure,
            speed,
            valve_open,
            ..
        } = &layout.wiring.generator
        else {
            return Ok(None);
        };
        Ok(Some(Self {
            pressure: layout.analog_output(pressure)?,
            speed: layout.analog_output(speed)?,
            valve_open: layout.digital_input(valve_open)?,
        }))
    }

    pub fn write(&self, command: &Command, outputs: &mut Image) {
        self.pressure
            .write(outputs, command.plc_pressure_pa, NO_LIMIT);
        self.speed.write(outputs, command.plc_speed_rad_s, NO_LIMIT);
    }

    /// The valve shuts if the terminal gives no inputs.
    pub fn wants_valve_open(&self, bus: &MappedBus) -> bool {
        self.valve_open.read(bus).unwrap_or(false)
    }
}
