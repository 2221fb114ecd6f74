//! Checks the measured speed against the shaft's own equation, J dW/dt = T_motor − T_generator −
//! friction.
//!
//! The bus compares two speed sensors with each other. A rig with one has only this check. A sensor
//! that jumps or dies changes faster than the torques can change the speed. One that freezes stays
//! still while the torques must be changing the speed.
//!
//! A sensor that fails near standstill breaks neither rule. So the watch also keeps the speed that
//! the equation gives, and a shaft counts as at rest only when that speed is too. A small offset
//! breaks no rule either, and shows rest while the shaft creeps. So rest must also be confirmed: by
//! a second sensor, or without one by lasting longer than friction would let a creeping shaft show
//! it.
//!
//! Everything but `new` is real-time safe.

use std::f64::consts::TAU;
use std::fmt;

use super::rig_model::RigModel;
use crate::rig::{Feedback, RigSettings};
use crate::units::RigSpeed;

/// The true inertia may be this many times the rig file's, or as many times less. The nudge at the
/// start of a test passes that much.
const INERTIA_FACTOR: f64 = 3.2;
/// Torques that the bench does not know of, as a share of the motor's rated torque.
const UNKNOWN_TORQUE_SHARE: f64 = 0.25;
/// A mechanical brake gives at most this many times the two machines' peak torques.
const STRONGEST_BRAKE: f64 = 1.5;
/// It gives at least this share of the motor's rated torque.
const WEAKEST_BRAKE_SHARE: f64 = 0.5;
/// Any shaft has this share of the motor's rated torque as friction, whatever the rig file says.
const LEAST_FRICTION_SHARE: f64 = 0.002;
/// A jump must last this many cycles, so that one bad reading does not trip.
const JUMP_CYCLES: u32 = 3;

/// Noise reaches this many standard deviations.
const NOISE_DEVIATIONS: f64 = 6.0;
/// It is averaged over this many readings.
const NOISE_READINGS: f64 = 1000.0;
/// The mean size of the second difference of white Gaussian noise, over its deviation: √(12/π).
const SECOND_DIFFERENCE_OF_NOISE: f64 = 1.954;
/// The equation's speed is drawn to a reading that moves, with this time constant.
const TRUST_S: f64 = 0.1;

/// A lone sensor must show rest for as long as friction needs to take away this many times the
/// speed of rest. The band of rest is two of them wide.
const CONFIRMING_RESTS: f64 = 3.0;
const LONGEST_CONFIRMATION_S: f64 = 10.0;

/// The steady speed is smoothed until its noise is this share of the speed of rest. It may lag by
/// this share of the speed loop's time constant at most, so that the loop stays stable.
const STEADY_NOISE_SHARE: f64 = 0.15;
const STEADY_LAG_SHARE: f64 = 0.5;

/// How a sensor has failed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SensorFault {
    Jumped { from_rad_s: f64, to_rad_s: f64 },
    Stuck { at_rad_s: f64, due_rad_s: f64 },
}

impl fmt::Display for SensorFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Jumped {
                from_rad_s,
                to_rad_s,
            } => write!(
                f,
                "the speed signal jumped from {from_rad_s:.1} to {to_rad_s:.1} rad/s, faster than \
                 the torques can move the shaft; check the sensor, its cable and its coupling"
            ),
            Self::Stuck {
                at_rad_s,
                due_rad_s,
            } => write!(
                f,
                "the speed signal stays at {at_rad_s:.1} rad/s, where the torques give \
                 {due_rad_s:.1}; check the sensor and its cable, and that nothing holds the shaft"
            ),
        }
    }
}

/// Learns how far a reading may be from the true speed.
#[derive(Debug, Default)]
struct Noise {
    /// One count of an encoder within its window.
    resolution_rad_s: f64,
    deviation_rad_s: f64,
    readings: f64,
    last_rad_s: f64,
    last_change_rad_s: f64,
}

impl Noise {
    /// The second difference leaves the noise, and takes out a steady acceleration.
    fn add(&mut self, speed_rad_s: f64) {
        let change_rad_s = speed_rad_s - self.last_rad_s;
        let deviation_rad_s =
            (change_rad_s - self.last_change_rad_s).abs() / SECOND_DIFFERENCE_OF_NOISE;
        self.last_rad_s = speed_rad_s;
        self.last_change_rad_s = change_rad_s;
        self.readings = (self.readings + 1.0).min(NOISE_READINGS);
        self.deviation_rad_s += (deviation_rad_s - self.deviation_rad_s) / self.readings;
    }

