//! Watches the torques that an activity wants for the two signs of an unstable loop that the plant
//! thread can see: an oscillation that grows, and a torque that stays at its limit. The signs that
//! need the twin are in `twin::comparison`. Everything here is real-time safe.

use super::alarm::Alarm;
use super::oscillation::Oscillation;
use super::rig_model::{RigModel, Torques};
use crate::roles::MachineRole;

/// A torque may be clipped for this long.
const LONGEST_SATURATION_S: f64 = 1.0;
/// A cycle without clipping takes back this share of its time. So clipping in more than a third of
/// the cycles adds up, as it does in an oscillation.
const RECOVERY_SHARE: f64 = 0.5;
/// After an injected fault, a controller may need its limit this long to bring the shaft back.
const AFTERMATH_S: f64 = 10.0;

/// What is to be expected in a cycle, and so is no sign of instability.
#[derive(Debug, Clone, Copy, Default)]
pub struct Expected {
    /// The user allows it, or an injected fault can cause it.
    pub saturation: bool,
    /// Noise is injected, which swings the torque at random.
    pub swings: bool,
    /// A procedure swings the torque on purpose.
    pub oscillation: bool,
}

/// Times how long a torque has stayed at its limit without an excuse.
#[derive(Debug, Default)]
pub struct Saturation {
    saturated_s: f64,
    /// For how much longer it is excused.
    excused_s: f64,
}

impl Saturation {
    /// One cycle. `clipped` is the machine whose command was clipped, if one was.
    #[inline]
    pub fn check(
        &mut self,
        clipped: Option<MachineRole>,
        is_expected: bool,
        dt_s: f64,
    ) -> Result<(), Alarm> {
        if is_expected {
            self.excused_s = AFTERMATH_S;
        } else {
            self.excused_s -= dt_s;
        }
        match clipped {
            Some(machine) if self.excused_s <= 0.0 => {
                self.saturated_s += dt_s;
                if self.saturated_s > LONGEST_SATURATION_S {
                    return Err(Alarm::Saturated { machine });
                }
            }
            _ => self.saturated_s = (self.saturated_s - RECOVERY_SHARE * dt_s).max(0.0),
        }
        Ok(())
    }
}

#[derive(Debug)]
pub struct StabilityWatch {
    oscillation: Oscillation,
    saturation: Saturation,
}

impl StabilityWatch {
    pub fn new(rig: &RigModel, longest_swing_s: f64) -> Self {
        Self {
            oscillation: rig.oscillation(longest_swing_s),
            saturation: Saturation::default(),
        }
    }

    /// One active cycle. `clipped` is the machine whose last command was clipped, if one was.
    pub fn check(
        &mut self,
        wanted: Torques,
        clipped: Option<MachineRole>,
        expected: Expected,
        dt_s: f64,
    ) -> Result<(), Alarm> {
        // The difference of the two torques is what shakes the shaft.
        self.oscillation
            .add(wanted.motor.nm - wanted.generator.nm, dt_s);
        if expected.oscillation {
            self.oscillation.forget();
        }
        if expected.swings {
            self.oscillation.expect_noise();
        }
        if let Some(growing) = self.oscillation.growing() {
            return Err(Alarm::Oscillating(growing));
        }
        self.saturation.check(clipped, expected.saturation, dt_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clipping_is_excused_only_until_the_aftermath_of_its_cause_has_passed() {
        let mut saturation = Saturation::default();
        let clipped = Some(MachineRole::Motor);
        let tripped_s = (0..60_000)
            .map(|cycle| f64::from(cycle) / 1e3)
            .find(|&time_s| saturation.check(clipped, time_s < 5.0, 1e-3).is_err());
        let due_s = 5.0 + AFTERMATH_S + LONGEST_SATURATION_S;
        assert!((tripped_s.unwrap() - due_s).abs() < 0.01, "{tripped_s:?}");
    }
}
