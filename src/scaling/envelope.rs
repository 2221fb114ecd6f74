//! What a test asks of the rig, against what the rig can give.

use serde::Serialize;

use super::similitude::InertiaMode;
use super::{Machine, ScalingSettings, Shaft, Similitude};
use crate::text::to_digits;

/// The prototype's shaft at one instant.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub speed_rad_s: f64,
    pub turbine_nm: f64,
    pub generator_nm: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Extent {
    peak: f64,
    squares: f64,
}

impl Extent {
    fn add(&mut self, value: f64) {
        self.peak = self.peak.max(value.abs());
        self.squares += value * value;
    }
}

/// Peak and rms speed, torques and powers of the rig over evenly spaced instants.
#[derive(Debug, Clone)]
pub struct Envelope {
    similitude: Similitude,
    count: f64,
    speed: Extent,
    /// Motor, then generator.
    torque: [Extent; 2],
    power: [Extent; 2],
}

/// One predicted figure beside its limit, at rig scale.
#[derive(Debug, Clone, Serialize)]
pub struct Row {
    pub quantity: String,
    pub unit: &'static str,
    pub predicted: f64,
    pub limit: f64,
    /// Whether the bench can hold this figure at its limit by clipping the torque.
    #[serde(skip)]
    pub saturates: bool,
}

impl Row {
    /// The predicted figure over its limit.
    pub fn usage(&self) -> f64 {
        self.predicted / self.limit
    }
}

impl Envelope {
    pub fn new(similitude: Similitude) -> Self {
        Self {
            similitude,
            count: 0.0,
            speed: Extent::default(),
            torque: Default::default(),
            power: Default::default(),
        }
    }

    pub fn add(&mut self, load: Load) {
        let speed = self.similitude.speed_down(load.speed_rad_s);
        let generator = self.similitude.generator_down(load.generator_nm);
        let motor = self.similitude.motor(load.turbine_nm, generator, speed);
        self.count += 1.0;
        self.speed.add(speed.rad_s);
        for (machine, torque) in [motor, generator].into_iter().enumerate() {
            self.torque[machine].add(torque.nm);
            self.power[machine].add(torque.nm * speed.rad_s);
        }
    }

    /// Peaks against the overload ratings; rms values, which heat a machine, against the
    /// continuous ones.
    pub fn rows(&self, shaft: &Shaft, motor: &Machine, generator: &Machine) -> Vec<Row> {
        let mut rows = Vec::new();
        let mut pair = |name: &str, unit, extent: Extent, limits: [f64; 2], clipped: bool| {
            let rms = (extent.squares / self.count.max(1.0)).sqrt();
            let figures = [("peak", extent.peak, clipped), ("rms", rms, false)];
            for ((kind, predicted, saturates), limit) in figures.into_iter().zip(limits) {
                rows.push(Row {
                    quantity: format!("{kind} {name}"),
                    unit,
                    predicted,
                    limit,
                    saturates,
                });
            }
        };
        let overspeed = [shaft.overspeed_rad_s; 2];
        pair("speed", "rad/s", self.speed, overspeed, false);
        for (i, (name, m)) in [("motor", motor), ("generator", generator)]
            .iter()
            .enumerate()
        {
            let torques = [m.peak_torque_nm(), m.rated_torque_nm()];
            let powers = [m.peak_power_w(), m.rated_power_w];
            pair(
                &format!("{name} torque"),
                "N m",
                self.torque[i],
                torques,
                true,
            );
            pair(&format!("{name} power"), "W", self.power[i], powers, true);
        }
        rows
    }
}

/// Profiles around `settings` that differ in how hard they work the rig, hardest first. `usage`
/// is the worst [`Row::usage`] of `settings`, whose generator gain is `generator_gain`.
///
/// Speed and torque grow with the speed ratio and power with its square, so the profile that
/// just fits is between 1/usage and 1/√usage times it, friction aside.
pub fn candidates(
    settings: &ScalingSettings,
    generator_gain: f64,
    usage: f64,
) -> Vec<ScalingSettings> {
    let bounds = [1.0 / usage, 1.0 / usage.sqrt()].map(|factor| factor.clamp(1e-4, 10.0));
    let (highest, lowest) = (bounds[0].max(bounds[1]), 0.5 * bounds[0].min(bounds[1]));
    let emulated = settings.inertia == InertiaMode::Emulated;
    let profile = |rung: i32| {
        let factor = highest * (lowest / highest).powf(f64::from(rung) / 23.0);
        ScalingSettings {
            speed_ratio: to_digits(settings.speed_ratio * factor, 3),
            generator_gain: emulated.then(|| to_digits(generator_gain * factor, 3)),
            ..*settings
        }
    };
    (0..24).map(profile).collect()
}

#[cfg(test)]
mod tests {
    use super::super::similitude::tests::{SHAFT, tecnalia};
    use super::*;
    use crate::test_support::assert_within_percent;

    #[test]
    fn a_sine_has_its_amplitude_as_peak_and_that_over_root_two_as_rms() {
        let similitude = Similitude::new(&tecnalia(), 5.01, &SHAFT);
        let mut envelope = Envelope::new(similitude);
        for degree in 0..360 {
            envelope.add(Load {
                speed_rad_s: -100.0,
                turbine_nm: 0.0,
                generator_nm: 200.0 * f64::from(degree).to_radians().sin(),
            });
        }
        let machine = Machine {
            rated_power_w: 1000.0,
            rated_speed_rad_s: 100.0,
            overload: 1.5,
        };
        let rows = envelope.rows(&SHAFT, &machine, &machine);
        let row = |name: &str| rows.iter().find(|row| row.quantity == name).unwrap();
        let peak_nm = 200.0 * 0.1734;
        assert_within_percent(row("peak generator torque").usage(), peak_nm / 15.0, 0.1);
        let rms_w = peak_nm * 51.2 / 2.0_f64.sqrt();
        assert_within_percent(row("rms generator power").predicted, rms_w, 0.1);
        assert_within_percent(row("peak motor torque").predicted, 0.8 + 0.512, 0.1);
    }
}
