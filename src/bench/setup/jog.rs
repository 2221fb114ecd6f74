//! A [`Jog`] is ready to start on one rig. Its gentle limits follow from the rig file.

use serde::{Deserialize, Serialize};

use super::description::as_file;
use super::prepared::name_of;
use crate::bounds::{Checked, Validate};
use crate::config::{InputHash, Node};
use crate::control::Parameter;
use crate::error::{Error, Result};
use crate::realtime::RealtimeSettings;
use crate::record::{Description, RigKind, RunKind};
use crate::rig::RigSettings;
use crate::roles::{MachineRole, PerMachine};

/// A jog may use this share of the overspeed, and of the weaker machine's rated torque.
const GENTLE_SHARE: f64 = 0.2;
/// A speed or a torque takes at least this long from zero to its limit.
const SHORTEST_RAMP_S: f64 = 2.0;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JogBench {
    #[serde(default)]
    pub realtime: RealtimeSettings,
    pub rig: RigSettings,
}

impl Validate for JogBench {
    fn validate(&self) -> Checked {
        self.realtime.validate_as("realtime")?;
        self.rig.validate_as("rig")
    }
}

pub struct Jog {
    pub settings: JogBench,
    /// The machine that holds a speed. Any other gives a torque.
    pub speed_by: Option<MachineRole>,
    /// The shaft is stopped after this time, in case the operator has walked away.
    pub duration_s: f64,
    pub speed_warnings: Vec<String>,
    rig_name: String,
    inputs: Vec<InputHash>,
}

/// The bounds of one machine's setpoint, in rad/s or in N m.
#[derive(Debug, Clone, Copy)]
pub struct Gentle {
    pub most: f64,
    pub change_per_s: f64,
}

impl Jog {
    /// `bench` has the section `rig`, and may have `realtime`.
    pub fn prepare(bench: &Node, speed_by: Option<MachineRole>, duration_s: f64) -> Result<Self> {
        let settings: JogBench = bench.parse()?;
        let rig = bench.child("rig").unwrap_or(bench);
        if !settings.rig.commands_generator() && speed_by == Some(MachineRole::Generator) {
            let error = Error::input(
                "the generator cannot hold a speed, since the bench does not command it",
            );
            return Err(error.remedy("Let the motor hold it."));
        }
        Ok(Self {
            speed_warnings: settings.rig.speed_warnings(rig),
            settings,
            speed_by,
            duration_s,
            rig_name: name_of(rig),
            inputs: rig.input_hashes()?,
        })
    }

    pub(in crate::bench) fn top_speed_rad_s(&self) -> f64 {
        let rig = &self.settings.rig;
        let rated_rad_s = rig
            .motor
            .rated_speed_rad_s
            .min(rig.generator.rated_speed_rad_s);
        rated_rad_s.min(GENTLE_SHARE * rig.shaft.overspeed_rad_s)
    }

    pub(in crate::bench) fn gentle(&self) -> PerMachine<Gentle> {
        let rig = &self.settings.rig;
        let rated_nm = rig
            .motor
            .rated_torque_nm()
            .min(rig.generator.rated_torque_nm());
        let most_nm = GENTLE_SHARE * rated_nm;
        PerMachine::from_fn(|machine| {
            if self.speed_by != Some(machine) {
                return Gentle {
                    most: most_nm,
                    change_per_s: most_nm / SHORTEST_RAMP_S,
                };
            }
            let most_rad_s = self.top_speed_rad_s();
            let by_torque_rad_s2 = most_nm / rig.shaft.inertia_kg_m2;
            Gentle {
                most: most_rad_s,
                change_per_s: by_torque_rad_s2.min(most_rad_s / SHORTEST_RAMP_S),
            }
        })
    }

    /// What the operator sets of each machine that the bench commands.
    pub(in crate::bench) fn setpoints(&self) -> Vec<(MachineRole, Parameter)> {
        let mut setpoints = Vec::new();
        for machine in MachineRole::BOTH {
            if machine == MachineRole::Generator && !self.settings.rig.commands_generator() {
                continue;
            }
            let quantity = if self.speed_by == Some(machine) {
                "speed_rad_s"
            } else {
                "torque_nm"
            };
            let most = self.gentle()[machine].most;
            setpoints.push((
                machine,
                Parameter::new(&format!("{machine}_{quantity}"), 0.0, -most..=most),
            ));
        }
        setpoints
    }

    pub(in crate::bench) fn describe(&self, rig: RigKind, real_time: bool) -> Result<Description> {
        let mut description = Description {
            duration_s: self.duration_s,
            inputs: self.inputs.clone(),
            configuration: as_file(&self.settings)?,
            ..Description::at_rig_scale(RunKind::Jog, &self.settings.rig, rig, real_time)
        };
        description.names.rig = self.rig_name.clone();
        Ok(description)
    }
}