    fn band_rad_s(&self) -> f64 {
        NOISE_DEVIATIONS * self.deviation_rad_s + 2.0 * self.resolution_rad_s
    }
}

/// A reading that has not moved, and how far the torques should have moved it meanwhile.
#[derive(Debug, Default)]
struct Standstill {
    at_rad_s: f64,
    lasted_s: f64,
    due_change_rad_s: f64,
}

impl Standstill {
    fn begin(at_rad_s: f64) -> Self {
        Self {
            at_rad_s,
            ..Self::default()
        }
    }

    /// Only the part of the torque beyond `doubt_nm` counts, since friction is never known exactly.
    fn add(&mut self, net_nm: f64, doubt_nm: f64, rad_s_per_nm: f64, dt_s: f64) {
        let certain_nm = (net_nm.abs() - doubt_nm).max(0.0).copysign(net_nm);
        self.due_change_rad_s += certain_nm * rad_s_per_nm;
        self.lasted_s += dt_s;
    }

    fn fault(&self, allowed_rad_s: f64) -> Option<SensorFault> {
        (self.due_change_rad_s.abs() > allowed_rad_s).then_some(SensorFault::Stuck {
            at_rad_s: self.at_rad_s,
            due_rad_s: self.at_rad_s + self.due_change_rad_s,
        })
    }
}

#[derive(Debug)]
pub struct SpeedWatch {
    rig: RigModel,
    has_brake: bool,
    /// How far the speed may be wrong, as between two sensors.
    tolerance_rad_s: f64,
    /// How far a torque may be wrong, as a share of the rated torque plus itself.
    torque_tolerance: f64,
    noise: Noise,
    steady_rad_s: f64,
    /// The time since the last reading, and whether a frame was lost in it.
    unseen_s: f64,
    was_blind: bool,

    /// The machines' torques together, held at their peak while lags play out.
    recent_nm: f64,
    /// Follows the reading as fast as the shaft could.
    reachable_rad_s: f64,
    cycles_out_of_reach: u32,
    /// The reading has not changed at all, as when a drive's value is frozen.
    identical: Standstill,
    /// It has stayed within its noise, as when a tachometer's wire is broken.
    within_noise: Standstill,
    /// The speed by the shaft's equation.
    modelled_rad_s: f64,
    /// How long the reading has shown rest with the drives off.
    resting_s: f64,
    /// How long a lone sensor must show that.
    confirmation_s: f64,
}

impl SpeedWatch {
    pub fn new(settings: &RigSettings) -> Self {
        let resolution_rad_s = settings.bus.encoder.map_or(0.0, |encoder| {
            TAU / encoder.counts_per_rev / encoder.window_s.max(1.0 / settings.cycle_hz)
        });
        let rig = RigModel::new(settings);
        let rest = RigSpeed {
            rad_s: rig.rest_rad_s(),
        };
        let creeping_s =
            CONFIRMING_RESTS * rest.rad_s * rig.shaft.inertia_kg_m2 / rig.shaft.friction(rest).nm;
        Self {
            rig,
            confirmation_s: creeping_s.min(LONGEST_CONFIRMATION_S),
            has_brake: settings.bus.brake_release.is_some(),
            tolerance_rad_s: settings.safety.speed_tolerance * settings.shaft.overspeed_rad_s,
            torque_tolerance: settings.safety.torque_tolerance,
            noise: Noise {
                resolution_rad_s,
                ..Noise::default()
            },
            steady_rad_s: 0.0,
            unseen_s: 0.0,
            was_blind: false,
            recent_nm: 0.0,
            reachable_rad_s: 0.0,
            cycles_out_of_reach: 0,
            identical: Standstill::default(),
            within_noise: Standstill::default(),
            modelled_rad_s: 0.0,
            resting_s: LONGEST_CONFIRMATION_S,
        }
    }

    /// Takes a reading on trust. This is for the time before the nudge has proved the sensor's sign
    /// and unit, and it lets the watch learn the noise.
    pub fn accept(&mut self, feedback: &Feedback) {
        let speed = feedback.speed;
        self.time_rest(feedback, 0.0);
        self.noise.add(speed.rad_s);
        self.smooth(speed);
        self.reachable_rad_s = speed.rad_s;
        self.identical = Standstill::begin(speed.rad_s);
        self.within_noise = Standstill::begin(speed.rad_s);
        self.modelled_rad_s = speed.rad_s;
        self.unseen_s = 0.0;
    }

