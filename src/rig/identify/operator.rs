//! Runs the cycle during identification, with the same trips as a test.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::fit::Sample;
use crate::realtime::{Clock, NS_PER_S};
use crate::rig::{
    Command, Connection, DirectionCheck, DirectionFault, Fault, Feedback, Progress, RigSettings,
};
use crate::units::RigTorque;

/// The shaft counts as standing below this share of the overspeed.
const STANDING: f64 = 0.002;
/// It must start below this share.
const SLOW: f64 = 0.05;
/// Braking eases off with this time constant.
const EASING_S: f64 = 0.2;
const LONGEST_STOP_S: f64 = 200.0;
/// Samples for which there is room from the start; a longer measurement allocates once more.
const RESERVED_S: f64 = 120.0;

/// Why a measurement ended early.
#[derive(Debug, Clone, Copy)]
pub enum Stopped {
    Cancelled,
    Fault(Fault),
    LostFrames(u32),
    Gap(f64),
    Overspeed(f64),
    Turning(f64),
    Direction(DirectionFault),
    OutOfReach(f64),
}

pub struct Operator<'a> {
    settings: &'a RigSettings,
    connection: Connection,
    clock: Clock,
    spin_ns: u64,
    cancel: &'a AtomicBool,
    started_ns: u64,
    /// The time of the last frame, since the start.
    time_s: Option<f64>,
    samples: Vec<Sample>,
}

impl<'a> Operator<'a> {
    pub fn new(
        settings: &'a RigSettings,
        connection: Connection,
        clock: Clock,
        spin_ns: u64,
        cancel: &'a AtomicBool,
    ) -> Self {
        Self {
            started_ns: clock.now_ns(),
            samples: Vec::with_capacity((RESERVED_S * settings.cycle_hz) as usize),
            time_s: None,
            settings,
            connection,
            clock,
            spin_ns,
            cancel,
        }
    }

    fn time_s(&self) -> f64 {
        self.time_s.unwrap_or(0.0)
    }

    /// One frame. Gives the time since the last one too.
    fn exchange(&mut self, (motor_nm, generator_nm): (f64, f64)) -> (crate::rig::Exchange, f64) {
        self.clock
            .wait_until(self.connection.next_deadline_ns(), self.spin_ns);
        let time_s = (self.clock.now_ns() - self.started_ns) as f64 / NS_PER_S;
        let gap_s = time_s - self.time_s.replace(time_s).unwrap_or(time_s);
        let exchange = self.connection.exchange(&Command {
            motor: RigTorque { nm: motor_nm },
            generator: RigTorque { nm: generator_nm },
            enable: true,
            ..Command::default()
        });
        (exchange, gap_s)
    }

    /// Sends the torques until feedback comes, unless there is a reason to stop.
    fn cycle(&mut self, torques_nm: (f64, f64)) -> Result<Feedback, Stopped> {
        let safety = &self.settings.safety;
        for _ in 0..=safety.max_lost_frames {
            let (exchange, gap_s) = self.exchange(torques_nm);
            let speed_rad_s = exchange.feedback.unwrap_or_default().speed.rad_s;
            if let Some(fault) = exchange.fault {
                return Err(Stopped::Fault(fault));
            } else if speed_rad_s.abs() > self.settings.shaft.overspeed_rad_s {
                return Err(Stopped::Overspeed(speed_rad_s));
            } else if gap_s > safety.max_gap_s {
                return Err(Stopped::Gap(gap_s));
            } else if self.cancel.load(Ordering::Relaxed) {
                return Err(Stopped::Cancelled);
            } else if let Some(feedback) = exchange.feedback {
                return Ok(feedback);
            }
        }
        Err(Stopped::LostFrames(safety.max_lost_frames + 1))
    }

