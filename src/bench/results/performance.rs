//! How the prototype performed in a sea: its powers, efficiencies, torques and speeds, all at
//! prototype scale.

use serde::{Deserialize, Serialize};

use crate::record::Sample;

/// The valve counts as shut below this opening. It is just off a half, because a valve that travels
/// in even steps lands on a half exactly, and rounding would then decide.
const SHUT_BELOW: f64 = 0.499;

/// Means, deviations and rms values leave out the settling time. Peaks, ranges, counts and
/// totals cover the whole sea. A ratio is absent when its divisor is not positive.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Merit {
    /// How much of the sea was played.
    pub duration_s: f64,
    /// The time that the means cover. If it is 0, so are they.
    pub measured_s: f64,
    pub mean_pneumatic_power_w: f64,
    pub mean_turbine_power_w: f64,
    pub mean_electrical_power_w: f64,
    pub peak_electrical_power_w: f64,
    pub std_electrical_power_w: f64,
    pub turbine_efficiency: Option<f64>,
    pub generator_efficiency: Option<f64>,
    pub total_efficiency: Option<f64>,
    pub peak_over_rated_power: f64,
    pub peak_over_mean_power: Option<f64>,
    pub peak_generator_torque_nm: f64,
    pub rms_generator_torque_nm: f64,
    pub peak_over_rms_generator_torque: Option<f64>,
    pub mean_speed_rad_s: f64,
    pub min_speed_rad_s: f64,
    pub max_speed_rad_s: f64,
    pub rms_pressure_pa: f64,
    pub valve_closures: u64,
    pub valve_closed_s: f64,
    pub safe_mode_s: f64,
}

/// Integrals over the time after the settling.
#[derive(Debug, Clone, Default)]
struct Integrals {
    time_s: f64,
    pneumatic_power: f64,
    turbine_power: f64,
    electrical_power: f64,
    electrical_power_squared: f64,
    generator_torque_squared: f64,
    speed: f64,
    pressure_squared: f64,
}

impl Integrals {
    #[inline]
    fn add(&mut self, sample: &Sample, dt_s: f64) {
        self.time_s += dt_s;
        self.pneumatic_power += sample.pneumatic_power_w * dt_s;
        self.turbine_power += sample.turbine_torque_nm * sample.speed_rad_s * dt_s;
        self.electrical_power += sample.electrical_power_w * dt_s;
        self.electrical_power_squared += sample.electrical_power_w.powi(2) * dt_s;
        self.generator_torque_squared += sample.generator_torque_nm.powi(2) * dt_s;
        self.speed += sample.speed_rad_s * dt_s;
        self.pressure_squared += sample.pressure_pa.powi(2) * dt_s;
    }
}

/// Gathers a [`Merit`]. Each sample stands for the time since the one before it.
#[derive(Debug, Clone, Default)]
pub struct PerformanceMeter {
    settle_s: f64,
    rated_power_w: f64,
    /// The time of the latest sample; absent before the first.
    latest_s: Option<f64>,
    integrals: Integrals,
    peak_electrical_power_w: f64,
    peak_generator_torque_nm: f64,
    min_speed_rad_s: f64,
    max_speed_rad_s: f64,
    valve_was_shut: bool,
    valve_closures: u64,
    valve_closed_s: f64,
    safe_mode_s: f64,
}

impl PerformanceMeter {
    pub fn new(settle_s: f64, rated_power_w: f64) -> Self {
        Self {
            settle_s,
            rated_power_w,
            ..Self::default()
        }
    }

