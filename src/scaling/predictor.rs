//! Predicts the rig's speed for the moment at which the next command will act.
//!
//! An observer follows the shaft's equation, with the commands as they reach the shaft:
//!
//! ```text
//! J dW/dt = T_motor − T_generator − friction(W) + T_unexplained
//! ```
//!
//! The measured speed corrects `W` and `T_unexplained`, but slowly. So neither its noise nor an
//! error of the declared delay reaches the fast loop of a stiff plant. The commands that are still
//! in flight then give the speed ahead. Everything but `new` is real-time safe.

use super::in_flight::InFlight;
use super::machines::Shaft;
use super::settings::{RigCoupling, ScalingSettings};
use crate::roles::PerMachine;
use crate::units::{RigSpeed, RigTorque};

/// The observer's time constant is this many times the delay.
const RESPONSE_OVER_DELAY: f64 = 4.0;
/// A faster observer would pass on the noise of the speed.
const FASTEST_RESPONSE_S: f64 = 0.05;
/// A declared delay is taken to be wrong by this share, which no prediction removes.
const DOUBTED_SHARE: f64 = 0.25;

impl ScalingSettings {
    /// Whether the plant plays ahead of a rig with this shaft, on a predicted speed.
    pub fn plays_ahead(&self, shaft: &Shaft) -> bool {
        shaft.dead_time_s > 0.0 || self.coupling == RigCoupling::Motion
    }

    /// The delay of the torque that a loop through the rig must stand, without the bus's cycles.
    pub fn remaining_delay_s(&self, shaft: &Shaft) -> f64 {
        if self.plays_ahead(shaft) {
            DOUBTED_SHARE * shaft.whole_delay_s()
        } else {
            shaft.whole_delay_s()
        }
    }
}

#[derive(Debug)]
pub struct Predictor {
    shaft: Shaft,
    /// From a command to its effect.
    horizon_s: f64,
    response_s: f64,
    net: InFlight,
    generator: InFlight,
    /// The observer's speed now. Absent before the first measurement.
    observed_rad_s: Option<f64>,
    unexplained_nm: f64,
    /// How much more the generator brakes than its commands explain.
    generator_excess_nm: f64,
    /// The latest prediction.
    ahead: RigSpeed,
}

impl Predictor {
    /// For a shaft that turns steadily, with no generator torque. `period_s` is the bus's cycle.
    pub fn new(shaft: &Shaft, period_s: f64) -> Self {
        // A command leaves in the next frame.
        let wait_s = period_s + shaft.dead_time_s;
        let horizon_s = wait_s + shaft.torque_delay_s;
        Self {
            shaft: *shaft,
            horizon_s,
            response_s: (RESPONSE_OVER_DELAY * horizon_s).max(FASTEST_RESPONSE_S),
            net: InFlight::new(wait_s, shaft.torque_delay_s, period_s),
            generator: InFlight::new(wait_s, shaft.torque_delay_s, period_s),
            observed_rad_s: None,
            unexplained_nm: 0.0,
            generator_excess_nm: 0.0,
            ahead: RigSpeed::default(),
        }
    }

    /// How far ahead it predicts.
    pub fn horizon_s(&self) -> f64 {
        self.horizon_s
    }

    /// Takes the commands that were made `dt_s` ago and what is measured now, and returns the speed
    /// ahead. `generator` is absent on a rig that does not measure that torque.
    pub fn predict(
        &mut self,
        sent: PerMachine<RigTorque>,
        speed: RigSpeed,
        generator: Option<RigTorque>,
        dt_s: f64,
    ) -> RigSpeed {
        let Some(mut observed_rad_s) = self.observed_rad_s else {
            self.observed_rad_s = Some(speed.rad_s);
            self.ahead = speed;
            return speed;
        };
        if dt_s <= 0.0 {
            return self.ahead;
        }
        let inertia_kg_m2 = self.shaft.inertia_kg_m2;

        // The friction that a command will meet is that of the speed ahead.
        let net_nm = sent.motor.nm - sent.generator.nm - self.shaft.friction(self.ahead).nm;
        let impulse_nm_s = self.net.advance(net_nm, dt_s);
        self.generator.advance(sent.generator.nm, dt_s);
        if let Some(measured) = generator {
            let excess_nm = measured.nm - self.generator.acting_nm;
            self.generator_excess_nm +=
                (excess_nm - self.generator_excess_nm) * dt_s / (self.horizon_s + dt_s);
        }
        observed_rad_s += (impulse_nm_s + self.uncommanded_nm() * dt_s) / inertia_kg_m2;

        // These gains put both poles at −1 / response_s, however long the step is.
        let pole = (-dt_s / self.response_s).exp();
        let surprise_rad_s = speed.rad_s - observed_rad_s;
        observed_rad_s += (1.0 - pole * pole) * surprise_rad_s;
        self.unexplained_nm += (1.0 - pole).powi(2) * inertia_kg_m2 * surprise_rad_s / dt_s;
        self.observed_rad_s = Some(observed_rad_s);

        let coming_nm_s = self.net.pending_nm_s + self.uncommanded_nm() * self.horizon_s;
        self.ahead = RigSpeed {
            rad_s: observed_rad_s + coming_nm_s / inertia_kg_m2,
        };
        self.ahead
    }

    fn uncommanded_nm(&self) -> f64 {
        self.unexplained_nm - self.generator_excess_nm
    }

    /// The generator's torque now, by its commands alone.
    pub fn modelled_generator(&self) -> RigTorque {
        RigTorque {
            nm: self.generator.acting_nm,
        }
    }

    /// The torque that the generator will give for a command, by what it is measured to give now.
    pub fn generator_for(&self, command: RigTorque) -> RigTorque {
        RigTorque {
            nm: command.nm + self.generator_excess_nm,
        }
    }

    /// The motor's torque that makes the shaft follow a motion, against a torque of the generator.
    /// The unexplained torque does the work of an integrator, and cannot wind up.
    pub fn motor_to_follow(
        &self,
        speed: RigSpeed,
        acceleration_rad_s2: f64,
        generator: RigTorque,
    ) -> RigTorque {
        let catching_up_rad_s2 = (speed.rad_s - self.ahead.rad_s) / self.response_s;
        let accelerating_nm = self.shaft.inertia_kg_m2 * (acceleration_rad_s2 + catching_up_rad_s2);
        RigTorque {
            nm: accelerating_nm + generator.nm + self.shaft.friction(speed).nm
                - self.unexplained_nm,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::similitude::tests::SHAFT;
    use super::*;

    #[test]
    fn the_prediction_is_the_speed_one_delay_later_even_under_an_unknown_load() {
        let shaft = Shaft {
            dead_time_s: 0.02,
            coulomb_friction_nm: 0.0,
            viscous_friction_nm_s: 0.0,
            ..SHAFT
        };
        // 12 N m reach the shaft after 24 ms, and a load of 3 N m is there from the start.
        let true_rad_s = |time_s: f64| (12.0 * (time_s - 0.024).max(0.0) - 3.0 * time_s) / 1.2;
        let sent = PerMachine {
            motor: RigTorque { nm: 12.0 },
            generator: RigTorque::default(),
        };
        let mut predictor = Predictor::new(&shaft, 0.001);
        let mut ahead = RigSpeed::default();
        for cycle in 0..=2000 {
            let rad_s = true_rad_s(f64::from(cycle) * 0.001);
            ahead = predictor.predict(sent, RigSpeed { rad_s }, None, 0.001);
        }
        assert!((ahead.rad_s - true_rad_s(2.024)).abs() < 1e-4, "{ahead:?}");
    }
}
