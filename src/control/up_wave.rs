//! A sensor of the surface's height, some way towards the waves. The predictive laws estimate the
//! coming forces from it, and an outside controller can have its reading.

use std::f64::consts::TAU;

use num_complex::Complex64;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::controller::{Channel, Controller, ControllerError, Demand, Measurement, Parameter};
use crate::bounds::{Checked, Validate, within};
use crate::hydro::wave_number;
use crate::sea::{Input, Sea};
use crate::series::Series;

const TIDE_PERIOD_S: f64 = 44_712.0;
/// A sample counts as due this much early, for the rounding of a long sum of steps.
const EARLY_S: f64 = 1e-9;

/// A sensor of the surface's height, some way towards the waves.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Sensor {
    /// From the plant.
    pub distance_m: f64,
    /// Of the water between sensor and plant.
    pub depth_m: f64,
    /// Samples in a second.
    pub sample_hz: f64,
    /// The amplitude of a semi-diurnal tide in what the sensor reads. The plant does not feel it.
    pub tide_m: f64,
}

impl Default for Sensor {
    fn default() -> Self {
        Self {
            distance_m: 200.0,
            depth_m: 10.0,
            sample_hz: 2.0,
            tide_m: 2.0,
        }
    }
}

impl Validate for Sensor {
    fn validate(&self) -> Checked {
        within("distance_m", self.distance_m, 1.0..=250.0)?;
        within("depth_m", self.depth_m, 5.0..=5000.0)?;
        within("sample_hz", self.sample_hz, 1.0..=10.0)?;
        within("tide_m", self.tide_m, 0.0..=10.0)
    }
}

impl Sensor {
    /// The wave at the sensor over the wave at the plant: exp(i k d).
    pub fn lead(&self, omega_rad_s: f64) -> Complex64 {
        Complex64::cis(wave_number(omega_rad_s, self.depth_m) * self.distance_m)
    }
}

/// Such a sensor in one sea.
pub(super) struct Gauge {
    surface: Series,
    tide_m: f64,
    pub step_s: f64,
}

impl Gauge {
    /// Absent if the sea has no waves.
    pub fn new(sensor: &Sensor, sea: &Sea) -> Option<Self> {
        let Input::Waves(waves) = &sea.input else {
            return None;
        };
        Some(Self {
            surface: waves.response(|omega_rad_s| sensor.lead(omega_rad_s)),
            tide_m: sensor.tide_m,
            step_s: 1.0 / sensor.sample_hz,
        })
    }

    /// The number of the latest sample that is due. The first is at time 0.
    pub fn latest(&self, time_s: f64) -> u64 {
        ((time_s + EARLY_S) / self.step_s) as u64
    }

    pub fn reading_m(&self, sample: u64) -> f64 {
        let t = sample as f64 * self.step_s;
        self.surface.at(t) + self.tide_m * (TAU * t / TIDE_PERIOD_S + 1.0).sin()
    }
}

/// Adds the gauge's latest reading to each measurement of a controller.
pub(super) struct WithGauge {
    pub controller: Box<dyn Controller>,
    pub gauge: Gauge,
}

impl Controller for WithGauge {
    fn step(&mut self, measurement: &Measurement) -> Result<Demand, ControllerError> {
        let reading_m = self.gauge.reading_m(self.gauge.latest(measurement.time_s));
        self.controller.step(&Measurement {
            up_wave_m: Some(reading_m),
            ..*measurement
        })
    }

    fn period_s(&self) -> f64 {
        self.controller.period_s()
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.controller.parameters()
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        self.controller.set_parameter(name, value);
    }

    fn figures(&self) -> Vec<(String, f64)> {
        self.controller.figures()
    }

    fn channels(&self) -> Vec<Channel> {
        self.controller.channels()
    }

    fn publish(&self, values: &mut [f64]) {
        self.controller.publish(values);
    }

    fn take_warning(&mut self) -> Option<String> {
        self.controller.take_warning()
    }
}
