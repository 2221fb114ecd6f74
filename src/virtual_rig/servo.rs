//! A virtual drive's own loops for its cyclic velocity and position modes: a proportional loop of
//! the position around a proportional and integral loop of the speed. Everything here has the
//! drive's own direction.

use super::blueprint::Tuning;

/// The integral and the position loop are this many times slower than the speed loop.
const SEPARATION: f64 = 4.0;

/// How far the drive is from its targets.
#[derive(Debug, Clone, Copy)]
pub struct Errors {
    pub angle_rad: f64,
    pub speed_rad_s: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Servo {
    integral_nm: f64,
    stepped_ns: u64,
}

impl Servo {
    /// While the drive gives a torque that it is told. The loops then take over without a step.
    pub fn track(&mut self, torque_nm: f64, now_ns: u64) {
        self.integral_nm = torque_nm;
        self.stepped_ns = now_ns;
    }

    pub fn torque_nm(&mut self, tuning: Tuning, errors: Errors, limit_nm: f64, now_ns: u64) -> f64 {
        let dt_s = now_ns.saturating_sub(self.stepped_ns) as f64 * 1e-9;
        self.stepped_ns = now_ns;
        let slow_s = SEPARATION * tuning.response_s;
        let error_rad_s = errors.speed_rad_s + errors.angle_rad / slow_s;
        let correction_nm = tuning.inertia_kg_m2 * error_rad_s / tuning.response_s;
        if (correction_nm + self.integral_nm).abs() < limit_nm {
            self.integral_nm += correction_nm * dt_s / slow_s;
        }
        self.integral_nm = self.integral_nm.clamp(-limit_nm, limit_nm);
        (correction_nm + self.integral_nm).clamp(-limit_nm, limit_nm)
    }
}
