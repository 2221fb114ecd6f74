//! One rigid shaft with friction, turned by two machines whose torque lags.

use super::blueprint::Mechanics;

/// The shaft's state. Torques are positive when they drive it forwards.
#[derive(Debug, Clone)]
pub struct Shaft {
    mechanics: Mechanics,
    pub speed_rad_s: f64,
    pub angle_rad: f64,
    pub torques_nm: [f64; 2],
    pub braked: bool,
    /// `None` while a machine's power stage is off.
    demands_nm: [Option<f64>; 2],
    /// The last step's length, and what the lag leaves of a difference at its end and on average.
    decay: (f64, f64, f64),
}

impl Shaft {
    pub fn new(mechanics: Mechanics) -> Self {
        Self {
            mechanics,
            speed_rad_s: 0.0,
            angle_rad: 0.0,
            torques_nm: [0.0; 2],
            braked: false,
            demands_nm: [None; 2],
            decay: (0.0, 1.0, 1.0),
        }
    }

    /// Sets a machine's demand. Switching the power stage off ends its torque at once.
    pub fn demand(&mut self, machine: usize, torque_nm: Option<f64>) {
        self.demands_nm[machine] = torque_nm;
        if torque_nm.is_none() {
            self.torques_nm[machine] = 0.0;
        }
    }

    /// Which power stages are on.
    pub fn powered(&self) -> [bool; 2] {
        self.demands_nm.map(|demand| demand.is_some())
    }

    /// Whether nothing can change until a new command comes.
    pub fn is_idle(&self) -> bool {
        self.speed_rad_s == 0.0 && self.demands_nm == [None; 2]
    }

    /// J dW/dt = T_motor + T_generator − friction, implicit in the friction.
    pub fn step(&mut self, dt_s: f64) {
        let m = &self.mechanics;
        if dt_s != self.decay.0 {
            let left = (-dt_s / m.torque_lag_s).exp();
            self.decay = (dt_s, left, (1.0 - left) * m.torque_lag_s / dt_s);
        }
        let mut driving_nm = 0.0;
        for (torque, demand) in self.torques_nm.iter_mut().zip(self.demands_nm) {
            let demand = demand.unwrap_or(0.0);
            let gap = *torque - demand;
            driving_nm += demand + gap * self.decay.2;
            // A gap that decayed for ever would end among the slow subnormal numbers.
            *torque = demand
                + if gap.abs() > 1e-6 {
                    gap * self.decay.1
                } else {
                    0.0
                };
        }
        let before = self.speed_rad_s;
        let direction = if before == 0.0 { driving_nm } else { before }.signum();
        let dry_nm = m.coulomb_friction_nm + if self.braked { m.brake_nm } else { 0.0 };
        let per_nm = dt_s / m.inertia_kg_m2;
        let after = (before + per_nm * (driving_nm - direction * dry_nm))
            / (1.0 + per_nm * (m.viscous_friction_nm_s + m.windage_nm_s2 * before.abs()));
        // Dry friction stops a shaft and holds it, but never turns it back.
        let sticks = after * direction < 0.0 && driving_nm.abs() <= dry_nm;
        self.speed_rad_s = if sticks { 0.0 } else { after };
        self.angle_rad += 0.5 * (before + self.speed_rad_s) * dt_s;
    }
}
