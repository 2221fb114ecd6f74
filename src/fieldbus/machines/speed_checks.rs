//! Chooses the speed that the bench uses, and checks it against every other sensor.
//!
//! The overspeed trip and the braking both depend on that speed. A reversed sign, a wrong unit or
//! a broken coupling must therefore be found before the shaft runs fast.

use super::messages::Reading;
use crate::fieldbus::fault::{Cause, SpeedSource};
use crate::fieldbus::plan::BusPlan;
use crate::roles::MachineRole;

/// Two speeds must stay apart this long.
const SPEED_PERSISTENCE_S: f64 = 0.05;
/// Velocity is compared with the change of position over this time.
const POSITION_WINDOW_S: f64 = 0.1;
/// One reading after a longer gap says little about the time before it.
pub const LONGEST_STEP_S: f64 = 0.01;

/// What one source of the speed gives in this cycle.
#[derive(Debug, Clone, Copy)]
pub struct SourceReading {
    pub source: SpeedSource,
    /// Absent if the rig lacks this source, or if it has failed.
    pub rad_s: Option<f64>,
}

/// A speed, and where it comes from.
#[derive(Debug, Clone, Copy)]
struct Speed {
    source: SpeedSource,
    rad_s: f64,
}

impl SourceReading {
    fn speed(&self) -> Option<Speed> {
        Some(Speed {
            source: self.source,
            rad_s: self.rad_s?,
        })
    }
}

/// How far apart two speeds may be.
#[derive(Debug, Clone, Copy)]
pub struct SpeedTolerance {
    share: f64,
    overspeed_rad_s: f64,
}

impl SpeedTolerance {
    pub fn new(plan: &BusPlan) -> Self {
        Self {
            share: plan.speed_tolerance,
            overspeed_rad_s: plan.shaft.overspeed_rad_s,
        }
    }

    fn disagreement(self, first: Speed, second: Speed) -> Option<Cause> {
        let slower_rad_s = first.rad_s.abs().min(second.rad_s.abs());
        let allowed_rad_s = self.share * (self.overspeed_rad_s + slower_rad_s);
        if (first.rad_s - second.rad_s).abs() > allowed_rad_s {
            Some(Cause::SpeedsDisagree {
                first: first.source,
                first_rad_s: first.rad_s as f32,
                second: second.source,
                second_rad_s: second.rad_s as f32,
            })
        } else {
            None
        }
    }
}

/// The speed that the bench is to use.
#[derive(Debug, Clone, Copy)]
pub struct VotedSpeed {
    /// Absent if no source is left.
    pub rad_s: Option<f64>,
    /// That of the next source, if there is one.
    pub second_rad_s: Option<f64>,
    /// Present once another source has disagreed for long enough.
    pub disagreement: Option<Cause>,
}

/// Compares each source of the speed with the first.
#[derive(Debug, Default)]
pub struct SpeedVote {
    /// How long the present disagreement has lasted.
    apart_s: f64,
}

impl SpeedVote {
    /// Chooses the first reading that has a value.
    pub fn observe(
        &mut self,
        readings: &[SourceReading],
        tolerance: SpeedTolerance,
        dt_s: f64,
    ) -> VotedSpeed {
        let mut speeds = readings.iter().filter_map(SourceReading::speed);
        let Some(chosen) = speeds.next() else {
            return VotedSpeed {
                rad_s: None,
                second_rad_s: None,
                disagreement: None,
            };
        };
        let second_rad_s = speeds.clone().next().map(|second| second.rad_s);
        let disagreement = speeds.find_map(|other| tolerance.disagreement(chosen, other));
        if disagreement.is_some() {
            self.apart_s += dt_s.min(LONGEST_STEP_S);
        } else {
            self.apart_s = 0.0;
        }
        let has_lasted = self.apart_s >= SPEED_PERSISTENCE_S;
        VotedSpeed {
            rad_s: Some(chosen.rad_s),
            second_rad_s,
            disagreement: if has_lasted { disagreement } else { None },
        }
    }
}

/// Compares a drive's velocity with the change of its position, which shows a wrong unit even
/// when both drives share it.
#[derive(Debug, Default)]
pub struct PositionCheck {
    last_count: Option<u32>,
    /// The angle since the last valid frame. Absent unless both frames gave a position.
    pub turned_rad: Option<f64>,
    /// The length of the present window, and the angle turned in it according to each signal.
    span_s: f64,
    by_position_rad: f64,
    by_velocity_rad: f64,
    /// The result of the last complete window.
    pub disagreement: Option<Cause>,
}

impl PositionCheck {
    /// Starts afresh whenever the reading lacks the speed or the angle.
    pub fn observe(
        &mut self,
        role: MachineRole,
        reading: &Reading,
        tolerance: SpeedTolerance,
        dt_s: f64,
    ) {
        let Reading {
            speed_rad_s: Some(speed_rad_s),
            angle: Some(angle),
            ..
        } = *reading
        else {
            *self = Self::default();
            return;
        };
        self.turned_rad = self.last_count.map(|last_count| {
            f64::from(angle.count.wrapping_sub(last_count) as i32) * angle.rad_per_count
        });
        if let Some(turned_rad) = self.turned_rad
            && dt_s <= LONGEST_STEP_S
        {
            self.span_s += dt_s;
            self.by_position_rad += turned_rad;
            self.by_velocity_rad += speed_rad_s * dt_s;
        }
        self.last_count = Some(angle.count);
        if self.span_s >= POSITION_WINDOW_S {
            self.close_window(role, tolerance);
        }
    }

    fn close_window(&mut self, role: MachineRole, tolerance: SpeedTolerance) {
        let by_velocity = Speed {
            source: SpeedSource::Drive(role),
            rad_s: self.by_velocity_rad / self.span_s,
        };
        let by_position = Speed {
            source: SpeedSource::Position(role),
            rad_s: self.by_position_rad / self.span_s,
        };
        self.disagreement = tolerance.disagreement(by_velocity, by_position);
        self.span_s = 0.0;
        self.by_position_rad = 0.0;
        self.by_velocity_rad = 0.0;
    }
}
