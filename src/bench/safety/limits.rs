//! Checks each cycle's measurements against the rig's limits. The supervisor calls this in every
//! state, whatever runs. Everything here is real-time safe.

use super::alarm::Alarm;
use super::rig_model::RigModel;
use crate::rig::Feedback;
use crate::roles::{MachineRole, PerMachine};

/// A measured torque may pass a machine's peak by this factor, for a drive's overshoot and noise.
const OVER_TORQUE_FACTOR: f64 = 1.1;
/// It may be past that for this many cycles in a row, so that one bad reading does not trip.
const OVER_TORQUE_CYCLES: u32 = 2;
/// A turbine's shaft may turn backwards by this share of the overspeed.
const BACKWARDS_SHARE: f64 = 0.05;

/// The machines' measured torques, watched over several cycles.
#[derive(Debug, Default)]
pub struct TorqueWatch {
    cycles_over: PerMachine<u32>,
}

impl TorqueWatch {
    pub fn check(
        &mut self,
        rig: &RigModel,
        machine: MachineRole,
        feedback: &Feedback,
    ) -> Option<Alarm> {
        let torque_nm = match machine {
            MachineRole::Motor => feedback.motor.nm,
            MachineRole::Generator => feedback.generator.nm,
        };
        let limit_nm = rig.machines[machine].peak_torque_nm();
        let cycles_over = &mut self.cycles_over[machine];
        // A reading that is not a number fails this comparison, and so counts as too high.
        if torque_nm.abs() <= OVER_TORQUE_FACTOR * limit_nm {
            *cycles_over = 0;
            return None;
        }
        *cycles_over = cycles_over.saturating_add(1);
        (*cycles_over > OVER_TORQUE_CYCLES).then_some(Alarm::OverTorque {
            machine,
            torque_nm,
            limit_nm,
        })
    }
}

/// One reading past the overspeed, in either direction, is enough.
pub fn overspeed(rig: &RigModel, feedback: &Feedback) -> Option<Alarm> {
    let speed_rad_s = feedback.speed.rad_s;
    let limit_rad_s = rig.shaft.overspeed_rad_s;
    let too_fast = speed_rad_s.abs() > limit_rad_s || speed_rad_s.is_nan();
    too_fast.then_some(Alarm::RigOverspeed {
        speed_rad_s,
        limit_rad_s,
    })
}

/// For a shaft that must turn forwards only.
pub fn backwards(rig: &RigModel, feedback: &Feedback) -> Option<Alarm> {
    let speed_rad_s = feedback.speed.rad_s;
    let lowest_rad_s = -BACKWARDS_SHARE * rig.shaft.overspeed_rad_s;
    (speed_rad_s < lowest_rad_s).then_some(Alarm::Backwards { speed_rad_s })
}
