//! The twist of the virtual shaft, as two inertias and a damped spring between them.
//!
//! Their common motion is that of the rigid shaft. The twist is one mode on top of it: the spring's
//! torque x follows the torque S that a rigid shaft would carry, as x'' + 2 ζ ω x' + ω² x = ω² S.
//! Each step solves that exactly for the step's mean S, so no frequency makes it unstable.

use std::f64::consts::TAU;

use super::settings::TorsionSettings;
use super::speed_sensor::Sensed;
use crate::realtime::NS_PER_S;

/// With fewer steps in one period of the mode, the steps of S would themselves excite it.
const STEPS_PER_PERIOD: f64 = 20.0;
/// A smaller swing counts as none. Left to decay, it would reach the slow subnormal numbers.
const SMALLEST_SWING_NM: f64 = 1e-9;

/// The torsional mode.
#[derive(Debug, Clone)]
pub struct Torsion {
    omega_rad_s: f64,
    damping_ratio: f64,
    stiffness_nm_per_rad: f64,
    spring_nm: f64,
    spring_rate_nm_per_s: f64,
    /// Kept from the last step, because most steps have the same length.
    swing: Swing,
}

/// The two free solutions after one step, with ω_d = ω √(1 − ζ²).
#[derive(Debug, Clone, Copy)]
struct Swing {
    dt_s: f64,
    /// e^(−ζ ω t) cos(ω_d t)
    cosine: f64,
    /// e^(−ζ ω t) sin(ω_d t) / ω_d
    sine_s: f64,
}

impl Swing {
    fn over(dt_s: f64, omega_rad_s: f64, damping_ratio: f64) -> Self {
        let decay = (-damping_ratio * omega_rad_s * dt_s).exp();
        let damped_rad_s = omega_rad_s * (1.0 - damping_ratio * damping_ratio).sqrt();
        let angle_rad = damped_rad_s * dt_s;
        let sine_s = if damped_rad_s > 0.0 {
            angle_rad.sin() / damped_rad_s
        } else {
            dt_s
        };
        Self {
            dt_s,
            cosine: decay * angle_rad.cos(),
            sine_s: decay * sine_s,
        }
    }
}

impl Torsion {
    /// A shaft without twist. The reduced inertia is J₁ J₂ / (J₁ + J₂).
    pub fn new(settings: TorsionSettings, reduced_inertia_kg_m2: f64) -> Self {
        let omega_rad_s = TAU * settings.frequency_hz;
        Self {
            omega_rad_s,
            damping_ratio: settings.damping_ratio,
            stiffness_nm_per_rad: reduced_inertia_kg_m2 * omega_rad_s * omega_rad_s,
            spring_nm: 0.0,
            spring_rate_nm_per_s: 0.0,
            swing: Swing::over(0.0, omega_rad_s, settings.damping_ratio),
        }
    }

    pub fn longest_step_ns(&self) -> u64 {
        (NS_PER_S * TAU / (self.omega_rad_s * STEPS_PER_PERIOD)) as u64
    }

    pub fn is_relaxed(&self) -> bool {
        self.spring_nm == 0.0 && self.spring_rate_nm_per_s == 0.0
    }

    /// `rigid_nm` is the mean of S over the step.
    pub fn step(&mut self, dt_s: f64, rigid_nm: f64) {
        let omega = self.omega_rad_s;
        if dt_s != self.swing.dt_s {
            self.swing = Swing::over(dt_s, omega, self.damping_ratio);
        }
        let Swing { cosine, sine_s, .. } = self.swing;
        let sigma = self.damping_ratio * omega;
        let x = self.spring_nm - rigid_nm;
        let v = self.spring_rate_nm_per_s;
        if x.abs() + v.abs() / omega < SMALLEST_SWING_NM {
            self.spring_nm = rigid_nm;
            self.spring_rate_nm_per_s = 0.0;
        } else {
            self.spring_nm = rigid_nm + x * cosine + (v + sigma * x) * sine_s;
            self.spring_rate_nm_per_s = v * cosine - (sigma * v + omega * omega * x) * sine_s;
        }
    }

    /// What the spring and its damper carry together.
    pub fn torque_nm(&self) -> f64 {
        self.spring_nm + 2.0 * self.damping_ratio / self.omega_rad_s * self.spring_rate_nm_per_s
    }

    /// How far the motor's end is ahead of the generator's, and how much faster it turns.
    pub fn twist(&self) -> Sensed {
        Sensed {
            angle_rad: self.spring_nm / self.stiffness_nm_per_rad,
            speed_rad_s: self.spring_rate_nm_per_s / self.stiffness_nm_per_rad,
        }
    }
}
