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

/// In shorter cycles than this, the watch also follows the torque's means over this time.
const MEAN_OVER_S: f64 = 1e-3;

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

/// The oscillation in the means of a few cycles. The more readings a swing has, the likelier it is
/// that noise in one of them cuts the swing in two, and so hides the oscillation.
#[derive(Debug)]
struct Averaged {
    oscillation: Oscillation,
    cycles_in_mean: u32,
    cycles: u32,
    sum_nm: f64,
    sum_s: f64,
}

impl Averaged {
    fn add(&mut self, torque_nm: f64, dt_s: f64) {
        self.cycles += 1;
        self.sum_nm += torque_nm;
        self.sum_s += dt_s;
        if self.cycles == self.cycles_in_mean {
            let mean_nm = self.sum_nm / f64::from(self.cycles);
            self.oscillation.add(mean_nm, self.sum_s);
            self.cycles = 0;
            self.sum_nm = 0.0;
            self.sum_s = 0.0;
        }
    }
}

#[derive(Debug)]
pub struct StabilityWatch {
    oscillation: Oscillation,
    /// Present at high cycle rates.
    averaged: Option<Averaged>,
    saturation: Saturation,
}

impl StabilityWatch {
    pub fn new(rig: &RigModel, longest_swing_s: f64) -> Self {
        let cycles_in_mean = (MEAN_OVER_S / rig.period_s).round() as u32;
        let averaged = (cycles_in_mean > 1).then(|| Averaged {
            oscillation: rig.oscillation(longest_swing_s),
            cycles_in_mean,
            cycles: 0,
            sum_nm: 0.0,
            sum_s: 0.0,
        });
        Self {
            oscillation: rig.oscillation(longest_swing_s),
            averaged,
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
        let shaking_nm = wanted.motor.nm - wanted.generator.nm;
        self.oscillation.add(shaking_nm, dt_s);
        judge(&mut self.oscillation, expected)?;
        if let Some(averaged) = &mut self.averaged {
            averaged.add(shaking_nm, dt_s);
            judge(&mut averaged.oscillation, expected)?;
        }
        self.saturation.check(clipped, expected.saturation, dt_s)
    }
}

fn judge(oscillation: &mut Oscillation, expected: Expected) -> Result<(), Alarm> {
    if expected.oscillation {
        oscillation.forget();
    }
    if expected.swings {
        oscillation.expect_noise();
    }
    match oscillation.growing() {
        Some(growing) => Err(Alarm::Oscillating(growing)),
        None => Ok(()),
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
