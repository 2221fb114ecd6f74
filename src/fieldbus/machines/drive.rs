//! A CiA 402 drive on the bus. This steps it through its state machine, and converts between its
//! counts and the bench's units and signs. It is in torque mode, unless `own_modes` changes that.

use std::f64::consts::TAU;

use super::count_speed::CountSpeed;
use super::messages::{Angle, Order, Reading};
use super::own_modes::OwnModes;
use crate::error::{Error, Result};
use crate::fieldbus::codes::{DeviceState, DriveState, ErrorCode};
use crate::fieldbus::fault::Cause;
use crate::fieldbus::image::{Image, Place};
use crate::fieldbus::layout::Layout;
use crate::fieldbus::mapped_bus::MappedBus;
use crate::fieldbus::objects::{self, COUNTS_PER_RATED_TORQUE};
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::settings::{Axis, DriveMode, DriveProfile};
use crate::roles::MachineRole;

// The commands of the controlword.
const DISABLE_VOLTAGE: u32 = 0x00;
const SHUT_DOWN: u32 = 0x06;
const SWITCH_ON: u32 = 0x07;
const ENABLE_OPERATION: u32 = 0x0F;
const FAULT_RESET: u32 = 0x80;

/// A speed that comes from the position is the mean over this time.
const POSITION_WINDOW_S: f64 = 0.008;

/// How a drive gives its speed.
#[derive(Debug)]
enum Speed {
    Velocity { place: Place, rad_s_per_count: f64 },
    ChangeOfPosition { place: Place, change: CountSpeed },
}

/// Where a drive is, on the bus and on the shaft.
#[derive(Debug, Clone, Copy)]
pub struct Mounting {
    pub role: MachineRole,
    pub position: usize,
    pub axis: Axis,
    /// Whether the drive counts the shaft's forward direction as negative.
    pub reversed: bool,
}

/// One drive's places in the process image, and its units in the bench's signs.
#[derive(Debug)]
pub struct Drive {
    role: MachineRole,
    position: usize,
    controlword: Place,
    target_torque: Place,
    statusword: Place,
    speed: Speed,
    actual_torque: Place,
    error_code: Option<Place>,
    mode_display: Option<Place>,
    angle: Option<Place>,
    emergency_stop: Option<Place>,
    own_modes: Option<OwnModes>,
    nm_per_count: f64,
    /// It differs from the target's on some drives that are commanded in current.
    actual_nm_per_count: f64,
    torque_mode: u32,
    /// Absent if the profile does not give the unit of the angle.
    rad_per_count: Option<f64>,
    /// The state and the mode of operation in the last valid frame.
    state: DriveState,
    mode: u32,
}

impl Drive {
    /// Finds the drive's objects in the images, and puts its outputs at rest.
    pub fn new(
        layout: &Layout<'_>,
        plan: &BusPlan,
        mounting: Mounting,
        profile: &DriveProfile,
        outputs: &mut Image,
    ) -> Result<Self> {
        let Mounting {
            role,
            position,
            axis,
            ..
        } = mounting;
        let device = &layout.configured[position];
        let extent = &layout.extents[position];
        let output_places = device.outputs.places(extent.outputs.start);
        for ((_, place), value) in output_places.zip(&device.resting_outputs) {
            outputs.set(place, *value);
        }

        let label = layout.wiring.label(position);
        let not_mapped = |index: u16| {
            Error::host(format!("{label} does not map {:#06X}", axis.index(index)))
                .remedy("Add it to the PDOs of its profile, or name a fixed PDO that holds it.")
        };
        let optional_input = |index| device.inputs.find(extent.inputs.start, axis.index(index));
        let input = |index| optional_input(index).ok_or_else(|| not_mapped(index));
        let output = |index| {
            let place = device.outputs.find(extent.outputs.start, axis.index(index));
            place.ok_or_else(|| not_mapped(index))
        };
        let sign = if mounting.reversed { -1.0 } else { 1.0 };
        let nm_per_count =
            sign * role.forward_sign() * device.rated_torques_nm[role] / COUNTS_PER_RATED_TORQUE;
        let rad_s_per_count = sign * profile.unit_rad_s(profile.velocity_unit);
        let rad_per_count = profile.counts_per_rev.map(|counts| sign * TAU / counts);
        let speed = match rad_per_count {
            Some(rad_per_count) if profile.speed_from_position => {
                let place = input(objects::POSITION)?;
                let change = CountSpeed::new(plan, place.bits, rad_per_count, POSITION_WINDOW_S);
                let change = change.ok_or_else(|| {
                    Error::host(format!(
                        "the position of {label} can wrap between two frames"
                    ))
                    .remedy("Raise `cycle_hz`, or set a coarser unit of position in the drive.")
                })?;
                Speed::ChangeOfPosition { place, change }
            }
            _ => Speed::Velocity {
                place: input(objects::VELOCITY)?,
                rad_s_per_count,
            },
        };
        let target_torque = output(profile.target_torque_index())?;
        if target_torque.bits != 16 {
            let cause = format!(
                "{label} maps its target torque with {} bits",
                target_torque.bits
            );
            return Err(Error::host(cause).remedy("`target_torque_index` must name one of 16."));
        }

        let torque_mode = profile.torque_mode();
        let modes = plan.bus.drive_modes(role);
        let mut own_modes = None;
        if !modes.is_empty() {
            // Without these the bench could not see whether the drive obeys.
            input(objects::MODE_DISPLAY)?;
            if modes.contains(&DriveMode::Position) {
                input(objects::POSITION)?;
            }
            own_modes = Some(OwnModes::new(
                modes,
                torque_mode,
                output,
                outputs,
                rad_s_per_count,
                plan.period_ns,
            )?);
        }
        Ok(Self {
            role,
            position,
            controlword: output(objects::CONTROLWORD)?,
            target_torque,
            statusword: input(objects::STATUSWORD)?,
            speed,
            actual_torque: input(objects::ACTUAL_TORQUE)?,
            error_code: optional_input(objects::ERROR_CODE),
            mode_display: optional_input(objects::MODE_DISPLAY),
            angle: optional_input(objects::POSITION),
            emergency_stop: match profile.emergency_stop_bit {
                Some(bit) => Some(Place {
                    first_bit: input(objects::DIGITAL_INPUTS)?.first_bit + usize::from(bit),
                    bits: 1,
                }),
                None => None,
            },
            own_modes,
            nm_per_count,
            actual_nm_per_count: nm_per_count / profile.actual_per_target_count(),
            torque_mode,
            rad_per_count,
            state: DriveState::Unknown,
            mode: torque_mode,
        })
    }

