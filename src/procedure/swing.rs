//! Checks that a wave or a table in a speed or a position moved the shaft as far as it asked.
//!
//! A quick motion rests on the rig file's inertia. If that is wrong, the machines carry another
//! load than the procedure states, long before the supervisor sees a speed that is far off. Only
//! the size of the swing is compared, since a delay does not change the load. That is done in
//! several bands of frequency, so that a slow swell cannot hide a quick ripple. Everything here is
//! real-time safe.

use std::f64::consts::TAU;

use super::deviation::Deviation;
use super::player::Cue;
use super::program::{Program, Shape};
use crate::roles::MachineRole;

/// The shaft must swing within this share of what was asked.
const TOLERANCE_SHARE: f64 = 0.1;
/// A band in which less than this share of the reference speed is asked is left to the noise.
const SMALLEST_SHARE_OF_REFERENCE: f64 = 0.001;
const BAND_EDGES_HZ: [f64; BANDS + 1] = [0.0, 0.5, 2.0, 8.0, 32.0, 128.0];
const BANDS: usize = 5;
/// In a shorter time, a delay would look like another size.
const SHORTEST_S: f64 = 1.0;
/// A long step is also judged this often, in case it never ends.
const JUDGE_EVERY_S: f64 = 20.0;
/// Left to decay, a filter would reach the slow subnormal numbers.
const NEGLIGIBLE_RAD_S: f64 = 1e-30;

/// The standard deviation of a signal within one band.
#[derive(Debug, Clone, Copy, Default)]
struct Spread {
    /// What two filters take away below the band, and what two more keep up to its top.
    below: [f64; 2],
    within: [f64; 2],
    sum: f64,
    squares: f64,
}

/// The share of the way to its input that a filter of first order goes in one cycle.
#[derive(Debug, Clone, Copy, Default)]
struct Band {
    low_share: f64,
    high_share: f64,
}

impl Spread {
    fn starting_at(rad_s: f64) -> Self {
        Self {
            below: [rad_s, 0.0],
            ..Self::default()
        }
    }

    fn add(&mut self, mut rad_s: f64, band: Band) {
        let follow = |state: &mut f64, input: f64, share: f64| {
            *state += share * (input - *state);
            if state.abs() < NEGLIGIBLE_RAD_S {
                *state = 0.0;
            }
            *state
        };
        for state in &mut self.below {
            rad_s -= follow(state, rad_s, band.low_share);
        }
        for state in &mut self.within {
            rad_s = follow(state, rad_s, band.high_share);
        }
        self.sum += rad_s;
        self.squares += rad_s * rad_s;
    }

    fn deviation_rad_s(&self, count: f64) -> f64 {
        let variance = self.squares / count - (self.sum / count).powi(2);
        variance.max(0.0).sqrt()
    }
}

#[derive(Debug, Default)]
pub struct SwingWatch {
    bands: [Band; BANDS],
    segment: usize,
    /// The cycles of the present step that were looked at.
    count: u64,
    judge_every: u64,
    asked: [Spread; BANDS],
    measured: [Spread; BANDS],
}

impl SwingWatch {
    pub fn new(program: &Program) -> Self {
        let share = |hz: f64| 1.0 - (-TAU * hz * program.cycle_s).exp();
        Self {
            bands: std::array::from_fn(|index| Band {
                low_share: share(BAND_EDGES_HZ[index]),
                high_share: share(BAND_EDGES_HZ[index + 1]),
            }),
            judge_every: (JUDGE_EVERY_S / program.cycle_s) as u64,
            ..Self::default()
        }
    }

    /// One cycle. The cue is absent once the program has ended.
    pub fn add(
        &mut self,
        program: &Program,
        cue: Option<&Cue>,
        speed_rad_s: f64,
    ) -> Option<Deviation> {
        let mut found = None;
        if cue.is_none_or(|cue| cue.is_first) {
            found = self.judge(program);
            self.count = 0;
        }
        let Some(cue) = cue.filter(|cue| !cue.is_approach) else {
            return found;
        };
        let shape = &program.segments[cue.segment].shape;
        let mut targets = MachineRole::BOTH.into_iter().map(|role| cue.targets[role]);
        let asked_rad_s = targets.find_map(|target| target.speed_rad_s());
        let (Some(asked_rad_s), Shape::Wave(_) | Shape::Table(_)) = (asked_rad_s, shape) else {
            return found;
        };

        if self.count == 0 {
            self.segment = cue.segment;
            self.asked.fill(Spread::starting_at(asked_rad_s));
            self.measured.fill(Spread::starting_at(speed_rad_s));
        }
        self.count += 1;
        for (index, &band) in self.bands.iter().enumerate() {
            self.asked[index].add(asked_rad_s, band);
            self.measured[index].add(speed_rad_s, band);
        }
        if self.count.is_multiple_of(self.judge_every) {
            found = found.or(self.judge(program));
        }
        found
    }

    fn judge(&self, program: &Program) -> Option<Deviation> {
        let count = self.count as f64;
        if count * program.cycle_s < SHORTEST_S {
            return None;
        }
        let smallest_rad_s = SMALLEST_SHARE_OF_REFERENCE * program.sizing.speed_rad_s;
        for (asked, measured) in self.asked.iter().zip(&self.measured) {
            let asked_rad_s = asked.deviation_rad_s(count);
            let ratio = measured.deviation_rad_s(count) / asked_rad_s;
            if asked_rad_s > smallest_rad_s && (ratio - 1.0).abs() > TOLERANCE_SHARE {
                return Some(Deviation::WrongSwing {
                    segment: self.segment,
                    ratio,
                });
            }
        }
        None
    }
}