    /// Enables the drives and checks the signs. If that fails, nothing can be trusted to brake.
    pub fn prepare(&mut self) -> Result<(), Stopped> {
        let mut feedback = Feedback::default();
        // A drive that does not enable is a fault after a few seconds.
        while !(feedback.motor_enabled && feedback.generator_enabled) {
            feedback = self.cycle((0.0, 0.0))?;
        }
        if feedback.speed.rad_s.abs() > SLOW * self.settings.shaft.overspeed_rad_s {
            return Err(Stopped::Turning(feedback.speed.rad_s));
        }
        let (mut check, mut dt_s) = (DirectionCheck::new(self.settings), 0.0);
        loop {
            let before_s = self.time_s();
            feedback = match check.step(dt_s, &feedback) {
                Progress::Running { motor, generator } => self.cycle((motor.nm, generator.nm))?,
                Progress::Passed => return Ok(()),
                Progress::Failed(fault) => return Err(Stopped::Direction(fault)),
            };
            dt_s = self.time_s() - before_s;
        }
    }

    /// Holds the torques until the speed is `done` or `longest_s` has passed. Gives the samples
    /// that were taken, and whether it was done.
    pub fn hold(
        &mut self,
        torques_nm: (f64, f64),
        longest_s: f64,
        done: impl Fn(f64) -> bool,
    ) -> Result<(Range<usize>, bool), Stopped> {
        let (first, end_s) = (self.samples.len(), self.time_s() + longest_s);
        loop {
            let speed_rad_s = self.cycle(torques_nm)?.speed.rad_s;
            let time_s = self.time_s();
            self.samples.push(Sample {
                time_s,
                speed_rad_s,
            });
            if done(speed_rad_s) || time_s >= end_s {
                return Ok((first..self.samples.len(), done(speed_rad_s)));
            }
        }
    }

    /// Stops the shaft with a machine that is still enabled, as long as the speed can be trusted.
    pub fn brake(&mut self, most_nm: f64) {
        let shaft = self.settings.shaft;
        let (end_s, mut torques_nm) = (self.time_s() + LONGEST_STOP_S, (0.0, 0.0));
        let (mut slowest_rad_s, mut lost) = (f64::INFINITY, 0);
        while self.time_s() < end_s && lost <= self.settings.safety.max_lost_frames {
            let (exchange, _) = self.exchange(torques_nm);
            if exchange.fault.is_some_and(|fault| fault.speed_is_suspect()) {
                return;
            }
            let Some(feedback) = exchange.feedback else {
                (torques_nm, lost) = ((0.0, 0.0), lost + 1);
                continue;
            };
            let rad_s = feedback.speed.rad_s;
            (slowest_rad_s, lost) = (slowest_rad_s.min(rad_s.abs()), 0);
            let runs_away = rad_s.abs() > slowest_rad_s + SLOW * shaft.overspeed_rad_s;
            let nm = (shaft.inertia_kg_m2 * rad_s / EASING_S).clamp(-most_nm, most_nm);
            torques_nm = match feedback {
                _ if runs_away || rad_s.abs() < STANDING * shaft.overspeed_rad_s => return,
                f if f.generator_enabled && !self.settings.generator_is_external() => (0.0, nm),
                f if f.motor_enabled => (-nm, 0.0),
                _ => return,
            };
        }
    }

    /// Switches the drives off.
    pub fn finish(self) -> Vec<Sample> {
        self.samples
    }
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cancelled => f.write_str("it was interrupted"),
            Self::Fault(fault) => fault.fmt(f),
            Self::Direction(fault) => fault.fmt(f),
            Self::LostFrames(count) => write!(f, "{count} frames in a row were lost"),
            Self::Gap(gap_s) => write!(f, "the host stalled for {:.1} ms", 1e3 * gap_s),
            Self::Overspeed(rad_s) => write!(f, "overspeed, at {rad_s:.1} rad/s"),
            Self::Turning(rad_s) => {
                write!(f, "the shaft turns at {rad_s:.1} rad/s; let it stop first")
            }
            Self::OutOfReach(rad_s) => write!(
                f,
                "the shaft does not reach {rad_s:.1} rad/s; lower `--max-speed`, or put a higher \
                 friction into the rig file so that more torque is used"
            ),
        }
    }
}