    /// Writes the controlword and the torque, and gives the torque that was really asked for.
    pub fn command(&mut self, order: &Order, outputs: &mut Image) -> f64 {
        let most_counts = (order.limit_nm / self.nm_per_count.abs()).floor();
        let nearest_counts = (order.torque_nm / self.nm_per_count).round();
        let counts = nearest_counts.clamp(-most_counts, most_counts) as i16;
        outputs.set(self.controlword, self.next_controlword(order));
        outputs.set(self.target_torque, counts as u32);
        if let Some(own_modes) = &mut self.own_modes {
            own_modes.command(
                order,
                counts.unsigned_abs().into(),
                most_counts as u32,
                outputs,
            );
        }
        f64::from(counts) * self.nm_per_count
    }

    /// The next step through the state machine. Switching off takes one step, and needs no answer.
    fn next_controlword(&self, order: &Order) -> u32 {
        if order.reset && self.state == DriveState::Fault {
            return FAULT_RESET;
        }
        if !order.enable {
            return DISABLE_VOLTAGE;
        }
        match self.state {
            DriveState::SwitchOnDisabled => SHUT_DOWN,
            DriveState::ReadyToSwitchOn => SWITCH_ON,
            // In another mode, enabling would send the shaft to some position or speed.
            DriveState::SwitchedOn if self.mode != self.torque_mode => SWITCH_ON,
            DriveState::SwitchedOn | DriveState::Enabled => ENABLE_OPERATION,
            DriveState::Unknown
            | DriveState::NotReady
            | DriveState::QuickStop
            | DriveState::FaultReaction
            | DriveState::Fault => DISABLE_VOLTAGE,
        }
    }

    /// Reads the drive's inputs from a valid frame.
    pub fn observe(&mut self, bus: &MappedBus) -> Reading {
        let device_state = bus.devices[self.position].state;
        if !device_state.gives_inputs() {
            self.state = DriveState::Unknown;
            return Reading::default();
        }
        let input = |place| bus.inputs.get(place);

        self.state = DriveState::from_statusword(input(self.statusword) as u16);
        // Outside OP it takes no commands, whatever it says.
        if device_state != DeviceState::Op && !self.state.is_faulted() {
            self.state = DriveState::Unknown;
        }
        let shown = |place| bus.inputs.get_signed(place) as u32;
        self.mode = self.mode_display.map_or(self.torque_mode, shown);
        let code = ErrorCode(self.error_code.map_or(0, input) as u16);

        let sensor_has_failed = self.state.is_faulted() && code.is_sensor_fault();
        let speed_rad_s = match &mut self.speed {
            _ if sensor_has_failed => None,
            Speed::Velocity {
                place,
                rad_s_per_count,
            } => Some(f64::from(input(*place) as i32) * *rad_s_per_count),
            Speed::ChangeOfPosition { place, change } => {
                change.observe(Some(input(*place)), bus.time_ns)
            }
        };
        let reading = Reading {
            state: self.state,
            code,
            torque_nm: Some(f64::from(input(self.actual_torque) as i16) * self.actual_nm_per_count),
            speed_rad_s,
            angle: self.read_angle(&bus.inputs),
            emergency_stop: self.emergency_stop.is_some_and(|place| input(place) != 0),
            cause: self.cause(code),
        };
        if let Some(own_modes) = &mut self.own_modes {
            own_modes.observe(&reading);
        }
        reading
    }

    fn read_angle(&self, inputs: &Image) -> Option<Angle> {
        Some(Angle {
            count: inputs.get(self.angle?),
            rad_per_count: self.rad_per_count?,
        })
    }

    fn cause(&self, code: ErrorCode) -> Option<Cause> {
        let machine = self.role;
        let own_modes = self.own_modes.as_ref();
        let asked = own_modes.map_or(self.torque_mode, OwnModes::asked);
        let obeys = self.mode == asked || own_modes.is_some_and(|modes| modes.excuses(self.mode));
        if self.state.is_faulted() {
            Some(Cause::Drive { machine, code })
        } else if self.state == DriveState::Enabled && !obeys {
            Some(Cause::WrongMode {
                machine,
                mode: self.mode as i8,
                asked: asked as i8,
            })
        } else {
            None
        }
    }
}
