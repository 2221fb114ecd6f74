//! A plan needs the coming wave forces. This file estimates them from a sensor up-wave of the
//! plant, after Faÿ (2020).
//!
//! The force is the sensor's signal through the kernel of X(ω) exp(−i k d). Nearly all of that
//! kernel lies at delays beyond the travel time d/√(g h), so samples from the past give the force
//! that far ahead. Leaving out the samples that are still to come makes it causal.

use std::collections::VecDeque;
use std::f64::consts::PI;

use num_complex::Complex64;

use crate::control::up_wave::{Gauge, Sensor};
use crate::control::window::Window;
use crate::error::{Error, Result};
use crate::plant::{Forcing, PlantSettings};
use crate::sea::Sea;
use crate::series::Series;

/// The kernel's length: the travel time of the slowest waves that carry a force worth knowing.
const MEMORY_S: f64 = 120.0;
/// The tide is taken as the mean over this time.
const TIDE_WINDOW_S: f64 = 120.0;
/// The kernel fades out between these frequencies.
const PASS_RAD_S: f64 = 1.8;
const STOP_RAD_S: f64 = 2.4;

pub struct UpWaveSensor {
    /// Only [`Self::sample_until`] reads it, and only up to now.
    gauge: Gauge,
    step_s: f64,
    taken: u64,
    level_m: Window,
    /// Without the tide, newest first.
    history_m: VecDeque<f64>,
    /// For each body, the force per metre of a sample by its age.
    kernels: Vec<Vec<f64>>,
}

impl UpWaveSensor {
    pub fn new(sensor: &Sensor, plant: &PlantSettings, sea: &Sea) -> Result<Self> {
        let Some(gauge) = Gauge::new(sensor, sea) else {
            let error = Error::input("an up-wave sensor needs waves, and this sea has none");
            return Err(error.remedy("Set `controller.preview.kind` to `exact`."));
        };
        let Some(bodies) = plant.heave_bodies() else {
            let error = Error::input("an up-wave sensor needs a plant with bodies in heave");
            return Err(error.remedy("Set `controller.preview.kind` to `exact`."));
        };
        let step_s = gauge.step_s;
        let kernel = |body| {
            kernel(step_s, |omega| {
                bodies.excitation(body, omega) / sensor.lead(omega)
            })
        };
        Ok(Self {
            gauge,
            step_s,
            taken: 0,
            level_m: Window::new(TIDE_WINDOW_S, step_s),
            history_m: VecDeque::new(),
            kernels: (0..bodies.count()).map(kernel).collect(),
        })
    }

    /// Takes the samples that are due.
    pub fn sample_until(&mut self, time_s: f64) {
        while self.taken <= self.gauge.latest(time_s) {
            let reading_m = self.gauge.reading_m(self.taken);
            self.level_m.push(reading_m);
            self.history_m.push_front(reading_m - self.level_m.mean());
            self.history_m.truncate((MEMORY_S / self.step_s) as usize);
            self.taken += 1;
        }
    }

    /// The forces from the latest sample until `ahead_s` after it.
    pub fn forecast(&self, ahead_s: f64) -> Forcing {
        Forcing::from_forces(self.latest_s(), self.forces(ahead_s))
    }

    pub(super) fn latest_s(&self) -> f64 {
        self.taken.saturating_sub(1) as f64 * self.step_s
    }

    pub(super) fn forces(&self, ahead_s: f64) -> Vec<Series> {
        let series = |kernel: &Vec<f64>| {
            let force = |ahead: usize| {
                let taps = kernel.iter().skip(ahead);
                taps.zip(&self.history_m).map(|(k, eta)| k * eta).sum()
            };
            Series {
                step_s: self.step_s,
                values: (0..(ahead_s / self.step_s) as usize + 4)
                    .map(force)
                    .collect(),
            }
        };
        self.kernels.iter().map(series).collect()
    }
}

/// h(τ) Δt = (Δt/π) ∫ Re(H(ω) exp(iωτ)) dω.
fn kernel(step_s: f64, transfer: impl Fn(f64) -> Complex64) -> Vec<f64> {
    const STEP_RAD_S: f64 = 0.004;
    let mut taps = vec![0.0; (MEMORY_S / step_s) as usize];
    for bin in 0..(STOP_RAD_S / STEP_RAD_S) as usize {
        let omega = (bin as f64 + 0.5) * STEP_RAD_S;
        let fade = ((STOP_RAD_S - omega) / (STOP_RAD_S - PASS_RAD_S)).min(1.0);
        let mut phasor = transfer(omega) * fade * STEP_RAD_S * step_s / PI;
        let turn = Complex64::cis(omega * step_s);
        for tap in &mut taps {
            *tap += phasor.re;
            phasor *= turn;
        }
    }
    taps
}