    #[inline]
    pub fn add(&mut self, sample: &Sample) {
        if self.latest_s.is_none() {
            self.min_speed_rad_s = sample.speed_rad_s;
            self.max_speed_rad_s = sample.speed_rad_s;
        }
        let dt_s = sample.time_s - self.latest_s.unwrap_or(0.0);
        self.latest_s = Some(sample.time_s);
        let settled_dt_s = (sample.time_s - self.settle_s).min(dt_s).max(0.0);
        self.integrals.add(sample, settled_dt_s);

        let torque_nm = sample.generator_torque_nm.abs();
        self.peak_electrical_power_w = self.peak_electrical_power_w.max(sample.electrical_power_w);
        self.peak_generator_torque_nm = self.peak_generator_torque_nm.max(torque_nm);
        self.min_speed_rad_s = self.min_speed_rad_s.min(sample.speed_rad_s);
        self.max_speed_rad_s = self.max_speed_rad_s.max(sample.speed_rad_s);

        let valve_is_shut = sample.valve_opening < SHUT_BELOW;
        if valve_is_shut {
            self.valve_closed_s += dt_s;
            if !self.valve_was_shut {
                self.valve_closures += 1;
            }
        }
        self.valve_was_shut = valve_is_shut;
        if sample.safe_mode {
            self.safe_mode_s += dt_s;
        }
    }

    pub fn merit(&self) -> Merit {
        let integrals = &self.integrals;
        let mean = |integral| ratio(integral, integrals.time_s).unwrap_or(0.0);
        let pneumatic_w = mean(integrals.pneumatic_power);
        let turbine_w = mean(integrals.turbine_power);
        let electrical_w = mean(integrals.electrical_power);
        let variance_w2 = mean(integrals.electrical_power_squared) - electrical_w.powi(2);
        let rms_nm = mean(integrals.generator_torque_squared).sqrt();
        Merit {
            duration_s: self.latest_s.unwrap_or(0.0),
            measured_s: integrals.time_s,
            mean_pneumatic_power_w: pneumatic_w,
            mean_turbine_power_w: turbine_w,
            mean_electrical_power_w: electrical_w,
            peak_electrical_power_w: self.peak_electrical_power_w,
            std_electrical_power_w: variance_w2.max(0.0).sqrt(),
            turbine_efficiency: ratio(turbine_w, pneumatic_w),
            generator_efficiency: ratio(electrical_w, turbine_w),
            total_efficiency: ratio(electrical_w, pneumatic_w),
            peak_over_rated_power: self.peak_electrical_power_w / self.rated_power_w,
            peak_over_mean_power: ratio(self.peak_electrical_power_w, electrical_w),
            peak_generator_torque_nm: self.peak_generator_torque_nm,
            rms_generator_torque_nm: rms_nm,
            peak_over_rms_generator_torque: ratio(self.peak_generator_torque_nm, rms_nm),
            mean_speed_rad_s: mean(integrals.speed),
            min_speed_rad_s: self.min_speed_rad_s,
            max_speed_rad_s: self.max_speed_rad_s,
            rms_pressure_pa: mean(integrals.pressure_squared).sqrt(),
            valve_closures: self.valve_closures,
            valve_closed_s: self.valve_closed_s,
            safe_mode_s: self.safe_mode_s,
        }
    }
}

fn ratio(dividend: f64, divisor: f64) -> Option<f64> {
    (divisor > 0.0).then(|| dividend / divisor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_weigh_by_time_after_the_settling_and_peaks_cover_it_all() {
        let mut meter = PerformanceMeter::new(1.0, 100.0);
        for (time_s, power_w, valve_opening) in [
            (0.0, 0.0, 1.0),
            (0.5, 900.0, 0.0),
            (2.0, 100.0, 1.0),
            (4.0, 300.0, 0.0),
            (5.0, 300.0, 0.0),
        ] {
            meter.add(&Sample {
                time_s,
                electrical_power_w: power_w,
                pneumatic_power_w: 500.0,
                valve_opening,
                ..Sample::default()
            });
        }
        let merit = meter.merit();
        assert_eq!(merit.mean_electrical_power_w, 250.0);
        assert_eq!(merit.std_electrical_power_w, 7500.0_f64.sqrt());
        assert_eq!(
            (merit.total_efficiency, merit.generator_efficiency),
            (Some(0.5), None)
        );
        assert_eq!(merit.peak_over_rated_power, 9.0);
        assert_eq!((merit.valve_closures, merit.valve_closed_s), (2, 3.5));
    }
}
