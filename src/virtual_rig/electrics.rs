//! The electrical side of the virtual rig: the generator's losses, the DC link, the converter, and
//! the heat in both windings. All of it follows the shaft, and none of it acts back on the shaft.

use super::blueprint::ElectricsPlan;
use super::shaft::TrueShaft;
use crate::roles::{MachineRole, PerMachine};

/// A smaller gap between a lag and its target counts as closed. Left to decay, it would reach the
/// slow subnormal numbers.
const CLOSED_GAP: f64 = 1e-9;

/// The state of the electrical side.
#[derive(Debug)]
pub struct Electrics {
    plan: ElectricsPlan,
    dc_link_v: Lag,
    windings_c: PerMachine<Lag>,
}

/// A value that approaches its target with one time constant.
#[derive(Debug)]
struct Lag {
    value: f64,
    time_constant_s: f64,
    /// The share of the gap that a step of `dt_s` leaves. Most steps have the same length.
    decay: f64,
    dt_s: f64,
}

impl Lag {
    fn new(value: f64, time_constant_s: f64) -> Self {
        Self {
            value,
            time_constant_s,
            decay: 1.0,
            dt_s: 0.0,
        }
    }

    fn step(&mut self, dt_s: f64, target: f64) {
        if dt_s != self.dt_s {
            self.dt_s = dt_s;
            self.decay = (-dt_s / self.time_constant_s).exp();
        }
        let gap = self.value - target;
        self.value = if gap.abs() > CLOSED_GAP {
            target + gap * self.decay
        } else {
            target
        };
    }
}

impl Electrics {
    /// Cold machines, and a DC link at its nominal voltage.
    pub fn new(plan: ElectricsPlan) -> Self {
        Self {
            dc_link_v: Lag::new(plan.dc_link.nominal_v, plan.dc_link.time_constant_s),
            windings_c: PerMachine::from_fn(|machine| {
                let winding = plan.windings[machine];
                Lag::new(winding.ambient_c, winding.time_constant_s)
            }),
            plan,
        }
    }

    /// Follows a step that the shaft has just made.
    pub fn step(&mut self, dt_s: f64, shaft: &TrueShaft) {
        let link = self.plan.dc_link;
        let load = self.electrical_power_w(shaft) / self.plan.generator.rated_power_w();
        let target_v = (link.nominal_v + link.rise_v * load).max(0.0);
        self.dc_link_v.step(dt_s, target_v);
        for machine in MachineRole::BOTH {
            let winding = self.plan.windings[machine];
            let current = shaft.torques_nm[machine] / self.plan.rated_torques_nm[machine];
            let mut target_c = winding.ambient_c;
            if shaft.powered()[machine] {
                target_c += winding.no_load_rise_c + winding.rise_c * current * current;
            }
            self.windings_c[machine].step(dt_s, target_c);
        }
    }

    /// The power out of the generator's terminals. No current flows while its power stage is off.
    pub fn electrical_power_w(&self, shaft: &TrueShaft) -> f64 {
        if !shaft.powered().generator {
            return 0.0;
        }
        let speed_rad_s = shaft.end(MachineRole::Generator).speed_rad_s;
        let braking_nm = -shaft.torques_nm.generator;
        let generator = &self.plan.generator;
        generator.electrical_power_w(speed_rad_s, braking_nm)
    }

    /// The power out of the converter, which loses power in either direction.
    pub fn grid_power_w(&self, shaft: &TrueShaft) -> f64 {
        self.plan
            .converter
            .grid_power_w(self.electrical_power_w(shaft))
    }

    pub fn dc_link_v(&self) -> f64 {
        self.dc_link_v.value
    }

    pub fn winding_c(&self, machine: MachineRole) -> f64 {
        self.windings_c[machine].value
    }
}
