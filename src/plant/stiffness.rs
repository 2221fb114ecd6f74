//! How fast a plant is: the step that it needs, and the cycle and delay that it stands on a rig.

use super::PlantSettings;
use super::chamber::{AIR_DENSITY_KG_M3, Air, AirTurbine};
use super::coupling::Coupling;
use super::settings::Mechanism;
use super::turbine::Turbine;
use crate::bounds::{Checked, require};
use crate::error::{Error, Result};

/// The steps of `simulate`, all of which divide the controllers' usual cycles.
const SIMULATION_STEPS_S: [f64; 8] = [0.02, 0.01, 0.005, 0.002, 0.001, 5e-4, 2e-4, 1e-4];

/// The phase that the fastest oscillation may turn through in a step, which shifts it by 0.3 %.
const MOST_PHASE_RAD: f64 = 0.2;

/// The share of the delay that would make the loop unstable which a rig may have.
const DELAY_MARGIN: f64 = 0.5;

impl PlantSettings {
    /// The step of a simulation on an ideal shaft.
    pub fn simulation_step_s(&self) -> f64 {
        let longest = self.longest_step_s();
        let fitting = SIMULATION_STEPS_S.into_iter().find(|&step| step <= longest);
        fitting.unwrap_or(longest)
    }

    /// Refuses a plant that is too stiff for a rig that samples its speed every `step_s` and
    /// applies a torque `delay_s` later, both in prototype seconds.
    pub fn check_loop(&self, step_s: f64, delay_s: f64) -> Result<()> {
        let fastest = self.fastest_rad_s();
        let longest_s = 2.5 * MOST_PHASE_RAD / fastest;
        if step_s > longest_s {
            return Err(Error::input(format!(
                "the plant is too stiff for the loop: it oscillates at up to {fastest:.1} rad/s, \
                 which needs a cycle of {:.2} ms or less in prototype time, not {:.2} ms",
                1e3 * longest_s,
                1e3 * step_s
            ))
            .remedy("Raise the rig's cycle rate, scale with the prototype clock, or soften the take-off."));
        }
        let (unstable_s, remedy) = match self.take_off.mechanism() {
            Mechanism::Air(air) => (
                std::f64::consts::FRAC_PI_2 / self.turbine_rate(air, &Turbine::new(&air.turbine)?),
                "Raise `plant.shaft.inertia_kg_m2`",
            ),
            Mechanism::Coupled(coupling) => (
                self.unstable_delay_s(&coupling),
                "Raise `plant.shaft.inertia_kg_m2`, lower `plant.take_off.stiffness_n_per_m` or \
                 change its damping",
            ),
        };
        let (late_s, allowed_s) = (delay_s + step_s, DELAY_MARGIN * unstable_s);
        if late_s > allowed_s {
            return Err(Error::input(format!(
                "the plant is too stiff for the rig's delay: its torque answers the shaft's speed \
                 so fast that it stands {:.2} ms in prototype time, and the rig's delay and cycle \
                 come to {:.2} ms. The shaft would oscillate",
                1e3 * allowed_s,
                1e3 * late_s
            ))
            .remedy(format!("{remedy}, or scale with the prototype clock.")));
        }
        Ok(())
    }

    /// The longest step that is accurate. Longer ones are split.
    pub(super) fn longest_step_s(&self) -> f64 {
        let most_s = match self.take_off.mechanism() {
            // Without the air's spring, the step is of first order.
            Mechanism::Air(air) if air.air == Air::Incompressible => 0.005,
            Mechanism::Air(air) => {
                // A file that cannot be read is reported when the plant is built.
                let rate = |turbine| self.turbine_rate(air, &turbine);
                (0.5 / Turbine::new(&air.turbine).map_or(0.0, rate)).min(0.05)
            }
            Mechanism::Coupled(_) => 0.05,
        };
        let step_s = most_s.min(MOST_PHASE_RAD / self.fastest_rad_s());
        step_s.max(SIMULATION_STEPS_S[SIMULATION_STEPS_S.len() - 1])
    }

    pub(super) fn validate_stiffness(&self) -> Checked {
        let fastest = self.fastest_rad_s();
        let most = MOST_PHASE_RAD / SIMULATION_STEPS_S[SIMULATION_STEPS_S.len() - 1];
        let problem = format!(
            "and the masses that it joins oscillate at {fastest:.3e} rad/s, and the limit is {most}"
        );
        require(fastest <= most, "take_off", problem)
    }

    /// An upper bound on the natural frequencies: the root of the sum of their squares.
    fn fastest_rad_s(&self) -> f64 {
        let Some(lightness) = self.mass_matrix().try_inverse() else {
            return f64::INFINITY;
        };
        let lever = nalgebra::DVector::from_fn(self.bodies(), |i, _| self.lever(i));
        let per_kg = lever.dot(&(&lightness * &lever));
        let take_off = match self.take_off.mechanism() {
            Mechanism::Air(air) => air.spring_n_per_m() * per_kg,
            Mechanism::Coupled(c) => c.stiffness_n_per_m * (per_kg + 1.0 / self.rim_mass_kg(&c)),
        };
        ((lightness * self.stiffness_matrix()).trace() + take_off).sqrt()
    }

    /// The shaft's inertia as the bodies feel it.
    pub(super) fn rim_mass_kg(&self, coupling: &Coupling) -> f64 {
        self.inertia_kg_m2() / coupling.radius_m.powi(2)
    }

    /// The delay at which m s² + (d s + k) exp(-s delay) = 0 turns unstable: the phase margin over
    /// the crossover frequency.
    fn unstable_delay_s(&self, coupling: &Coupling) -> f64 {
        let mass = self.rim_mass_kg(coupling);
        let (k, d) = (
            coupling.stiffness_n_per_m / mass,
            coupling.damping_n_s_per_m / mass,
        );
        let crossover = (0.5 * (d * d + (d.powi(4) + 4.0 * k * k).sqrt())).sqrt();
        (d * crossover).atan2(k) / crossover
    }

    /// The most that the turbine's torque changes with speed, over the inertia, in 1/s:
    /// dT/dW = 2 rho W D⁵ (Pi - Psi dPi/dPsi), up to the top speed and a fifth of an atmosphere.
    fn turbine_rate(&self, air: &AirTurbine, turbine: &Turbine) -> f64 {
        let d = air.turbine.diameter_m;
        let slope = |step: i32| {
            let psi = 1e-3 * 1.1_f64.powi(step);
            let speed = (2e4 / (AIR_DENSITY_KG_M3 * psi)).sqrt() / d;
            let (pi, next) = (
                turbine.coefficients(psi).1,
                turbine.coefficients(1.1 * psi).1,
            );
            speed.min(self.top_speed_rad_s()) * (pi - (next - pi) / 0.1).abs()
        };
        let steepest = (0..100).map(slope).fold(0.0, f64::max);
        2.0 * AIR_DENSITY_KG_M3 * d.powi(5) * steepest / self.inertia_kg_m2()
    }
}
