//! Checks the scale of the speed against something outside the bench. The motor holds a low speed
//! while the operator reads a hand tachometer, and the two are compared.

use serde::Serialize;

use crate::bench::activity::interface::{Activity, Request};
use crate::bench::cycle::metronome::Beat;
use crate::bench::cycle::queues::{Inbox, Notes};
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::rig_model::{RigModel, clip};
use crate::bench::safety::speed_loop::SpeedLoop;
use crate::bench::safety::starting::{IfTurning, Needs};
use crate::bench::safety::supervisor::Wanted;
use crate::config::RAD_S_PER_RPM;
use crate::error::{Error, Result};
use crate::fieldbus::settings::MachineWiring;
use crate::number::to_digits;
use crate::record::{Sample, State};
use crate::rig::{Feedback, RigSettings};
use crate::roles::MachineRole;
use crate::units::{RigSpeed, RigTorque};

/// The speed as a share of the overspeed: by default, at least and at most. The nudge at the start
/// passes a shaft that is 3.2 times as fast as shown, and that must stay below the overspeed.
const DEFAULT_SHARE: f64 = 0.1;
const LOWEST_SHARE: f64 = 0.01;
const HIGHEST_SHARE: f64 = 0.25;
/// The default is no higher than this, since the file's overspeed may itself be wrong.
const HIGHEST_DEFAULT_RPM: f64 = 300.0;
const SHORTEST_HOLD_S: f64 = 1.0;
const LONGEST_HOLD_S: f64 = 600.0;
/// The speed loop uses no more than this share of the motor's rated torque.
const MOST_TORQUE_SHARE: f64 = 0.5;
/// At a steady speed, a torque that swings faster than this is an oscillation of the loop.
const LONGEST_SWING_S: f64 = 0.5;
/// A hand tachometer is better than this, and a wrong unit or count of lines is worse.
const TOLERANCE: f64 = 0.02;
const DIGITS: usize = 4;

/// A check that is planned for one rig.
#[derive(Debug, Clone, Copy)]
pub struct SpeedCheck<'a> {
    pub rig: &'a RigSettings,
    /// The speed to hold, as the bench sees it.
    pub speed_rpm: f64,
    pub hold_s: f64,
}

/// How the bench's speed compares with the tachometer's.
#[derive(Debug, Clone, Serialize)]
pub struct SpeedScale {
    pub shown_rpm: f64,
    pub reading_rpm: f64,
    /// The true speed over the speed that the bench shows.
    pub ratio: f64,
    pub passed: bool,
    /// Empty if the check has passed.
    pub corrections: Vec<Correction>,
}

/// A key of the rig file, and the value that would make the bench agree with the tachometer.
#[derive(Debug, Clone, Serialize)]
pub struct Correction {
    pub key: String,
    pub value: toml::Value,
}

impl<'a> SpeedCheck<'a> {
    pub fn new(rig: &'a RigSettings, speed_rpm: Option<f64>, hold_s: f64) -> Result<Self> {
        let overspeed_rpm = rig.shaft.overspeed_rad_s / RAD_S_PER_RPM;
        let lowest = (LOWEST_SHARE * overspeed_rpm).ceil();
        let highest = (HIGHEST_SHARE * overspeed_rpm).floor();
        let usual_rpm = (DEFAULT_SHARE * overspeed_rpm).min(HIGHEST_DEFAULT_RPM);
        let speed_rpm = speed_rpm.unwrap_or(usual_rpm.round().max(lowest));
        if !(lowest..=highest).contains(&speed_rpm) {
            let cause = format!("a speed of {speed_rpm} rpm does not suit this check");
            return Err(Error::input(cause).remedy(format!("Choose {lowest} to {highest} rpm.")));
        }
        if !(SHORTEST_HOLD_S..=LONGEST_HOLD_S).contains(&hold_s) {
            let remedy = format!("Choose {SHORTEST_HOLD_S} to {LONGEST_HOLD_S} s.");
            return Err(
                Error::input(format!("a speed cannot be held for {hold_s} s")).remedy(remedy),
            );
        }
        Ok(Self {
            rig,
            speed_rpm,
            hold_s,
        })
    }

