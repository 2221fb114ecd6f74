//! Watches the torques that an activity wants for the two signs of an unstable loop that the plant
//! thread can see: an oscillation that grows, and a torque that stays at its limit. The third sign
//! needs the twin, and is in `twin::comparison`. Everything here is real-time safe.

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
}

#[derive(Debug)]
pub struct StabilityWatch {
    oscillation: Oscillation,
    saturated_s: f64,
    /// For how much longer saturation is excused.
    excused_s: f64,
}

impl StabilityWatch {
    pub fn new(rig: &RigModel, longest_swing_s: f64) -> Self {
        Self {
            oscillation: rig.oscillation(longest_swing_s),
            saturated_s: 0.0,
            excused_s: 0.0,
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
        if expected.swings {
            self.oscillation.forget();
        }
        if let Some(growing) = self.oscillation.growing() {
            return Err(Alarm::Oscillating(growing));
        }

        if expected.saturation {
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
