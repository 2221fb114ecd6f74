//! Measures the shaft: ramps at constant torque give its inertia and the torque's delay, and the
//! coasts between them give its friction.

mod fit;
mod operator;

use std::sync::atomic::AtomicBool;

use serde::Serialize;

use self::fit::{Leg, LegKind};
use self::operator::{Operator, Stopped};
use super::{Connection, Link, RigSettings};
use crate::error::{Error, Result};
use crate::realtime::Clock;
use crate::scaling::Shaft;
use crate::units::RigSpeed;

/// The top speed is reached in this many equal steps.
const STEPS: usize = 6;
/// By default the top speed is this share of the overspeed, and never more than the second.
const TOP_SHARE: f64 = 0.6;
const HIGHEST_TOP_SHARE: f64 = 0.85;
const COAST_S: f64 = 2.0;
const LONGEST_RAMP_S: f64 = 30.0;

/// What was measured.
#[derive(Debug, Clone, Serialize)]
pub struct Identified {
    /// The `shaft` table of the rig file.
    pub shaft: Shaft,
    /// The generator's torque over the motor's for the same command; absent under a PLC.
    pub generator_torque_ratio: Option<f64>,
    /// Each coast's friction, to which that of `shaft` is fitted.
    pub friction_curve: Vec<FrictionPoint>,
}

/// The friction of one coast.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct FrictionPoint {
    pub speed_rad_s: f64,
    pub friction_nm: f64,
}

/// The bounds of a measurement.
#[derive(Debug, Clone, Copy)]
pub struct Procedure<'a> {
    settings: &'a RigSettings,
    pub top_rad_s: f64,
    /// No machine is asked for more than this, the check of the signs apart.
    pub torque_nm: f64,
}

impl<'a> Procedure<'a> {
    pub fn new(settings: &'a RigSettings, top_rad_s: Option<f64>) -> Result<Self> {
        let shaft = &settings.shaft;
        let top_rad_s = top_rad_s.unwrap_or(TOP_SHARE * shaft.overspeed_rad_s);
        let [lowest, highest] = [0.1, HIGHEST_TOP_SHARE].map(|share| share * shaft.overspeed_rad_s);
        if !(lowest..=highest).contains(&top_rad_s) {
            let cause = format!("a top speed of {top_rad_s} rad/s does not suit this rig");
            return Err(Error::input(cause).remedy(format!("Choose {lowest:.1} to {highest:.1}.")));
        }
        let top = RigSpeed { rad_s: top_rad_s };
        let ramp_s = (20.0 * shaft.torque_delay_s).max(1.0);
        let wanted_nm =
            shaft.inertia_kg_m2 * top_rad_s / STEPS as f64 / ramp_s + 3.0 * shaft.friction(top).nm;
        let machines = [settings.motor, settings.generator].into_iter();
        let halves_nm = machines.map(|machine| 0.5 * machine.limit(top).nm / machine.overload);
        // A whole number of the drive's steps, so that rounding does not bias the inertia.
        let step_nm = settings.motor.rated_torque_nm() / 1000.0;
        let steps = (halves_nm.fold(wanted_nm, f64::min) / step_nm)
            .floor()
            .max(1.0);
        Ok(Self {
            settings,
            top_rad_s,
            torque_nm: steps * step_nm,
        })
    }

    /// Turns the shaft. The inner error says why it was stopped before the end.
    pub fn run(
        &self,
        link: &Link,
        clock: Clock,
        spin_ns: u64,
        cancel: &AtomicBool,
    ) -> Result<Result<Identified, String>> {
        let connection = Connection::open(self.settings, link, clock.clone(), spin_ns, cancel)?;
        Ok(self.run_on(connection, clock, spin_ns, cancel))
    }

    pub(super) fn run_on(
        &self,
        connection: Connection,
        clock: Clock,
        spin_ns: u64,
        cancel: &AtomicBool,
    ) -> Result<Identified, String> {
        let mut operator = Operator::new(self.settings, connection, clock, spin_ns, cancel);
        operator.prepare().map_err(|stopped| stopped.to_string())?;
        let legs = self.legs(&mut operator);
        operator.brake(self.torque_nm);
        let samples = operator.finish();
        fit::identify(
            self,
            &legs.map_err(|stopped| stopped.to_string())?,
            &samples,
        )
    }

    /// Up in steps with the motor, and down in double steps with the generator.
    fn legs(&self, operator: &mut Operator<'_>) -> Result<Vec<Leg>, Stopped> {
        let mut legs = Vec::with_capacity(4 * STEPS);
        let (step_rad_s, torque_nm) = (self.top_rad_s / STEPS as f64, self.torque_nm);
        let (down, down_torques) = match self.settings.generator_is_external() {
            true => (LegKind::MotorDown, (-torque_nm, 0.0)),
            false => (LegKind::GeneratorDown, (0.0, torque_nm)),
        };
        let ups = (1..=STEPS).map(|level| (level, LegKind::MotorUp, (torque_nm, 0.0)));
        let downs = [STEPS - 2, STEPS - 4].map(|level| (level, down, down_torques));
        for (level, kind, torques_nm) in ups.chain(downs) {
            let target_rad_s = level as f64 * step_rad_s;
            let passed = |rad_s: f64| (rad_s >= target_rad_s) == (kind == LegKind::MotorUp);
            let (samples, arrived) = operator.hold(torques_nm, LONGEST_RAMP_S, passed)?;
            if !arrived {
                return Err(Stopped::OutOfReach(target_rad_s));
            }
            legs.push(Leg { kind, samples });
            let slowed = |rad_s: f64| rad_s < target_rad_s - 0.5 * step_rad_s;
            let (samples, _) = operator.hold((0.0, 0.0), COAST_S, slowed)?;
            let kind = LegKind::Coast;
            legs.push(Leg { kind, samples });
        }
        Ok(legs)
    }
}
