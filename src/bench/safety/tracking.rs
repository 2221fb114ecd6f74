//! Checks that the shaft follows its speed or its position, whether the bench's loop or a drive's
//! own is to make it. Everything here is real-time safe.

use std::f64::consts::TAU;

use super::alarm::Alarm;
use crate::rig::{Feedback, Motion, RigSettings};

/// The limits, unless the rig file gives its own. The first is a share of the overspeed.
const SPEED_ERROR_SHARE: f64 = 0.1;
const POSITION_ERROR_RAD: f64 = TAU;
/// A speed may be past its limit for this many time constants of the bench's loop.
const PERSISTENCE_RESPONSES: f64 = 2.0;

#[derive(Debug)]
pub struct TrackingWatch {
    most_rad_s: f64,
    most_rad: f64,
    persistence_s: f64,
    apart_s: f64,
}

impl TrackingWatch {
    pub fn new(settings: &RigSettings, response_s: f64) -> Self {
        let motion = &settings.motion;
        Self {
            most_rad_s: motion
                .max_speed_error_rad_s
                .unwrap_or(SPEED_ERROR_SHARE * settings.shaft.overspeed_rad_s),
            most_rad: motion.max_position_error_rad.unwrap_or(POSITION_ERROR_RAD),
            persistence_s: PERSISTENCE_RESPONSES * response_s,
            apart_s: 0.0,
        }
    }

    /// One active cycle whose feedback is its own. A position trips at once, so a setpoint that
    /// jumps too far never reaches a drive.
    pub fn check(&mut self, motion: Motion, feedback: &Feedback, dt_s: f64) -> Result<(), Alarm> {
        let machine = motion.machine;
        if let Some(angle_rad) = motion.angle_rad {
            let error_rad = (angle_rad - feedback.angle_rad).abs();
            if error_rad > self.most_rad {
                return Err(Alarm::PositionNotFollowed {
                    machine,
                    error_rad,
                    limit_rad: self.most_rad,
                });
            }
        }
        if (motion.speed.rad_s - feedback.speed.rad_s).abs() > self.most_rad_s {
            self.apart_s += dt_s;
        } else {
            self.apart_s = 0.0;
        }
        if self.apart_s > self.persistence_s {
            return Err(Alarm::SpeedNotFollowed {
                machine,
                speed_rad_s: feedback.speed.rad_s,
                target_rad_s: motion.speed.rad_s,
            });
        }
        Ok(())
    }

    /// For a cycle without a motion.
    pub fn restart(&mut self) {
        self.apart_s = 0.0;
    }
}
