//! The modes in which a CiA 402 drive follows a speed or a position by its own loops.
//!
//! The drive changes its mode while it is enabled, and takes some cycles for that. So every frame
//! holds targets that are harmless in each of the other modes, and a torque limit, 0x6072. On the
//! way back to torque mode that limit is the size of the commanded torque. A drive that is slow to
//! change therefore gives no more than an alarm allows. Once built, all of this is real-time safe.

use super::messages::{Move, Order, Reading};
use crate::error::Result;
use crate::fieldbus::image::{Image, Place};
use crate::fieldbus::objects::{self, POSITION_MODE, VELOCITY_MODE};
use crate::fieldbus::settings::DriveMode;

/// A drive must show a new mode within this time, or within this many frames if that is longer.
const CHANGE_NS: u64 = 20_000_000;
const FEWEST_FRAMES_TO_CHANGE: u64 = 8;

/// A count of the drive, and the shaft's angle in the same frame.
#[derive(Debug, Clone, Copy)]
struct Anchor {
    count: u32,
    angle_rad: f64,
}

/// The outputs of those modes, and how far a change of mode has come.
#[derive(Debug)]
pub struct OwnModes {
    mode: Place,
    max_torque: Place,
    target_velocity: Option<Place>,
    target_position: Option<Place>,
    velocity_offset: Option<Place>,
    /// What start-up has left in the limit, which is the machine's peak torque.
    resting_limit: u32,
    rad_s_per_count: f64,
    /// The last valid frame's.
    reading: Reading,
    /// Present in position mode.
    anchor: Option<Anchor>,
    torque_mode: u32,
    asked: u32,
    /// The valid frames for which the drive may still show the mode that it had before.
    changing_frames: u64,
    frames_to_change: u64,
}

impl OwnModes {
    /// `output` finds an object among the drive's outputs, which must be at rest.
    pub fn new(
        modes: &[DriveMode],
        torque_mode: u32,
        output: impl Fn(u16) -> Result<Place>,
        outputs: &Image,
        rad_s_per_count: f64,
        period_ns: u64,
    ) -> Result<Self> {
        let target = |mode, index| modes.contains(&mode).then(|| output(index)).transpose();
        let max_torque = output(objects::MAX_TORQUE)?;
        Ok(Self {
            mode: output(objects::MODE)?,
            max_torque,
            target_velocity: target(DriveMode::Speed, objects::TARGET_VELOCITY)?,
            target_position: target(DriveMode::Position, objects::TARGET_POSITION)?,
            velocity_offset: output(objects::VELOCITY_OFFSET).ok(),
            resting_limit: outputs.get(max_torque),
            rad_s_per_count,
            reading: Reading::default(),
            anchor: None,
            torque_mode,
            asked: torque_mode,
            changing_frames: 0,
            frames_to_change: (CHANGE_NS / period_ns).max(FEWEST_FRAMES_TO_CHANGE),
        })
    }

    pub fn asked(&self) -> u32 {
        self.asked
    }

    /// Whether a drive that was told to change its mode may still show this one.
    pub fn excuses(&self, shown: u32) -> bool {
        self.changing_frames > 0
            && [POSITION_MODE, VELOCITY_MODE, self.torque_mode].contains(&shown)
    }

    /// Takes a valid frame.
    pub fn observe(&mut self, reading: &Reading) {
        self.reading = *reading;
        self.changing_frames = self.changing_frames.saturating_sub(1);
    }

    /// Writes the mode, its targets and the limit. `target_counts` is the size of the order's
    /// torque, and `most_counts` that of its limit.
    pub fn command(
        &mut self,
        order: &Order,
        target_counts: u32,
        most_counts: u32,
        outputs: &mut Image,
    ) {
        let position = order.moving.and_then(|moving| self.position_for(moving));
        let speed_rad_s = order.moving.map(|moving| moving.speed_rad_s);
        let asked = match order.moving {
            Some(_) if position.is_some() => POSITION_MODE,
            Some(Move {
                angle_rad: None, ..
            }) if self.target_velocity.is_some() => VELOCITY_MODE,
            _ => self.torque_mode,
        };
        if asked != self.asked {
            self.asked = asked;
            self.changing_frames = self.frames_to_change;
        }
        if asked != POSITION_MODE {
            self.anchor = None;
        }

        let limit = if asked != self.torque_mode {
            most_counts
        } else if order.enable && self.changing_frames > 0 {
            target_counts
        } else {
            self.resting_limit
        };
        outputs.set(self.mode, asked);
        outputs.set(self.max_torque, limit.min(self.resting_limit));

        // A target that is not in use follows the shaft.
        if let Some(place) = self.target_velocity {
            let rad_s = speed_rad_s.or(self.reading.speed_rad_s).unwrap_or(0.0);
            outputs.set(place, self.velocity(rad_s));
        }
        if let Some(place) = self.target_position
            && let Some(count) = position.or(self.reading.angle.map(|angle| angle.count))
        {
            outputs.set(place, count);
        }
        if let Some(place) = self.velocity_offset {
            // In velocity mode the drive would add it to its target.
            let rad_s = speed_rad_s.filter(|_| asked == POSITION_MODE);
            outputs.set(place, self.velocity(rad_s.unwrap_or(0.0)));
        }
    }

    fn velocity(&self, rad_s: f64) -> u32 {
        (rad_s / self.rad_s_per_count).round() as i32 as u32
    }

    /// The drive's count for a move's angle. It wraps, as the drive's own count does.
    fn position_for(&mut self, moving: Move) -> Option<u32> {
        self.target_position?;
        let angle_rad = moving.angle_rad?;
        let now = self.reading.angle?;
        let anchor = self.anchor.get_or_insert(Anchor {
            count: now.count,
            angle_rad: moving.present_angle_rad,
        });
        let counts = ((angle_rad - anchor.angle_rad) / now.rad_per_count).round() as i64;
        Some(anchor.count.wrapping_add(counts as u32))
    }
}
