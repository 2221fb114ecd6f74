//! Searches the speed ratio and the generator's gain together, for the scale that puts the most
//! power through the rig's generator. It works on an [`Outline`], so the bench tries the result,
//! and a few gentler scales, on the whole simulation before it proposes one.

use super::envelope::Envelope;
use super::machines::{Machine, Shaft};
use super::outline::Outline;
use super::settings::{InertiaMode, ScalingSettings};
use super::similitude::Similitude;
use crate::bounds::Validate;
use crate::number::to_digits;
use crate::roles::PerMachine;

/// The speed ratio falls from the highest that the overspeed allows, by this factor at a time.
const COARSE_FACTOR: f64 = 0.7;
const COARSE_STEPS: i32 = 32;
/// Around the best of those, each coarse step is cut into this many.
const FINE_STEPS: i32 = 6;
/// The gain is sought between its highest value and this share of that.
const LEAST_GAIN_SHARE: f64 = 1e-4;
const BISECTIONS: u32 = 11;
/// The best scale on the outline is multiplied by each of these. The outline is not exact.
const GENTLER: [f64; 10] = [0.998, 0.99, 0.975, 0.95, 0.92, 0.88, 0.82, 0.74, 0.62, 0.45];
/// The user must be able to type a proposed ratio.
const DIGITS: usize = 3;

/// What a scale is sought for.
pub struct Search<'a> {
    /// Its length ratio, clock, coupling and friction compensation are kept.
    pub profile: ScalingSettings,
    pub outline: &'a Outline,
    pub prototype_inertia_kg_m2: f64,
    pub shaft: &'a Shaft,
    pub machines: PerMachine<Machine>,
    /// The highest H/G that the rig's delay allows.
    pub most_gain_ratio: f64,
    /// The share of each limit that may be used.
    pub usage: f64,
}

#[derive(Debug, Clone, Copy)]
struct Scale {
    speed_ratio: f64,
    generator_gain: f64,
}

impl Scale {
    /// The rig generator's power is in proportion to this.
    fn power(self) -> f64 {
        self.speed_ratio * self.generator_gain
    }
}

impl Search<'_> {
    /// Profiles to try on the whole simulation, hardest first. There are none if nothing fits.
    pub fn candidates(&self) -> Vec<ScalingSettings> {
        let Some(best) = self.best() else {
            return Vec::new();
        };
        let mut profiles = Vec::new();
        for factor in GENTLER {
            let profile = self.profile_of(Scale {
                speed_ratio: to_digits(best.speed_ratio * factor, DIGITS),
                generator_gain: to_digits(best.generator_gain * factor, DIGITS),
            });
            if profile.validate().is_ok() {
                profiles.push(profile);
            }
        }
        profiles
    }

    fn best(&self) -> Option<Scale> {
        let peak_rad_s = self.outline.peak_speed_rad_s() * self.profile.length_ratio.sqrt();
        let highest = (self.usage * self.shaft.overspeed_rad_s / peak_rad_s)
            .min(*ScalingSettings::SPEED_RATIOS.end());

        let mut best = None;
        for step in 0..COARSE_STEPS {
            self.improve(&mut best, highest * COARSE_FACTOR.powi(step));
        }
        let coarse = best?.speed_ratio;
        for step in 1 - FINE_STEPS..FINE_STEPS {
            let speed_ratio = coarse * COARSE_FACTOR.powf(f64::from(step) / f64::from(FINE_STEPS));
            if speed_ratio <= highest {
                self.improve(&mut best, speed_ratio);
            }
        }
        best
    }

    /// Replaces `best` if the highest gain that fits at this speed ratio gives more power.
    fn improve(&self, best: &mut Option<Scale>, speed_ratio: f64) {
        let with_gain = |generator_gain| Scale {
            speed_ratio,
            generator_gain,
        };
        let matched_gain = self.similitude(with_gain(1.0)).factors.turbine_torque;
        let peak_nm = self.machines.generator.peak_torque_nm();
        let mut high = (self.usage * peak_nm / self.outline.peak_generator_nm())
            .min(self.most_gain_ratio * matched_gain);
        if !high.is_finite() {
            // An idle generator is loaded by no gain.
            high = matched_gain;
        }
        let mut low = best.map_or(LEAST_GAIN_SHARE * high, |best| best.power() / speed_ratio);
        if low >= high || !self.fits(with_gain(low)) {
            return;
        }
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            if self.fits(with_gain(middle)) {
                low = middle;
            } else {
                high = middle;
            }
        }
        *best = Some(with_gain(low));
    }

    fn fits(&self, scale: Scale) -> bool {
        /// The highest speed ratio is exactly at its limit, but for rounding.
        const ROUNDING: f64 = 1e-9;
        let mut envelope = Envelope::new(self.similitude(scale), self.machines);
        self.outline.fill(&mut envelope);
        let rows = envelope.rows(self.shaft);
        rows.iter().all(|row| row.usage() <= self.usage + ROUNDING)
    }

    fn similitude(&self, scale: Scale) -> Similitude {
        let profile = self.profile_of(scale);
        Similitude::new(&profile, self.prototype_inertia_kg_m2, self.shaft)
    }

    fn profile_of(&self, scale: Scale) -> ScalingSettings {
        ScalingSettings {
            speed_ratio: scale.speed_ratio,
            inertia: InertiaMode::Emulated,
            generator_gain: Some(scale.generator_gain),
            ..self.profile
        }
    }
}
