//! The loop with which the supervisor runs the shaft up and brakes it. It is proportional and
//! quick, so that a stop is short.
//!
//! A quick loop can excite a resonance of the shaft, which the rig file does not know of. On a
//! rigid shaft neither the error nor the difference of two speed sensors swings from side to side.
//! If one does, the loop turns slow and filtered for the rest of its work. Everything here is
//! real-time safe.

use super::rig_model::{CALM_RESPONSE_S, LowPass, MeasuredLoad, RigModel};
use crate::rig::Feedback;
use crate::units::RigTorque;

/// A rigid shaft may overshoot, which changes the error's side once.
const SWINGS_OF_RINGING: u32 = 2;
/// Two sensors must differ by this many times the speed of rest, which is more than their noise.
const TWIST_RESTS: f64 = 3.0;
/// The loop may take this many of its time constants to close in on its target.
const TAIL_RESPONSES: f64 = 40.0;

/// Counts how often a speed goes from one side of a band around zero to the other.
#[derive(Debug, Default)]
struct Swings {
    last_outside_rad_s: f64,
    count: u32,
}

impl Swings {
    fn add(&mut self, rad_s: f64, band_rad_s: f64) {
        if rad_s.abs() >= band_rad_s {
            if rad_s * self.last_outside_rad_s < 0.0 {
                self.count += 1;
            }
            self.last_outside_rad_s = rad_s;
        }
    }
}

#[derive(Debug, Default)]
pub struct SpeedLoop {
    error_swings: Swings,
    twist_swings: Swings,
    calm_error: LowPass,
    calm_load: MeasuredLoad,
}

impl SpeedLoop {
    fn is_calm(&self) -> bool {
        self.error_swings.count.max(self.twist_swings.count) >= SWINGS_OF_RINGING
    }

    pub fn response_s(&self, rig: &RigModel) -> f64 {
        if self.is_calm() {
            rig.response_s.max(CALM_RESPONSE_S)
        } else {
            rig.response_s
        }
    }

    /// How long it may take to close in on its target.
    pub fn tail_s(&self, rig: &RigModel) -> f64 {
        TAIL_RESPONSES * self.response_s(rig)
    }

    /// The same, but only what turning slow has added.
    pub fn added_tail_s(&self, rig: &RigModel) -> f64 {
        self.tail_s(rig) - TAIL_RESPONSES * rig.response_s
    }

    /// One cycle of a measured load that is to be fed forward.
    pub fn load_nm(&mut self, rig: &RigModel, measured_nm: f64) -> f64 {
        if self.is_calm() {
            self.calm_load.pass(measured_nm, rig, self.response_s(rig))
        } else {
            measured_nm
        }
    }

    /// One cycle. Gives the forward torque that removes the error in one time constant.
    pub fn correction(
        &mut self,
        rig: &RigModel,
        target_rad_s: f64,
        feedback: &Feedback,
    ) -> RigTorque {
        let mut error_rad_s = target_rad_s - feedback.speed.rad_s;
        if !self.is_calm() {
            self.error_swings.add(error_rad_s, rig.rest_rad_s());
            if let Some(second) = feedback.second_speed {
                self.twist_swings.add(
                    second.rad_s - feedback.speed.rad_s,
                    TWIST_RESTS * rig.rest_rad_s(),
                );
            }
            // The filter starts from here, so that braking does not pause.
            self.calm_error.value = error_rad_s;
        }
        let response_s = self.response_s(rig);
        if self.is_calm() {
            error_rad_s = self.calm_error.pass(error_rad_s, rig, response_s);
        }
        let gain_nm_s = rig.shaft.inertia_kg_m2 / response_s;
        RigTorque {
            nm: gain_nm_s * error_rad_s,
        }
    }
}
