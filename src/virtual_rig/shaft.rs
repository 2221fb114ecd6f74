//! The virtual rig's true shaft. It is rigid, has friction and a brake, and is turned by two
//! machines whose torque follows their demand with a first-order lag.

use super::blueprint::Mechanics;
use crate::roles::{MachineRole, PerMachine};

/// A smaller gap between a torque and its demand counts as closed. Left to decay, it would reach
/// the slow subnormal numbers.
const CLOSED_GAP_NM: f64 = 1e-6;

/// The shaft's state. Torques are positive when they drive it forwards.
#[derive(Debug, Clone)]
pub struct TrueShaft {
    mechanics: Mechanics,
    pub speed_rad_s: f64,
    pub angle_rad: f64,
    pub torques_nm: PerMachine<f64>,
    pub braked: bool,
    /// `None` while a machine's power stage is off.
    demands_nm: PerMachine<Option<f64>>,
    /// Kept from the last step, because most steps have the same length.
    decay: Decay,
}

/// The share of the gap between a torque and its demand that the lag leaves over one step.
#[derive(Debug, Clone, Copy)]
struct Decay {
    dt_s: f64,
    at_end: f64,
    mean: f64,
}

impl Decay {
    const NONE: Self = Self {
        dt_s: 0.0,
        at_end: 1.0,
        mean: 1.0,
    };

    fn over(dt_s: f64, lag_s: f64) -> Self {
        let at_end = (-dt_s / lag_s).exp();
        let mean = (1.0 - at_end) * lag_s / dt_s;
        Self { dt_s, at_end, mean }
    }
}

impl TrueShaft {
    /// A shaft at rest, with both power stages off.
    pub fn new(mechanics: Mechanics) -> Self {
        Self {
            mechanics,
            speed_rad_s: 0.0,
            angle_rad: 0.0,
            torques_nm: PerMachine::default(),
            braked: false,
            demands_nm: PerMachine::default(),
            decay: Decay::NONE,
        }
    }

    /// Sets a machine's demand. Switching the power stage off ends its torque at once.
    pub fn demand(&mut self, machine: MachineRole, torque_nm: Option<f64>) {
        self.demands_nm[machine] = torque_nm;
        if torque_nm.is_none() {
            self.torques_nm[machine] = 0.0;
        }
    }

    /// Which power stages are on.
    pub fn powered(&self) -> PerMachine<bool> {
        PerMachine::from_fn(|machine| self.demands_nm[machine].is_some())
    }

    /// Whether nothing can change until a new command comes.
    pub fn is_idle(&self) -> bool {
        self.speed_rad_s == 0.0
            && self.demands_nm.motor.is_none()
            && self.demands_nm.generator.is_none()
    }

    /// J dW/dt = T_motor + T_generator − friction, implicit in the friction.
    pub fn step(&mut self, dt_s: f64) {
        let driving_nm = self.step_torques(dt_s);
        let mechanics = &self.mechanics;
        let before_rad_s = self.speed_rad_s;
        let direction = if before_rad_s == 0.0 {
            driving_nm.signum()
        } else {
            before_rad_s.signum()
        };
        let brake_nm = if self.braked { mechanics.brake_nm } else { 0.0 };
        let dry_nm = mechanics.coulomb_friction_nm + brake_nm;
        let drag_nm_s =
            mechanics.viscous_friction_nm_s + mechanics.windage_nm_s2 * before_rad_s.abs();
        let rad_s_per_nm = dt_s / mechanics.inertia_kg_m2;
        let after_rad_s = (before_rad_s + rad_s_per_nm * (driving_nm - direction * dry_nm))
            / (1.0 + rad_s_per_nm * drag_nm_s);
        // Dry friction stops a shaft and holds it, but never turns it back.
        let sticks = after_rad_s * direction < 0.0 && driving_nm.abs() <= dry_nm;
        self.speed_rad_s = if sticks { 0.0 } else { after_rad_s };
        self.angle_rad += 0.5 * (before_rad_s + self.speed_rad_s) * dt_s;
    }

    /// Moves each torque towards its demand, and gives the mean of their sum over the step.
    fn step_torques(&mut self, dt_s: f64) -> f64 {
        if dt_s != self.decay.dt_s {
            self.decay = Decay::over(dt_s, self.mechanics.torque_lag_s);
        }
        let mut driving_nm = 0.0;
        for machine in MachineRole::BOTH {
            let demand_nm = self.demands_nm[machine].unwrap_or(0.0);
            let gap_nm = self.torques_nm[machine] - demand_nm;
            driving_nm += demand_nm + gap_nm * self.decay.mean;
            let gap_left_nm = if gap_nm.abs() > CLOSED_GAP_NM {
                gap_nm * self.decay.at_end
            } else {
                0.0
            };
            self.torques_nm[machine] = demand_nm + gap_left_nm;
        }
        driving_nm
    }
}