    /// A cycle that brought no reading.
    pub fn miss(&mut self, dt_s: f64) {
        self.unseen_s += dt_s;
        self.was_blind = true;
    }

    /// A cycle that brought one. `brake_is_commanded` is what the last frame carried.
    pub fn check(
        &mut self,
        feedback: &Feedback,
        brake_is_commanded: bool,
        dt_s: f64,
    ) -> Option<SensorFault> {
        let dt_s = dt_s + self.unseen_s;
        // An emergency stop applies the brake by itself, and switches the motor off.
        let is_braked = self.has_brake && (brake_is_commanded || !feedback.motor_enabled);
        let jump = self.check_jump(feedback, is_braked, dt_s);
        self.advance_model(feedback, is_braked, dt_s);
        let stuck = self.check_stuck(feedback, is_braked, dt_s);
        self.time_rest(feedback, dt_s);
        if self.was_blind {
            self.steady_rad_s = feedback.speed.rad_s;
        } else {
            self.noise.add(feedback.speed.rad_s);
            self.smooth(feedback.speed);
        }
        self.unseen_s = 0.0;
        self.was_blind = false;
        jump.or(stuck)
    }

    /// The speed with which to start and stop the shaft. It is the latest reading, unless that is
    /// so noisy that it would never seem to be at rest.
    pub fn steady_speed(&self) -> RigSpeed {
        RigSpeed {
            rad_s: self.steady_rad_s,
        }
    }

    fn smooth(&mut self, speed: RigSpeed) {
        let wanted_rad_s = STEADY_NOISE_SHARE * self.rig.rest_rad_s();
        let deviation_rad_s = self.noise.deviation_rad_s;
        if deviation_rad_s <= wanted_rad_s {
            self.steady_rad_s = speed.rad_s;
            return;
        }
        // Taking a share a of each reading leaves a / (2 − a) of the noise's variance.
        let variance_share = (wanted_rad_s / deviation_rad_s).powi(2);
        let least_share = (self.rig.period_s / (STEADY_LAG_SHARE * self.rig.response_s)).min(1.0);
        let share = (2.0 * variance_share / (1.0 + variance_share)).max(least_share);
        self.steady_rad_s += share * (speed.rad_s - self.steady_rad_s);
    }

    /// Whether a reading that shows rest is to be believed.
    pub fn allows_rest(&self, feedback: &Feedback) -> bool {
        let rig = &self.rig;
        let modelled = RigSpeed {
            rad_s: self.modelled_rad_s,
        };
        if !rig.is_at_rest(modelled) {
            return false;
        }
        match feedback.second_speed {
            Some(second) => rig.is_at_rest(second),
            None => self.resting_s >= self.confirmation_s,
        }
    }

    fn time_rest(&mut self, feedback: &Feedback, dt_s: f64) {
        let is_off = !feedback.motor_enabled && !feedback.generator_enabled;
        let highest_rad_s = self.rig.rest_rad_s() + self.noise.band_rad_s();
        if is_off && feedback.speed.rad_s.abs() < highest_rad_s {
            self.resting_s += dt_s;
        } else {
            self.resting_s = 0.0;
        }
    }

    fn check_jump(
        &mut self,
        feedback: &Feedback,
        is_braked: bool,
        dt_s: f64,
    ) -> Option<SensorFault> {
        let rig = &self.rig;
        let peaks_nm =
            rig.machines.motor.peak_torque_nm() + rig.machines.generator.peak_torque_nm();
        let present_nm = if is_braked {
            STRONGEST_BRAKE * peaks_nm
        } else if self.was_blind {
            peaks_nm
        } else {
            feedback.motor.nm.abs() + feedback.generator.nm.abs()
        };
        let held_nm = self.recent_nm * rig.response_s / (rig.response_s + dt_s);
        let unknown_nm = UNKNOWN_TORQUE_SHARE * rig.machines.motor.rated_torque_nm();
        self.recent_nm = (present_nm + unknown_nm).max(held_nm);

        let most_nm = self.recent_nm + rig.shaft.friction(feedback.speed).nm.abs();
        let reach_rad_s = INERTIA_FACTOR * most_nm * dt_s / rig.shaft.inertia_kg_m2;
        let to_rad_s = feedback.speed.rad_s;
        let from_rad_s = self.reachable_rad_s;
        self.reachable_rad_s = to_rad_s
            .min(from_rad_s + reach_rad_s)
            .max(from_rad_s - reach_rad_s);

        let allowed_rad_s = rig.rest_rad_s() + self.noise.band_rad_s();
        if (to_rad_s - self.reachable_rad_s).abs() <= allowed_rad_s {
            self.cycles_out_of_reach = 0;
            return None;
        }
        self.cycles_out_of_reach = self.cycles_out_of_reach.saturating_add(1);
        (self.cycles_out_of_reach >= JUMP_CYCLES).then_some(SensorFault::Jumped {
            from_rad_s,
            to_rad_s,
        })
    }

