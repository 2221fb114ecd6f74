//! Limits how fast each machine's command changes, to spare the coupling its shocks.
//!
//! Taking away a torque that drives the shaft is never limited, because every alarm depends on it.
//! Everything here is real-time safe.

use super::rig_model::{RigModel, Torques};
use crate::roles::MachineRole;
use crate::units::{RigSpeed, RigTorque};

/// The torques that may follow `last`, as near to `wanted` as the limit allows. `speed` is absent
/// if this cycle brought none that can be trusted.
pub fn limit(rig: &RigModel, last: Torques, wanted: Torques, speed: Option<RigSpeed>) -> Torques {
    Torques::from_fn(|machine| {
        let last_nm = last[machine].nm;
        // The step is that of one cycle, however late the cycle is, since a drive takes it at once.
        // The last frame may not have arrived, and steps must not add up unseen.
        let step_nm = match speed {
            Some(_) => rig.machines[machine].slew_nm_per_s() * rig.period_s,
            None => 0.0,
        };
        let mut lowest_nm = last_nm - step_nm;
        let mut highest_nm = last_nm + step_nm;
        if !speed.is_some_and(|speed| brakes(rig, machine, last_nm, speed)) {
            // It may fall to zero at once, and take its step from there.
            lowest_nm = lowest_nm.min(-step_nm);
            highest_nm = highest_nm.max(step_nm);
        }
        RigTorque {
            nm: wanted[machine].nm.min(highest_nm).max(lowest_nm),
        }
    })
}

/// Whether a torque acts against the shaft's motion. At rest, any torque drives the shaft.
fn brakes(rig: &RigModel, machine: MachineRole, torque_nm: f64, speed: RigSpeed) -> bool {
    !rig.is_at_rest(speed) && machine.forward_sign() * torque_nm * speed.rad_s < 0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config;

    /// The next torques of machines that may change by 2 N m in a cycle.
    fn next(last_nm: [f64; 2], wanted_nm: [f64; 2], rad_s: Option<f64>) -> [f64; 2] {
        let slews = [
            "motor.max_slew_nm_per_s=2000",
            "generator.max_slew_nm_per_s=2000",
        ];
        let rig = RigModel::new(&config::load("rig", "virtual", &slews).unwrap());
        let torques = |[motor, generator]: [f64; 2]| Torques {
            motor: RigTorque { nm: motor },
            generator: RigTorque { nm: generator },
        };
        let speed = rad_s.map(|rad_s| RigSpeed { rad_s });
        let next = limit(&rig, torques(last_nm), torques(wanted_nm), speed);
        [next.motor.nm, next.generator.nm]
    }

    #[test]
    fn torque_rises_and_braking_falls_by_one_step() {
        assert_eq!(next([10.0, 10.0], [90.0, 90.0], Some(50.0)), [12.0, 12.0]);
        assert_eq!(next([-10.0, 10.0], [0.0, 0.0], Some(50.0)), [-8.0, 8.0]);
    }

    #[test]
    fn driving_torque_goes_at_once_from_either_machine_in_either_direction() {
        assert_eq!(next([90.0, -90.0], [0.0, 0.0], Some(50.0)), [0.0, 0.0]);
        assert_eq!(next([-90.0, 90.0], [0.0, 0.0], Some(-50.0)), [0.0, 0.0]);
        assert_eq!(next([90.0, 90.0], [0.0, 0.0], Some(0.0)), [0.0, 0.0]);
        assert_eq!(next([90.0, -90.0], [-50.0, 50.0], Some(50.0)), [-2.0, 2.0]);
    }

    #[test]
    fn without_a_speed_any_torque_may_go_and_none_may_rise() {
        assert_eq!(next([10.0, 10.0], [90.0, 0.0], None), [10.0, 0.0]);
    }
}
