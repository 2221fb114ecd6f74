//! Scaling profiles to try when a test does not fit the rig. The bench predicts the envelope of
//! each in turn, and proposes one that fits.

use super::settings::{InertiaMode, ScalingSettings};
use crate::number::to_digits;

const CANDIDATES: i32 = 24;
/// A profile's ratios are multiplied by a factor between these, before the margin for friction.
const SMALLEST_FACTOR: f64 = 1e-4;
const LARGEST_FACTOR: f64 = 10.0;
/// Friction does not shrink with the speed ratio, so the search goes this much lower.
const MARGIN_FOR_FRICTION: f64 = 0.5;
/// The user must be able to type a proposed ratio.
const DIGITS: usize = 3;

/// Profiles around `settings` that differ in how hard they work the rig, hardest first. `usage`
/// is the worst `Row::usage` of `settings`, whose generator gain is `generator_gain`.
///
/// Speed and torque grow with the speed ratio and power with its square, so the profile that
/// just fits is between 1/usage and 1/√usage times it, friction aside.
pub fn candidates(
    settings: &ScalingSettings,
    generator_gain: f64,
    usage: f64,
) -> Vec<ScalingSettings> {
    let fits_torque = (1.0 / usage).clamp(SMALLEST_FACTOR, LARGEST_FACTOR);
    let fits_power = (1.0 / usage.sqrt()).clamp(SMALLEST_FACTOR, LARGEST_FACTOR);
    let highest = fits_torque.max(fits_power);
    let lowest = MARGIN_FOR_FRICTION * fits_torque.min(fits_power);

    let mut profiles = Vec::new();
    for step in 0..CANDIDATES {
        let share = f64::from(step) / f64::from(CANDIDATES - 1);
        let factor = highest * (lowest / highest).powf(share);
        profiles.push(ScalingSettings {
            speed_ratio: to_digits(settings.speed_ratio * factor, DIGITS),
            generator_gain: match settings.inertia {
                InertiaMode::Emulated => Some(to_digits(generator_gain * factor, DIGITS)),
                InertiaMode::Matched => None,
            },
            ..*settings
        });
    }
    profiles
}