    fn check_stuck(
        &mut self,
        feedback: &Feedback,
        is_braked: bool,
        dt_s: f64,
    ) -> Option<SensorFault> {
        let speed_rad_s = feedback.speed.rad_s;
        let band_rad_s = self.noise.band_rad_s();
        if speed_rad_s != self.identical.at_rad_s {
            self.identical = Standstill::begin(speed_rad_s);
        }
        if (speed_rad_s - self.within_noise.at_rad_s).abs() > band_rad_s {
            self.trust(speed_rad_s);
            self.within_noise = Standstill::begin(speed_rad_s);
        }
        // A brake can hold the shaft against any torque, and a torque in lost frames is unknown.
        if self.was_blind || (is_braked && self.rig.is_at_rest(feedback.speed)) {
            return None;
        }

        let shaft = &self.rig.shaft;
        let friction_nm = shaft.friction(feedback.speed).nm;
        let net_nm = feedback.motor.nm - feedback.generator.nm - friction_nm;
        let rad_s_per_nm = dt_s / shaft.inertia_kg_m2;
        // Friction may be twice the rig file's, and it holds a shaft that is at rest.
        let friction_doubt_nm = friction_nm.abs().max(2.0 * shaft.coulomb_friction_nm);
        self.identical
            .add(net_nm, friction_doubt_nm, rad_s_per_nm, dt_s);
        // A speed loop can hold a live reading this still, against torques that are a little wrong.
        let torques_nm = self.rig.machines.motor.rated_torque_nm()
            + feedback.motor.nm.abs()
            + feedback.generator.nm.abs();
        let torque_doubt_nm = friction_doubt_nm + self.torque_tolerance * torques_nm;
        self.within_noise
            .add(net_nm, torque_doubt_nm, rad_s_per_nm, dt_s);

        // A heavier shaft takes longer to cross the band, from one side to the other.
        let allowed_rad_s = self.tolerance_rad_s + INERTIA_FACTOR * 2.0 * band_rad_s;
        let frozen = self.identical.fault(self.tolerance_rad_s);
        frozen.or(self.within_noise.fault(allowed_rad_s))
    }

    fn advance_model(&mut self, feedback: &Feedback, is_braked: bool, dt_s: f64) {
        let shaft = &self.rig.shaft;
        let rated_nm = self.rig.machines.motor.rated_torque_nm();
        let rad_s_per_nm = dt_s / shaft.inertia_kg_m2;
        let rad_s =
            self.modelled_rad_s + (feedback.motor.nm - feedback.generator.nm) * rad_s_per_nm;
        let mut resisting_nm = shaft.friction(RigSpeed { rad_s }).nm.abs();
        resisting_nm = resisting_nm.max(LEAST_FRICTION_SHARE * rated_nm);
        if is_braked {
            resisting_nm += WEAKEST_BRAKE_SHARE * rated_nm;
        }
        // Friction and the brake stop the shaft, but never turn it back.
        self.modelled_rad_s = (rad_s.abs() - resisting_nm * rad_s_per_nm)
            .max(0.0)
            .copysign(rad_s);
    }

    /// Draws the equation's speed towards a reading that has just moved. A sensor that dies moves
    /// for a moment only, and so draws it very little.
    fn trust(&mut self, speed_rad_s: f64) {
        // It may have died while no frame came.
        if self.was_blind {
            return;
        }
        let share = (self.within_noise.lasted_s / TRUST_S).min(1.0);
        let error_rad_s = (1.0 - share) * (self.modelled_rad_s - speed_rad_s);
        // A larger error is a fault of the sensor, or else of the rig file's inertia.
        let most_rad_s = self.tolerance_rad_s + self.rig.rest_rad_s();
        self.modelled_rad_s = speed_rad_s + error_rad_s.min(most_rad_s).max(-most_rad_s);
    }
}
