//! One cycle of a procedure, as the analyses see it.

use crate::procedure::program::Signal;
use crate::record::{Role, Sample};
use crate::rig::RigSettings;
use crate::roles::{MachineRole, PerMachine};

/// A channel of the rig that an analysis uses.
#[derive(Debug, Clone, Copy)]
pub struct Sensor {
    index: usize,
    /// The standard uncertainty that the rig file gives.
    pub uncertainty: Option<f64>,
}

/// What a rig can measure.
#[derive(Debug, Clone, Copy)]
pub struct Sensors {
    pub shaft_torque: Option<Sensor>,
    pub electrical_power: Option<Sensor>,
    /// The procedure's own `channel`.
    pub chosen: Option<Signal>,
    pub measures_torque: PerMachine<bool>,
    pub commands_generator: bool,
    knows_generator_torque: bool,
}

impl Sensors {
    pub fn of(rig: &RigSettings, chosen: Option<Signal>) -> Self {
        let with_role = |role| {
            let mut channels = rig.channels.0.values().enumerate();
            let (index, channel) = channels.find(|(_, channel)| channel.role == Some(role))?;
            Some(Sensor {
                index,
                uncertainty: channel.uncertainty,
            })
        };
        Self {
            shaft_torque: with_role(Role::ShaftTorque),
            electrical_power: with_role(Role::ElectricalPower),
            chosen,
            commands_generator: rig.commands_generator(),
            knows_generator_torque: rig.knows_generator_torque(),
            measures_torque: PerMachine::from_fn(|machine: MachineRole| {
                rig.bus.measures_torque(machine)
            }),
        }
    }
}

/// A value that the rig has no sensor for, or that was lost, is NaN.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub time_s: f64,
    pub segment: usize,
    pub is_measured: bool,
    /// The cycles that were skipped just before this one.
    pub missed: usize,
    pub frame_lost: bool,
    pub speed_rad_s: f64,
    pub torques_nm: PerMachine<f64>,
    /// What the next frame carries.
    pub commands_nm: PerMachine<f64>,
    pub shaft_torque_nm: f64,
    pub electrical_power_w: f64,
    pub chosen: f64,
}

impl Observation {
    #[inline]
    pub(super) fn of(
        sample: &Sample,
        sensors: &Sensors,
        segment: usize,
        is_measured: bool,
    ) -> Self {
        let added = |index: usize| {
            sample
                .added
                .get(index)
                .map_or(f64::NAN, |&value| value.into())
        };
        let of_sensor =
            |sensor: Option<Sensor>| sensor.map_or(f64::NAN, |sensor| added(sensor.index));
        Self {
            time_s: sample.time_s,
            segment,
            is_measured,
            missed: sample.missed_cycles as usize,
            frame_lost: sample.frame_lost,
            speed_rad_s: sample.rig_speed_rad_s,
            torques_nm: PerMachine {
                motor: sample.rig_motor_torque_nm,
                generator: if sensors.knows_generator_torque {
                    sample.rig_generator_torque_nm
                } else {
                    f64::NAN
                },
            },
            commands_nm: PerMachine {
                motor: sample.rig_motor_command_nm,
                generator: sample.rig_generator_command_nm,
            },
            shaft_torque_nm: of_sensor(sensors.shaft_torque),
            electrical_power_w: of_sensor(sensors.electrical_power),
            chosen: match sensors.chosen {
                Some(Signal::Speed) => sample.rig_speed_rad_s,
                Some(Signal::Channel(_, index)) => added(index),
                None => f64::NAN,
            },
        }
    }
}