    /// The part that runs on the plant thread.
    pub(in crate::bench) fn hold(&self) -> Hold {
        Hold {
            rig: RigModel::new(self.rig),
            target: RigSpeed {
                rad_s: self.speed_rpm * RAD_S_PER_RPM,
            },
            speed_loop: SpeedLoop::default(),
            left_s: self.hold_s,
        }
    }

    /// Compares the mean speed that the bench showed with the tachometer's reading.
    pub fn judge(&self, shown_rpm: f64, reading_rpm: f64) -> SpeedScale {
        let ratio = reading_rpm / shown_rpm;
        let passed = (ratio - 1.0).abs() <= TOLERANCE;
        SpeedScale {
            shown_rpm,
            reading_rpm,
            ratio,
            passed,
            corrections: if passed {
                Vec::new()
            } else {
                self.corrections(ratio)
            },
        }
    }

    /// The sources of speed are checked against each other, so if one is wrong then all are.
    fn corrections(&self, ratio: f64) -> Vec<Correction> {
        let bus = &self.rig.bus;
        let mut corrections = Vec::new();
        let mut correct = |key: String, value| corrections.push(Correction { key, value });
        let rounded = |value| toml::Value::from(to_digits(value, DIGITS));
        if let Some(encoder) = bus.encoder {
            let counts = rounded(encoder.counts_per_rev / ratio);
            correct("bus.encoder.counts_per_rev".to_owned(), counts);
        }
        for role in MachineRole::BOTH {
            let MachineWiring::Cia402 { drive, .. } = bus.wiring(role) else {
                continue;
            };
            let rpm = rounded(ratio * drive.unit_rad_s(drive.velocity_unit) / RAD_S_PER_RPM);
            let unit = toml::Table::from_iter([("rpm_per_count".to_owned(), rpm)]);
            correct(format!("bus.{role}.drive.velocity_unit"), unit.into());
            if let Some(counts) = drive.counts_per_rev {
                correct(
                    format!("bus.{role}.drive.counts_per_rev"),
                    rounded(counts / ratio),
                );
            }
        }
        if let Some(tachometer) = &bus.tachometer {
            let gain = rounded(tachometer.gain_per_v * ratio);
            correct("bus.tachometer.gain_per_v".to_owned(), gain);
        }
        corrections
    }
}

/// Keeps the speed to which the supervisor has run the shaft up. Real-time safe.
pub struct Hold {
    rig: RigModel,
    target: RigSpeed,
    left_s: f64,
    speed_loop: SpeedLoop,
}

impl Activity for Hold {
    fn needs(&self) -> Needs {
        Needs {
            start_speed: self.target,
            reverses: false,
            if_turning: IfTurning::Refuse,
            longest_swing_s: LONGEST_SWING_S,
        }
    }

    fn step(
        &mut self,
        feedback: &Feedback,
        beat: Beat,
        _: &mut Sample,
        _: &mut Notes,
    ) -> Result<Request, Alarm> {
        if self.left_s <= 0.0 {
            return Ok(Request::Finished);
        }
        self.left_s -= beat.gap_s;
        let push = self
            .speed_loop
            .correction(&self.rig, self.target.rad_s, feedback);
        let needed = RigTorque {
            nm: push.nm + self.rig.shaft.friction(self.target).nm,
        };
        let limit = RigTorque {
            nm: MOST_TORQUE_SHARE * self.rig.machines.motor.rated_torque_nm(),
        };
        let mut wanted = Wanted::default();
        wanted.torques.motor = clip(needed, limit);
        Ok(Request::Apply(wanted))
    }
}

/// Averages the speed of the hold on the recording thread.
#[derive(Debug, Default)]
pub struct HeldSpeed {
    sum_rad_s: f64,
    readings: u64,
}

impl HeldSpeed {
    /// Takes in all that has come from the plant thread, and calls `on_start` when the hold begins.
    pub fn catch_up(&mut self, inbox: &mut Inbox, on_start: &dyn Fn()) {
        while let Some(sample) = inbox.sample() {
            if sample.state == State::Active && !sample.frame_lost {
                if self.readings == 0 {
                    on_start();
                }
                self.sum_rad_s += sample.rig_speed_rad_s;
                self.readings += 1;
            }
            while inbox.note_until(sample.elapsed_ns).is_some() {}
        }
    }

    pub fn mean_rpm(&self) -> f64 {
        self.sum_rad_s / self.readings as f64 / RAD_S_PER_RPM
    }
}
