//! Brings the shaft to rest: first with a machine, if one can be trusted, and then with the
//! drives off. Real-time safe.

use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::supervisor::Torques;
use crate::rig::{Feedback, RigSettings};
use crate::scaling::{Machine, Shaft};
use crate::units::{RigSpeed, RigTorque};

/// The shaft is at rest below this share of the overspeed.
const REST: f64 = 0.005;
/// A slow-down uses this share of the rated torque. A brake uses the peak.
const SLOW_DOWN_TORQUE: f64 = 0.5;
/// With the drives off, the bench watches the shaft for this long at most.
const COAST_TIMEOUT_S: f64 = 600.0;
/// If it cannot see the shaft, it keeps commanding the safe state for this long.
const BLIND_S: f64 = 1.0;
/// The drives are seen off for this long before a test ends.
const OFF_S: f64 = 0.05;

/// What the supervisor knows of the rig.
#[derive(Debug, Clone, Copy)]
pub struct Rig {
    pub shaft: Shaft,
    /// The motor, then the generator.
    pub machines: [Machine; 2],
    pub wired_plc: bool,
    /// The time constant of the supervisor's own speed loop, well above the rig's delay.
    pub response_s: f64,
}

impl Rig {
    pub fn new(settings: &RigSettings) -> Self {
        let delay_s = settings.shaft.torque_delay_s + 2.0 / settings.cycle_hz;
        Self {
            shaft: settings.shaft,
            machines: [settings.motor, settings.generator],
            wired_plc: settings.generator_is_external(),
            response_s: (8.0 * delay_s).max(0.05),
        }
    }

    /// Of the speed loop, in N m per rad/s.
    pub fn gain(&self) -> f64 {
        self.shaft.inertia_kg_m2 / self.response_s
    }

    pub fn is_at_rest(&self, speed: RigSpeed) -> bool {
        speed.rad_s.abs() < REST * self.shaft.overspeed_rad_s
    }
}

#[derive(Debug, Default)]
pub struct Stopping {
    /// Whether to leave a coasting shaft to itself.
    pub impatient: bool,
    /// Once over, whether the shaft was seen at rest.
    pub ended: Option<bool>,
    /// The speed that braking must not pass, and the time that it may still take.
    allowance: Option<(f64, f64)>,
    at_rest_s: f64,
    coasted_s: f64,
    blind_s: f64,
}

impl Stopping {
    /// The braking torques, or nothing once the drives are to be switched off.
    pub fn brake(
        &mut self,
        rig: &Rig,
        feedback: Option<&Feedback>,
        hard: bool,
        dt_s: f64,
    ) -> Result<Option<Torques>, Alarm> {
        let mut torques = Torques::default();
        // Braking on an old speed could drive the shaft backwards.
        let Some(feedback) = feedback else {
            return Ok(Some(torques));
        };
        // The generator brakes if it can. Its torque counts positive when it does.
        let (machine, sign) = match (
            feedback.generator_enabled && !rig.wired_plc,
            feedback.motor_enabled,
        ) {
            (true, _) => (1, 1.0),
            (false, true) => (0, -1.0),
            (false, false) => return Ok(None),
        };
        let (speed, rad_s) = (feedback.speed, feedback.speed.rad_s);
        let gentle_nm =
            |m: &Machine| (SLOW_DOWN_TORQUE * m.rated_torque_nm()).min(m.limit(speed).nm);
        let (ceiling_rad_s, left_s) = self.allowance.get_or_insert_with(|| {
            let weakest_nm = gentle_nm(&rig.machines[0]).min(gentle_nm(&rig.machines[1]));
            let needed_s = rig.shaft.inertia_kg_m2 * rad_s.abs() / weakest_nm;
            let ceiling_rad_s = rad_s.abs() + 10.0 * REST * rig.shaft.overspeed_rad_s;
            (ceiling_rad_s, 3.0 * needed_s + 40.0 * rig.response_s)
        });
        *left_s -= dt_s;
        if *left_s < 0.0 || rad_s.abs() > *ceiling_rad_s {
            return Err(Alarm::NotSlowing);
        }
        self.at_rest_s = if rig.is_at_rest(speed) {
            self.at_rest_s + dt_s
        } else {
            0.0
        };
        let most_nm = match hard {
            true => rig.machines[machine].limit(speed).nm,
            false => gentle_nm(&rig.machines[machine]),
        };
        let nm = sign * (rig.gain() * rad_s).min(most_nm).max(-most_nm);
        torques[machine] = RigTorque { nm };
        Ok((self.at_rest_s < 4.0 * rig.response_s).then_some(torques))
    }

    /// Watches the shaft with the drives off.
    pub fn coast(&mut self, rig: &Rig, speed: Option<RigSpeed>, dt_s: f64) {
        self.coasted_s += dt_s;
        self.blind_s = if speed.is_some() {
            0.0
        } else {
            self.blind_s + dt_s
        };
        let at_rest = speed.is_some_and(|speed| rig.is_at_rest(speed));
        let given_up = self.impatient || self.blind_s > BLIND_S || self.coasted_s > COAST_TIMEOUT_S;
        if self.coasted_s > OFF_S && (at_rest || given_up) && self.ended != Some(true) {
            self.ended = Some(at_rest);
        }
    }
}
