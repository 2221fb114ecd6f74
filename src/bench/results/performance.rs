//! The figures of merit, at prototype scale.

use serde::{Deserialize, Serialize};

use crate::record::Sample;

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

/// Gathers a [`Merit`]. Each sample stands for the time since the one before it.
#[derive(Debug, Clone, Default)]
pub struct Meter {
    settle_s: f64,
    rated_power_w: f64,
    /// Holds the peaks and totals as they are, and integrals in place of means.
    sums: Merit,
    started: bool,
    valve_shut: bool,
}

impl Meter {
    pub fn new(settle_s: f64, rated_power_w: f64) -> Self {
        Self {
            settle_s,
            rated_power_w,
            ..Self::default()
        }
    }

    #[inline]
    pub fn add(&mut self, s: &Sample) {
        let m = &mut self.sums;
        if !std::mem::replace(&mut self.started, true) {
            (m.min_speed_rad_s, m.max_speed_rad_s) = (s.speed_rad_s, s.speed_rad_s);
        }
        let whole_s = s.time_s - m.duration_s;
        let dt = (s.time_s - self.settle_s).min(whole_s).max(0.0);
        m.duration_s = s.time_s;
        m.measured_s += dt;
        m.mean_pneumatic_power_w += s.pneumatic_power_w * dt;
        m.mean_turbine_power_w += s.turbine_torque_nm * s.speed_rad_s * dt;
        m.mean_electrical_power_w += s.electrical_power_w * dt;
        m.std_electrical_power_w += s.electrical_power_w.powi(2) * dt;
        m.rms_generator_torque_nm += s.generator_torque_nm.powi(2) * dt;
        m.mean_speed_rad_s += s.speed_rad_s * dt;
        m.rms_pressure_pa += s.pressure_pa.powi(2) * dt;
        m.peak_electrical_power_w = m.peak_electrical_power_w.max(s.electrical_power_w);
        m.peak_generator_torque_nm = m.peak_generator_torque_nm.max(s.generator_torque_nm.abs());
        m.min_speed_rad_s = m.min_speed_rad_s.min(s.speed_rad_s);
        m.max_speed_rad_s = m.max_speed_rad_s.max(s.speed_rad_s);
        // Just off a half, which a valve that travels in even steps lands on exactly.
        let shut = s.valve_opening < 0.499;
        m.valve_closures += u64::from(shut && !self.valve_shut);
        self.valve_shut = shut;
        m.valve_closed_s += f64::from(shut) * whole_s;
        m.safe_mode_s += f64::from(s.safe_mode) * whole_s;
    }

    pub fn merit(&self) -> Merit {
        let m = &self.sums;
        let ratio = |above: f64, below: f64| (below > 0.0).then(|| above / below);
        let mean = |integral| ratio(integral, m.measured_s).unwrap_or(0.0);
        let pneumatic_w = mean(m.mean_pneumatic_power_w);
        let turbine_w = mean(m.mean_turbine_power_w);
        let electrical_w = mean(m.mean_electrical_power_w);
        let variance = mean(m.std_electrical_power_w) - electrical_w.powi(2);
        let rms_nm = mean(m.rms_generator_torque_nm).sqrt();
        Merit {
            mean_pneumatic_power_w: pneumatic_w,
            mean_turbine_power_w: turbine_w,
            mean_electrical_power_w: electrical_w,
            std_electrical_power_w: variance.max(0.0).sqrt(),
            turbine_efficiency: ratio(turbine_w, pneumatic_w),
            generator_efficiency: ratio(electrical_w, turbine_w),
            total_efficiency: ratio(electrical_w, pneumatic_w),
            peak_over_rated_power: m.peak_electrical_power_w / self.rated_power_w,
            peak_over_mean_power: ratio(m.peak_electrical_power_w, electrical_w),
            rms_generator_torque_nm: rms_nm,
            peak_over_rms_generator_torque: ratio(m.peak_generator_torque_nm, rms_nm),
            mean_speed_rad_s: mean(m.mean_speed_rad_s),
            rms_pressure_pa: mean(m.rms_pressure_pa).sqrt(),
            ..m.clone()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_weigh_by_time_after_the_settling_and_peaks_cover_it_all() {
        let mut meter = Meter::new(1.0, 100.0);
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
