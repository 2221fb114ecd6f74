//! Keeps the I²t of both machines from their measured torques, in every state of a test. The model
//! is [`Heat`]. Everything here is real-time safe.

use super::alarm::Alarm;
use super::rig_model::Torques;
use crate::roles::{MachineRole, PerMachine};
use crate::scaling::{Heat, Machine};
use crate::units::RigSpeed;

#[derive(Debug, Clone)]
pub struct Overload {
    machines: PerMachine<Machine>,
    heat: PerMachine<Heat>,
    peak_percent: PerMachine<f64>,
}

impl Overload {
    /// `heat` is what earlier tests have left in the machines.
    pub fn new(machines: PerMachine<Machine>, heat: PerMachine<Heat>) -> Self {
        Self {
            machines,
            heat,
            peak_percent: PerMachine::default(),
        }
    }

    #[inline]
    pub fn add(&mut self, torques: Torques, speed: RigSpeed, dt_s: f64) {
        for role in MachineRole::BOTH {
            let machine = &self.machines[role];
            let heat = &mut self.heat[role];
            heat.add(machine, torques[role], speed, dt_s);
            if !heat.is_cold() {
                self.peak_percent[role] = self.peak_percent[role].max(heat.percent(machine));
            }
        }
    }

    pub fn heat(&self) -> PerMachine<Heat> {
        self.heat
    }

    /// How much of its overload each machine has used now.
    pub fn percent(&self) -> PerMachine<f64> {
        PerMachine::from_fn(|role| self.heat[role].percent(&self.machines[role]))
    }

    /// The most that each has used.
    pub fn peak_percent(&self) -> PerMachine<f64> {
        self.peak_percent
    }

    pub fn alarm(&self, machine: MachineRole) -> Option<Alarm> {
        let nameplate = &self.machines[machine];
        let heat = self.heat[machine];
        if heat.is_cold() || heat.percent(nameplate) < 100.0 {
            return None;
        }
        Some(Alarm::Overload {
            machine,
            overload_percent: 100.0 * nameplate.overload,
            overload_s: nameplate.overload_s,
        })
    }
}
