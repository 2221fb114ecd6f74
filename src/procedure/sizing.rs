//! What a procedure's percentages mean on one rig, and how gently it goes from one value to the
//! next.

use std::f64::consts::FRAC_PI_2;

use super::settings::{Quantity, Unit};
use crate::rig::RigSettings;
use crate::units::RigSpeed;

/// The reference speed is at most this share of the overspeed.
const SPEED_SHARE_OF_OVERSPEED: f64 = 0.8;
/// The motor carries the reference torque with this share of its rating, and accelerates with the
/// second share. What is left is for friction and for its speed loop.
const LOAD_SHARE_OF_MOTOR: f64 = 0.75;
const ACCELERATING_SHARE_OF_MOTOR: f64 = 0.15;
/// A torque takes this long to change by the reference torque.
const TORQUE_RISE_S: f64 = 1.0;
/// A move to a position is no faster than this share of the reference speed.
const MOVING_SHARE_OF_SPEED: f64 = 0.25;

#[derive(Debug, Clone, Copy)]
pub struct Sizing {
    /// 100 % of speed: the highest at which both machines have their rated torque.
    pub speed_rad_s: f64,
    /// 100 % of torque: the largest that both machines can give for ever.
    pub torque_nm: f64,
    pub overspeed_rad_s: f64,
    acceleration_rad_s2: f64,
}

impl Sizing {
    pub fn of(rig: &RigSettings) -> Self {
        let overspeed_rad_s = rig.shaft.overspeed_rad_s;
        let rated_rad_s = rig
            .motor
            .rated_speed_rad_s
            .min(rig.generator.rated_speed_rad_s);
        let speed_rad_s = rated_rad_s.min(SPEED_SHARE_OF_OVERSPEED * overspeed_rad_s);
        let friction_nm = rig.shaft.friction(RigSpeed { rad_s: speed_rad_s }).nm;
        let motor_nm = (rig.motor.rated_torque_nm() - friction_nm).max(0.0);
        // Above its rated speed the motor has less torque.
        let fastest = RigSpeed {
            rad_s: SPEED_SHARE_OF_OVERSPEED * overspeed_rad_s,
        };
        let weakest_nm = rig.motor.limit(fastest).nm / rig.motor.overload;
        Self {
            speed_rad_s,
            torque_nm: rig
                .generator
                .rated_torque_nm()
                .min(LOAD_SHARE_OF_MOTOR * motor_nm),
            overspeed_rad_s,
            acceleration_rad_s2: ACCELERATING_SHARE_OF_MOTOR * weakest_nm / rig.shaft.inertia_kg_m2,
        }
    }

    pub fn in_si(&self, unit: Unit, value: f64) -> f64 {
        match unit {
            Unit::Si(_) => value,
            Unit::TorquePercent => value / 100.0 * self.torque_nm,
            Unit::SpeedPercent => value / 100.0 * self.speed_rad_s,
            Unit::OverspeedPercent => value / 100.0 * self.overspeed_rad_s,
        }
    }

    /// How long a gentle change takes, along half a cosine. Real-time safe.
    pub fn approach_s(&self, quantity: Quantity, change: f64) -> f64 {
        let size = change.abs();
        if size == 0.0 {
            return 0.0;
        }
        match quantity {
            Quantity::Torque => TORQUE_RISE_S * (size / self.torque_nm).min(2.0),
            // Half a cosine is steepest in its middle, by π/2 over a straight line.
            Quantity::Speed => (FRAC_PI_2 * size / self.acceleration_rad_s2).max(TORQUE_RISE_S),
            Quantity::Position => {
                let by_speed_s = FRAC_PI_2 * size / (MOVING_SHARE_OF_SPEED * self.speed_rad_s);
                let by_acceleration_s = FRAC_PI_2 * (2.0 * size / self.acceleration_rad_s2).sqrt();
                by_speed_s.max(by_acceleration_s)
            }
        }
    }
}
