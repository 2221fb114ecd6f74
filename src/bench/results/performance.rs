//! How the prototype performed in a sea: its powers, efficiencies, torques and speeds, all at
//! prototype scale.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::record::Sample;

/// The valve counts as shut below this opening. It is just off a half, because a valve that travels
/// in even steps lands on a half exactly, and rounding would then decide.
const SHUT_BELOW: f64 = 0.499;

/// Means, deviations and rms values leave out the settling time. Peaks, ranges, counts and
/// totals cover the whole sea. A figure over no time is absent, and so is a ratio whose divisor is
/// not positive.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, remote = "Self")]
pub struct Performance {
    /// How much of the sea was played.
    pub duration_s: f64,
    /// The time that the means cover.
    pub measured_s: f64,
    pub mean_pneumatic_power_w: Option<f64>,
    pub mean_turbine_power_w: Option<f64>,
    pub mean_electrical_power_w: Option<f64>,
    pub peak_electrical_power_w: Option<f64>,
    pub std_electrical_power_w: Option<f64>,
    pub turbine_efficiency: Option<f64>,
    pub generator_efficiency: Option<f64>,
    pub total_efficiency: Option<f64>,
    pub peak_over_rated_power: Option<f64>,
    pub peak_over_mean_power: Option<f64>,
    pub peak_generator_torque_nm: Option<f64>,
    pub rms_generator_torque_nm: Option<f64>,
    pub peak_over_rms_generator_torque: Option<f64>,
    pub mean_speed_rad_s: Option<f64>,
    pub min_speed_rad_s: Option<f64>,
    pub max_speed_rad_s: Option<f64>,
    pub rms_pressure_pa: Option<f64>,
    pub valve_closures: u64,
    pub valve_closed_s: f64,
    pub safe_mode_s: f64,
}

impl Performance {
    /// Whether any of the sea was played.
    pub fn sea_started(&self) -> bool {
        self.duration_s > 0.0
    }

    /// Only the figures of the shaft, for a test without a plant.
    pub(super) fn without_model(self) -> Self {
        Self {
            duration_s: self.duration_s,
            measured_s: self.measured_s,
            peak_generator_torque_nm: self.peak_generator_torque_nm,
            rms_generator_torque_nm: self.rms_generator_torque_nm,
            peak_over_rms_generator_torque: self.peak_over_rms_generator_torque,
            mean_speed_rad_s: self.mean_speed_rad_s,
            min_speed_rad_s: self.min_speed_rad_s,
            max_speed_rad_s: self.max_speed_rad_s,
            ..Self::default()
        }
    }

    /// Removes the figures that cover no time. An earlier release stored those as 0.
    fn without_unmeasured(mut self) -> Self {
        if self.measured_s <= 0.0 {
            self.mean_pneumatic_power_w = None;
            self.mean_turbine_power_w = None;
            self.mean_electrical_power_w = None;
            self.std_electrical_power_w = None;
            self.rms_generator_torque_nm = None;
            self.mean_speed_rad_s = None;
            self.rms_pressure_pa = None;
        }
        if !self.sea_started() {
            self.peak_electrical_power_w = None;
            self.peak_over_rated_power = None;
            self.peak_generator_torque_nm = None;
            self.min_speed_rad_s = None;
            self.max_speed_rad_s = None;
        }
        self
    }

    /// Leaves out the absent figures, because the monitor of an earlier release takes no null.
    pub fn serialize_present<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut figures = serde_json::json!(self);
        if let Some(figures) = figures.as_object_mut() {
            figures.retain(|_, value| !value.is_null());
        }
        figures.serialize(serializer)
    }
}

// `remote = "Self"` makes the derived code into plain functions, which these two call.
impl Serialize for Performance {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Performance {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::deserialize(deserializer).map(Self::without_unmeasured)
    }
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

/// Gathers a [`Performance`]. Each sample stands for the time since the one before it.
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

    pub fn performance(&self) -> Performance {
        let integrals = &self.integrals;
        let mean = |integral| ratio(integral, integrals.time_s);
        let electrical_w = mean(integrals.electrical_power);
        let variance_w2 = mean(integrals.electrical_power_squared)
            .zip(electrical_w)
            .map(|(square_w2, mean_w)| (square_w2 - mean_w.powi(2)).max(0.0));
        let rms_nm = mean(integrals.generator_torque_squared).map(f64::sqrt);
        let peak_w = self.peak_electrical_power_w;
        let peak_nm = self.peak_generator_torque_nm;
        let performance = Performance {
            duration_s: self.latest_s.unwrap_or(0.0),
            measured_s: integrals.time_s,
            mean_pneumatic_power_w: mean(integrals.pneumatic_power),
            mean_turbine_power_w: mean(integrals.turbine_power),
            mean_electrical_power_w: electrical_w,
            peak_electrical_power_w: Some(peak_w),
            std_electrical_power_w: variance_w2.map(f64::sqrt),
            turbine_efficiency: ratio(integrals.turbine_power, integrals.pneumatic_power),
            generator_efficiency: ratio(integrals.electrical_power, integrals.turbine_power),
            total_efficiency: ratio(integrals.electrical_power, integrals.pneumatic_power),
            peak_over_rated_power: Some(peak_w / self.rated_power_w),
            peak_over_mean_power: electrical_w.and_then(|mean_w| ratio(peak_w, mean_w)),
            peak_generator_torque_nm: Some(peak_nm),
            rms_generator_torque_nm: rms_nm,
            peak_over_rms_generator_torque: rms_nm.and_then(|rms_nm| ratio(peak_nm, rms_nm)),
            mean_speed_rad_s: mean(integrals.speed),
            min_speed_rad_s: Some(self.min_speed_rad_s),
            max_speed_rad_s: Some(self.max_speed_rad_s),
            rms_pressure_pa: mean(integrals.pressure_squared).map(f64::sqrt),
            valve_closures: self.valve_closures,
            valve_closed_s: self.valve_closed_s,
            safe_mode_s: self.safe_mode_s,
        };
        performance.without_unmeasured()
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
        let performance = meter.performance();
        assert_eq!(performance.mean_electrical_power_w, Some(250.0));
        assert_eq!(performance.std_electrical_power_w, Some(7500.0_f64.sqrt()));
        assert_eq!(
            (
                performance.total_efficiency,
                performance.generator_efficiency
            ),
            (Some(0.5), None)
        );
        assert_eq!(performance.peak_over_rated_power, Some(9.0));
        assert_eq!(
            (performance.valve_closures, performance.valve_closed_s),
            (2, 3.5)
        );
    }

    #[test]
    fn figures_over_no_time_are_absent_also_where_they_were_stored_as_0() {
        let stored = |duration_s: f64| -> Performance {
            let figures = serde_json::json!({
                "duration_s": duration_s, "measured_s": 0, "mean_speed_rad_s": 0,
                "max_speed_rad_s": 0,
            });
            serde_json::from_value(figures).unwrap()
        };
        assert_eq!(stored(0.0), Performance::default());
        assert_eq!(stored(5.0).mean_speed_rad_s, None);
        assert_eq!(stored(5.0).max_speed_rad_s, Some(0.0));
        assert_eq!(
            PerformanceMeter::new(1.0, 100.0).performance(),
            Performance::default()
        );
    }
}
