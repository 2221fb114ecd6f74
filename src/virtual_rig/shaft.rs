//! The virtual rig's true shaft. It has friction and a brake, and is turned by two machines whose
//! torque follows their demand after a dead time, with a first-order lag. It is rigid unless it has
//! a torsional mode. Friction and the brake are on the motor's side, and follow the common speed.

use super::blueprint::Mechanics;
use super::dead_time::DeadTime;
use super::speed_sensor::Sensed;
use super::torsion::Torsion;
use crate::roles::{MachineRole, PerMachine};

/// A smaller gap between a torque and its demand counts as closed. Left to decay, it would reach
/// the slow subnormal numbers.
const CLOSED_GAP_NM: f64 = 1e-6;

/// The shaft's state. Torques are positive when they drive it forwards.
#[derive(Debug)]
pub struct TrueShaft {
    mechanics: Mechanics,
    /// The common motion of both ends.
    pub speed_rad_s: f64,
    angle_rad: f64,
    pub torques_nm: PerMachine<f64>,
    pub braked: bool,
    /// `None` while a machine's power stage is off.
    demands_nm: PerMachine<Option<f64>>,
    /// Kept from the last step, because most steps have the same length.
    decay: Decay,
    dead_times: PerMachine<DeadTime>,
    torsion: Option<Torsion>,
    /// The time that it has been advanced by. It stands still while the shaft is idle.
    now_ns: u64,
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

impl Mechanics {
    /// A rigid shaft carries what the generator brakes with, and what speeds up its side.
    fn rigid_torque_nm(&self, accelerating_nm: f64, generator_nm: f64) -> f64 {
        self.generator_inertia_share * accelerating_nm - generator_nm
    }
}

impl TrueShaft {
    /// A shaft at rest, with both power stages off.
    pub fn new(mechanics: Mechanics) -> Self {
        let share = mechanics.generator_inertia_share;
        let reduced_inertia_kg_m2 = mechanics.inertia_kg_m2 * share * (1.0 - share);
        Self {
            mechanics,
            speed_rad_s: 0.0,
            angle_rad: 0.0,
            torques_nm: PerMachine::default(),
            braked: false,
            demands_nm: PerMachine::default(),
            decay: Decay::NONE,
            dead_times: PerMachine::from_fn(|_| DeadTime::new(mechanics.dead_time_ns)),
            torsion: mechanics
                .torsion
                .map(|mode| Torsion::new(mode, reduced_inertia_kg_m2)),
            now_ns: 0,
        }
    }

    /// Sets a machine's demand. Switching the power stage off ends its torque at once.
    pub fn demand(&mut self, machine: MachineRole, torque_nm: Option<f64>) {
        let dead_time = &mut self.dead_times[machine];
        let demand_nm = &mut self.demands_nm[machine];
        if let Some(torque_nm) = torque_nm {
            let followed_nm = demand_nm.unwrap_or(0.0);
            *demand_nm = Some(dead_time.pass(torque_nm, followed_nm, self.now_ns));
        } else {
            dead_time.clear();
            *demand_nm = None;
            self.torques_nm[machine] = 0.0;
        }
    }

    /// The motion of one machine's rotor.
    #[inline]
    pub fn end(&self, machine: MachineRole) -> Sensed {
        let mut motion = Sensed {
            angle_rad: self.angle_rad,
            speed_rad_s: self.speed_rad_s,
        };
        if let Some(torsion) = &self.torsion {
            // The lighter end swings more, so that the twist has no momentum of its own.
            let share_of_twist = match machine {
                MachineRole::Motor => self.mechanics.generator_inertia_share,
                MachineRole::Generator => self.mechanics.generator_inertia_share - 1.0,
            };
            let twist = torsion.twist();
            motion.angle_rad += share_of_twist * twist.angle_rad;
            motion.speed_rad_s += share_of_twist * twist.speed_rad_s;
        }
        motion
    }

