//! A CiA 402 drive in cyclic synchronous torque mode.

use std::f64::consts::TAU;

use super::channels::Layout;
use super::{Order, Reading};
use crate::error::{Error, Result};
use crate::fieldbus::codes::{DeviceState, DriveState, ErrorCode};
use crate::fieldbus::cycle::Cycle;
use crate::fieldbus::fault::Cause;
use crate::fieldbus::image::{Image, Place};
use crate::fieldbus::objects::*;
use crate::fieldbus::settings::{DriveProfile, MachineRole};

const DISABLE_VOLTAGE: u32 = 0x00;
const SHUT_DOWN: u32 = 0x06;
const SWITCH_ON: u32 = 0x07;
const ENABLE_OPERATION: u32 = 0x0F;
const FAULT_RESET: u32 = 0x80;

/// One drive's places in the process image, and its units in the bench's signs.
#[derive(Debug)]
pub struct Drive {
    role: MachineRole,
    position: usize,
    controlword: Place,
    target_torque: Place,
    statusword: Place,
    velocity: Place,
    actual_torque: Place,
    error_code: Option<Place>,
    mode_display: Option<Place>,
    /// With the angle of one count.
    angle: Option<(Place, f64)>,
    emergency_stop: Option<Place>,
    nm_per_count: f64,
    rad_s_per_count: f64,
    state: DriveState,
    mode: u32,
}

impl Drive {
    pub fn new(
        layout: &Layout<'_>,
        role: MachineRole,
        (position, reversed): (usize, bool),
        profile: &DriveProfile,
        outputs: &mut Image,
    ) -> Result<Self> {
        let (device, extent) = (&layout.configured[position], &layout.extents[position]);
        let places = device.outputs.places(extent.outputs.start);
        for ((_, place), value) in places.zip(&device.resting_outputs) {
            outputs.set(place, *value);
        }
        let input = |index| device.inputs.find(extent.inputs.start, index);
        let output = |index| device.outputs.find(extent.outputs.start, index);
        let needed = |place: Option<Place>, index: u16| {
            let cause = format!("{} does not map {index:#06X}", layout.bus.label(position));
            place.ok_or_else(|| Error::host(cause).remedy("Add it to the PDOs of its profile."))
        };
        let stop_bit = profile.emergency_stop_bit.map(|bit| {
            let first_bit =
                needed(input(DIGITAL_INPUTS), DIGITAL_INPUTS)?.first_bit + usize::from(bit);
            Ok::<_, Error>(Place { first_bit, bits: 1 })
        });
        let sign = if reversed { -1.0 } else { 1.0 };
        Ok(Self {
            role,
            position,
            controlword: needed(output(CONTROLWORD), CONTROLWORD)?,
            target_torque: needed(output(TARGET_TORQUE), TARGET_TORQUE)?,
            statusword: needed(input(STATUSWORD), STATUSWORD)?,
            velocity: needed(input(VELOCITY), VELOCITY)?,
            actual_torque: needed(input(ACTUAL_TORQUE), ACTUAL_TORQUE)?,
            error_code: input(ERROR_CODE),
            mode_display: input(MODE_DISPLAY),
            angle: input(POSITION).zip(profile.counts_per_rev.map(|counts| sign * TAU / counts)),
            emergency_stop: stop_bit.transpose()?,
            nm_per_count: sign * role.forward_sign() * device.rated_torque_nm / 1000.0,
            rad_s_per_count: sign * profile.unit_rad_s(profile.velocity_unit),
            state: DriveState::Unknown,
            mode: TORQUE_MODE,
        })
    }

    /// Takes the next step of the state machine, and gives the torque that was really asked for.
    pub fn command(&mut self, order: &Order, outputs: &mut Image) -> f64 {
        let controlword = match self.state {
            DriveState::Fault if order.reset => FAULT_RESET,
            _ if !order.enable => DISABLE_VOLTAGE,
            DriveState::SwitchOnDisabled => SHUT_DOWN,
            // In another mode, enabling would send the shaft to some position or speed.
            DriveState::SwitchedOn if self.mode == TORQUE_MODE => ENABLE_OPERATION,
            DriveState::ReadyToSwitchOn | DriveState::SwitchedOn => SWITCH_ON,
            DriveState::Enabled => ENABLE_OPERATION,
            _ => DISABLE_VOLTAGE,
        };
        let most = (order.limit_nm / self.nm_per_count.abs()).floor();
        let counts = (order.torque_nm / self.nm_per_count)
            .round()
            .clamp(-most, most) as i16;
        outputs.set(self.controlword, controlword);
        outputs.set(self.target_torque, counts as u32);
        f64::from(counts) * self.nm_per_count
    }

    pub fn observe(&mut self, cycle: &Cycle) -> Reading {
        let device_state = cycle.devices[self.position].state;
        if !device_state.gives_inputs() {
            self.state = DriveState::Unknown;
            return Reading::default();
        }
        let get = |place| cycle.inputs.get(place);
        self.state = match DriveState::from_statusword(get(self.statusword) as u16) {
            // Outside OP it takes no commands, whatever it says.
            state if device_state != DeviceState::Op && !state.is_faulted() => DriveState::Unknown,
            state => state,
        };
        self.mode = self.mode_display.map_or(TORQUE_MODE, get);
        let code = ErrorCode(self.error_code.map_or(0, get) as u16);
        let cause = match self.state {
            state if state.is_faulted() => Some(Cause::Drive(self.role, code)),
            DriveState::Enabled if self.mode != TORQUE_MODE => {
                Some(Cause::WrongMode(self.role, self.mode as i8))
            }
            _ => None,
        };
        let senses = !(self.state.is_faulted() && code.is_sensor_fault());
        let speed_rad_s = f64::from(get(self.velocity) as i32) * self.rad_s_per_count;
        Reading {
            state: self.state,
            code,
            torque_nm: Some(f64::from(get(self.actual_torque) as i16) * self.nm_per_count),
            speed_rad_s: senses.then_some(speed_rad_s),
            angle: self.angle.map(|(place, rad)| (get(place), rad)),
            emergency_stop: self.emergency_stop.is_some_and(|place| get(place) != 0),
            cause,
        }
    }
}
