//! Checks that a wave or a table in a speed or a position moved the shaft as far as it asked.
//!
//! A quick motion rests on the rig file's inertia. If that is wrong, the machines carry another
//! load than the procedure states, long before the supervisor sees a speed that is far off. Only
//! the size of the swing is compared, since a delay does not change the load. Everything here is
//! real-time safe.

use super::player::Cue;
use super::program::{Program, Shape};
use super::settings::Quantity;
use crate::roles::MachineRole;

/// The shaft must swing within this share of what was asked.
const TOLERANCE_SHARE: f64 = 0.1;
/// An error below this share of the reference speed may be the sensor's noise.
const NOISE_SHARE_OF_REFERENCE: f64 = 0.002;
/// In a shorter time, a delay would look like another size.
const SHORTEST_S: f64 = 1.0;

/// A step in which the shaft did not swing as it was asked to.
#[derive(Debug, Clone, Copy)]
pub struct WrongSwing {
    pub segment: usize,
    /// The standard deviation of the speed, over that of its setpoint.
    pub ratio: f64,
}

impl WrongSwing {
    pub fn problem(self) -> String {
        format!(
            "in step {} the shaft's speed swung {:.2} times as far as was asked; put the inertia \
             that `identify` finds into the rig file, or ask for a slower motion",
            self.segment + 1,
            self.ratio
        )
    }
}

/// The standard deviation of a signal, by Welford's method.
#[derive(Debug, Clone, Copy, Default)]
struct Spread {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Spread {
    fn add(&mut self, value: f64) {
        self.count += 1.0;
        let from_old_mean = value - self.mean;
        self.mean += from_old_mean / self.count;
        self.squares += from_old_mean * (value - self.mean);
    }

    fn deviation(&self) -> f64 {
        (self.squares / self.count).sqrt()
    }
}

#[derive(Debug, Default)]
pub struct SwingWatch {
    segment: usize,
    asked: Spread,
    measured: Spread,
    /// The first step that was wrong.
    pub wrong: Option<WrongSwing>,
}

impl SwingWatch {
    /// One cycle. The cue is absent once the program has ended.
    pub fn add(&mut self, program: &Program, cue: Option<&Cue>, speed_rad_s: f64) {
        if cue.is_none_or(|cue| cue.is_first) {
            self.close(program);
        }
        let Some(cue) = cue.filter(|cue| !cue.is_approach) else {
            return;
        };
        if !matches!(
            program.segments[cue.segment].shape,
            Shape::Wave(_) | Shape::Table(_)
        ) {
            return;
        }
        for machine in MachineRole::BOTH {
            let target = cue.targets[machine];
            let asked_rad_s = match target.quantity {
                Quantity::Torque => continue,
                Quantity::Speed => target.value,
                Quantity::Position => target.rate,
            };
            self.segment = cue.segment;
            self.asked.add(asked_rad_s);
            self.measured.add(speed_rad_s);
        }
    }

    fn close(&mut self, program: &Program) {
        let asked = std::mem::take(&mut self.asked);
        let measured = std::mem::take(&mut self.measured);
        if asked.count * program.cycle_s < SHORTEST_S {
            return;
        }
        let asked_rad_s = asked.deviation();
        let measured_rad_s = measured.deviation();
        let noise_rad_s = NOISE_SHARE_OF_REFERENCE * program.sizing.speed_rad_s;
        // A wave in the other machine's torque disturbs a held speed, and is meant to.
        let is_asked_to_swing = asked_rad_s > noise_rad_s;
        let tolerance_rad_s = (TOLERANCE_SHARE * asked_rad_s).max(noise_rad_s);
        if is_asked_to_swing && (measured_rad_s - asked_rad_s).abs() > tolerance_rad_s {
            self.wrong.get_or_insert(WrongSwing {
                segment: self.segment,
                ratio: measured_rad_s / asked_rad_s,
            });
        }
    }
}
