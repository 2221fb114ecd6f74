//! Checks that a machine's torque follows its demand. A drive that is held back by a limit of its
//! own reports no fault, and yet it spoils the test and may fail to brake the shaft.

use super::speed_checks::LONGEST_STEP_S;
use crate::fieldbus::fault::Cause;
use crate::fieldbus::plan::BusPlan;
use crate::roles::MachineRole;

/// A torque must stay away from its demand this long, plus the time that it needs to settle.
const PERSISTENCE_S: f64 = 0.2;
/// A first-order lag has settled to within 1 % after this many time constants.
const DELAYS_TO_SETTLE: f64 = 5.0;
/// A smaller gap counts as closed. Left to decay, it would reach the slow subnormal numbers.
const CLOSED_GAP_NM: f64 = 1e-9;
/// Avoids a division by zero when there is no delay and no time has passed.
const TINY_TIME_S: f64 = 1e-12;

/// Compares a machine's torque with its demand.
#[derive(Debug)]
pub struct FollowingCheck {
    role: MachineRole,
    tolerance: f64,
    rated_nm: f64,
    delay_s: f64,
    /// The demand after a first-order lag of `delay_s`.
    expected_nm: f64,
    /// How long the torque has been too far from the expected one.
    apart_s: f64,
}

impl FollowingCheck {
    pub fn new(plan: &BusPlan, role: MachineRole) -> Self {
        Self {
            role,
            tolerance: plan.torque_tolerance,
            rated_nm: plan.nameplates[role].rated_torque_nm(),
            delay_s: plan.shaft.whole_delay_s(),
            expected_nm: 0.0,
            apart_s: 0.0,
        }
    }

    /// Forgets the past. This is for cycles in which the machine is off, or a torque is unknown.
    pub fn restart(&mut self) {
        self.expected_nm = 0.0;
        self.apart_s = 0.0;
    }

    /// Gives a cause once the torque has been too far from the demand for long enough.
    pub fn observe(&mut self, demand_nm: f64, actual_nm: f64, dt_s: f64) -> Option<Cause> {
        let gap_nm = self.expected_nm - demand_nm;
        let share_left = if gap_nm.abs() > CLOSED_GAP_NM {
            self.delay_s / (self.delay_s + dt_s + TINY_TIME_S)
        } else {
            0.0
        };
        self.expected_nm = demand_nm + share_left * gap_nm;

        let allowed_nm = self.tolerance * (self.rated_nm + self.expected_nm.abs());
        if (actual_nm - self.expected_nm).abs() > allowed_nm {
            self.apart_s += dt_s.min(LONGEST_STEP_S);
        } else {
            self.apart_s = 0.0;
        }

        if self.apart_s >= PERSISTENCE_S + DELAYS_TO_SETTLE * self.delay_s {
            Some(Cause::NotFollowing {
                machine: self.role,
                demand_nm: demand_nm as f32,
                actual_nm: actual_nm as f32,
            })
        } else {
            None
        }
    }
}