    /// The torque that enters the generator's shaft. It is positive when it turns that forwards.
    pub fn shaft_torque_nm(&self) -> f64 {
        if let Some(torsion) = &self.torsion {
            return torsion.torque_nm();
        }
        let driving_nm = self.torques_nm.motor + self.torques_nm.generator;
        let speed_rad_s = self.speed_rad_s;
        let friction_nm = if speed_rad_s == 0.0 {
            driving_nm.clamp(-self.dry_nm(), self.dry_nm())
        } else {
            speed_rad_s.signum() * self.dry_nm() + self.drag_nm_s() * speed_rad_s
        };
        self.mechanics
            .rigid_torque_nm(driving_nm - friction_nm, self.torques_nm.generator)
    }

    fn dry_nm(&self) -> f64 {
        let mechanics = &self.mechanics;
        let brake_nm = if self.braked { mechanics.brake_nm } else { 0.0 };
        mechanics.coulomb_friction_nm + brake_nm
    }

    fn drag_nm_s(&self) -> f64 {
        let mechanics = &self.mechanics;
        mechanics.viscous_friction_nm_s + mechanics.windage_nm_s2 * self.speed_rad_s.abs()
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
            && self.torsion.as_ref().is_none_or(Torsion::is_relaxed)
    }

    /// Lets time pass. A step ends wherever a demand comes out of its dead time.
    pub fn advance(&mut self, duration_ns: u64) {
        let last_ns = self.now_ns + duration_ns;
        while self.now_ns < last_ns {
            let mut end_ns = last_ns;
            for machine in MachineRole::BOTH {
                if let Some(torque_nm) = self.dead_times[machine].take_due(self.now_ns) {
                    self.demands_nm[machine] = Some(torque_nm);
                }
                end_ns = end_ns.min(self.dead_times[machine].next_due_ns());
            }
            if let Some(torsion) = &self.torsion {
                end_ns = end_ns.min(self.now_ns + torsion.longest_step_ns());
            }
            self.step((end_ns - self.now_ns) as f64 * 1e-9);
            self.now_ns = end_ns;
        }
    }

    /// J dW/dt = T_motor + T_generator − friction, implicit in the friction.
    fn step(&mut self, dt_s: f64) {
        let means_nm = self.step_torques(dt_s);
        // The leading zero keeps a sum of two negative zeros from choosing the direction.
        let driving_nm = 0.0 + means_nm.motor + means_nm.generator;
        let mechanics = &self.mechanics;
        let before_rad_s = self.speed_rad_s;
        let direction = if before_rad_s == 0.0 {
            driving_nm.signum()
        } else {
            before_rad_s.signum()
        };
        let dry_nm = self.dry_nm();
        let drag_nm_s = self.drag_nm_s();
        let rad_s_per_nm = dt_s / mechanics.inertia_kg_m2;
        let after_rad_s = (before_rad_s + rad_s_per_nm * (driving_nm - direction * dry_nm))
            / (1.0 + rad_s_per_nm * drag_nm_s);
        // Dry friction stops a shaft and holds it, but never turns it back.
        let sticks = after_rad_s * direction < 0.0 && driving_nm.abs() <= dry_nm;
        self.speed_rad_s = if sticks { 0.0 } else { after_rad_s };
        self.angle_rad += 0.5 * (before_rad_s + self.speed_rad_s) * dt_s;

        if let Some(torsion) = &mut self.torsion {
            let accelerating_nm = (self.speed_rad_s - before_rad_s) / rad_s_per_nm;
            torsion.step(
                dt_s,
                mechanics.rigid_torque_nm(accelerating_nm, means_nm.generator),
            );
        }
    }

    /// Moves each torque towards its demand, and gives its mean over the step.
    fn step_torques(&mut self, dt_s: f64) -> PerMachine<f64> {
        if dt_s != self.decay.dt_s {
            self.decay = Decay::over(dt_s, self.mechanics.torque_lag_s);
        }
        let mut means_nm = PerMachine::default();
        for machine in MachineRole::BOTH {
            let demand_nm = self.demands_nm[machine].unwrap_or(0.0);
            let gap_nm = self.torques_nm[machine] - demand_nm;
            means_nm[machine] = demand_nm + gap_nm * self.decay.mean;
            let gap_left_nm = if gap_nm.abs() > CLOSED_GAP_NM {
                gap_nm * self.decay.at_end
            } else {
                0.0
            };
            self.torques_nm[machine] = demand_nm + gap_left_nm;
        }
        means_nm
    }
}
