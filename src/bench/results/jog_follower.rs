//! Hands the operator's setpoints to a jog.

use super::event_log::EventLog;
use super::follower::Follower;
use crate::bench::activity::jog::Setpoints;
use crate::bench::safety::alarm::Alarm;
use crate::bench::setup::jog::Jog;
use crate::control::Parameter;
use crate::record::{Sample, State};
use crate::roles::MachineRole;

pub struct JogFollower {
    offered: Vec<(MachineRole, Parameter)>,
    setpoints: Setpoints,
    is_active: bool,
}

impl JogFollower {
    pub fn new(jog: &Jog, setpoints: Setpoints) -> Self {
        Self {
            offered: jog.setpoints(),
            setpoints,
            is_active: false,
        }
    }
}

impl Follower for JogFollower {
    fn parameters(&self) -> Vec<Parameter> {
        self.offered
            .iter()
            .map(|(_, parameter)| parameter.clone())
            .collect()
    }

    /// A setpoint is never kept for later, so that arming cannot start the shaft.
    fn set_parameter(&mut self, name: &str, value: f64) -> Result<(), String> {
        if !self.is_active {
            return Err("the bench must be armed and active first".into());
        }
        for (machine, parameter) in &self.offered {
            if parameter.name == name {
                self.setpoints.set(*machine, value);
            }
        }
        Ok(())
    }

    fn follow(&mut self, sample: &mut Sample, _: &mut EventLog) -> Option<Alarm> {
        self.is_active = sample.state == State::Active;
        None
    }
}
