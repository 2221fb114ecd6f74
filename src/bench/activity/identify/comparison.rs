//! Sets the result of an identification against the rig file, and warns where they are far apart.
//!
//! The file may only have been a guess. But a wrong scale of the speed gives a wrong result that
//! agrees with itself, so the file's inertia is the only sign of it that the bench has.

use super::fit::Identified;
use super::procedure::Identification;
use crate::config::RAD_S_PER_RPM;
use crate::number::significant;
use crate::scaling::Shaft;
use crate::units::RigSpeed;

/// Data sheets give the inertia of rotors and couplings more closely than this factor.
const INERTIA_FACTOR: f64 = 1.2;
/// Friction changes by less than this factor as the bearings warm up.
const FRICTION_FACTOR: f64 = 1.5;
/// A difference in friction below this share of the motor's rated torque does not matter.
const LEAST_FRICTION_SHARE: f64 = 0.002;
const DELAY_FACTOR: f64 = 2.0;
/// Machines whose torques differ by more than this share would falsify a test's power.
const TORQUE_MISMATCH: f64 = 0.03;
const DIGITS: usize = 3;

impl Identification<'_> {
    /// What the operator should look into before using the result.
    pub fn warnings(&self, identified: &Identified) -> Vec<String> {
        let measured = &identified.shaft;
        let mut warnings = Vec::new();
        warnings.extend(self.inertia_warning(measured));
        // A file without friction is still as `scan` drafted it, with a placeholder for the delay.
        if self.friction_at_top_nm(&self.rig.shaft) > 0.0 {
            warnings.extend(self.friction_warning(measured));
            warnings.extend(self.delay_warning(measured));
        }
        if let Some(ratio) = identified.generator_torque_ratio
            && (ratio - 1.0).abs() > TORQUE_MISMATCH
        {
            warnings.push(format!(
                "The generator gives {ratio:.3} times the motor's torque for the same command. \
                 Check both rated torques or gains, then measure again."
            ));
        }
        warnings
    }

    /// J = T / (dW/dt), so a speed that reads half of the truth doubles the inertia.
    fn inertia_warning(&self, measured: &Shaft) -> Option<String> {
        let file = &self.rig.shaft;
        if !are_apart(measured.inertia_kg_m2, file.inertia_kg_m2, INERTIA_FACTOR) {
            return None;
        }
        let ratio = measured.inertia_kg_m2 / file.inertia_kg_m2;
        let trip_rad_s = ratio * file.overspeed_rad_s;
        let timing = if ratio > 1.0 { "late" } else { "early" };
        Some(format!(
            "The inertia is {} kg m², {ratio:.2} times the rig file's {}. If the file is right, \
             the speed's scale or the motor's torque is wrong. With a wrong speed's scale the \
             shaft turns {ratio:.2} times as fast as shown, and the overspeed trip comes too \
             {timing}: at {trip_rad_s:.0} rad/s ({:.0} rpm), not {:.0} rad/s. Run `swellbench \
             check-speed` before you use this result.",
            significant(measured.inertia_kg_m2, DIGITS),
            file.inertia_kg_m2,
            trip_rad_s / RAD_S_PER_RPM,
            file.overspeed_rad_s,
        ))
    }

    fn friction_warning(&self, measured: &Shaft) -> Option<String> {
        let measured_nm = self.friction_at_top_nm(measured);
        let file_nm = self.friction_at_top_nm(&self.rig.shaft);
        let least_nm = LEAST_FRICTION_SHARE * self.rig.motor.rated_torque_nm();
        let matters = (measured_nm - file_nm).abs() > least_nm;
        (matters && are_apart(measured_nm, file_nm, FRICTION_FACTOR)).then(|| {
            format!(
                "The friction at {:.0} rad/s is {} N m, and the rig file gives {}. If the file's \
                 was measured, check the brake, the bearings and the alignment, and that nothing \
                 else loads the shaft.",
                self.top_rad_s,
                significant(measured_nm, DIGITS),
                significant(file_nm, DIGITS),
            )
        })
    }

    fn delay_warning(&self, measured: &Shaft) -> Option<String> {
        let measured_s = measured.whole_delay_s();
        let file_s = self.rig.shaft.whole_delay_s();
        let matters = file_s > 0.0 && (measured_s - file_s).abs() > 1.0 / self.rig.cycle_hz;
        (matters && are_apart(measured_s, file_s, DELAY_FACTOR)).then(|| {
            format!(
                "The torque's delay is {measured_s} s, and the rig file gives {file_s}. If the \
                 file's was measured, check the drive's ramps and filters, of torque and of speed."
            )
        })
    }

    fn friction_at_top_nm(&self, shaft: &Shaft) -> f64 {
        let top = RigSpeed {
            rad_s: self.top_rad_s,
        };
        shaft.friction(top).nm
    }
}

fn are_apart(one: f64, other: f64, factor: f64) -> bool {
    one.max(other) > factor * one.min(other)
}
