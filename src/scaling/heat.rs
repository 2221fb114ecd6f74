//! How much of its overload a machine has used, by I²t.
//!
//! Current is taken as proportional to torque. A machine gathers heat while its torque is above the
//! continuous one, and loses it while the torque is below:
//!
//! ```text
//! dH/dt = (T / T_continuous)² − 1,    H ≥ 0
//! ```
//!
//! It is overloaded when H reaches what its peak torque gathers in `overload_s`. The supervisor
//! and `check` both use this model. It is real-time safe.

use super::machines::Machine;
use crate::units::{RigSpeed, RigTorque};

/// A machine that has no overload still gets the allowance of this one. Without it, the noise of a
/// measured torque would trip the machine at its rating.
const LEAST_OVERLOAD: f64 = 1.1;
/// A reading above this many times the continuous torque, or one that is not a number, counts as
/// this. It is twice the highest overload of a rig file.
const HIGHEST_LOAD: f64 = 10.0;

/// The heat of one machine. The default is a cold machine.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Heat {
    /// H. Without torque it falls by one each second, so it is also the time to cool.
    pub cooling_s: f64,
}

impl Heat {
    #[inline]
    pub fn add(&mut self, machine: &Machine, torque: RigTorque, speed: RigSpeed, dt_s: f64) {
        // The continuous torque is the rated power over this speed.
        let rad_s = speed.rad_s.abs().max(machine.rated_speed_rad_s);
        let load = (torque.nm.abs() * rad_s / machine.rated_power_w).min(HIGHEST_LOAD);
        self.cooling_s = (self.cooling_s + (load * load - 1.0) * dt_s).max(0.0);
    }

    pub fn is_cold(self) -> bool {
        self.cooling_s == 0.0
    }

    /// The heat that is left after a time without torque.
    pub fn after_rest(self, rest_s: f64) -> Self {
        Self {
            cooling_s: (self.cooling_s - rest_s).max(0.0),
        }
    }

    /// 0 for a cold machine, and 100 for one that is overloaded.
    pub fn percent(self, machine: &Machine) -> f64 {
        let overload = machine.overload.max(LEAST_OVERLOAD);
        100.0 * self.cooling_s / ((overload * overload - 1.0) * machine.overload_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::assert_within_percent;

    /// 10 N m up to 100 rad/s, and 15 N m for a minute.
    const MACHINE: Machine = Machine {
        rated_power_w: 1000.0,
        rated_speed_rad_s: 100.0,
        overload: 1.5,
        overload_s: 60.0,
        max_slew_nm_per_s: None,
    };

    fn held(nm: f64, rad_s: f64, seconds: f64) -> Heat {
        let mut heat = Heat::default();
        heat.add(&MACHINE, RigTorque { nm }, RigSpeed { rad_s }, seconds);
        heat
    }

    #[test]
    fn the_peak_torque_uses_the_whole_overload_in_its_rated_time() {
        assert_within_percent(held(-15.0, 50.0, 60.0).percent(&MACHINE), 100.0, 1e-9);
        // At twice the rated speed, the same power and current give half the torque.
        assert_within_percent(held(7.5, -200.0, 60.0).percent(&MACHINE), 100.0, 1e-9);
    }

    #[test]
    fn the_rated_torque_can_be_held_for_ever() {
        assert_eq!(held(10.0, 100.0, 1e6), Heat::default());
    }

    #[test]
    fn an_overload_and_its_cooling_together_have_the_rated_rms_torque() {
        let heat = held(15.0, 50.0, 60.0);
        let rms_nm = (15.0_f64.powi(2) * 60.0 / (60.0 + heat.cooling_s)).sqrt();
        assert_within_percent(rms_nm, 10.0, 1e-9);
        assert_eq!(heat.after_rest(1e3), Heat::default());
    }

    #[test]
    fn a_torque_that_is_not_a_number_heats_the_machine() {
        assert!(held(f64::NAN, 50.0, 1.0).percent(&MACHINE) > 100.0);
    }
}
