//! Finds a quick, regular oscillation in a torque, and says whether it grows.
//!
//! The torque is cut into swings, each from a peak to the next trough or back. Waves give slow
//! swings, noise gives irregular ones, and a knock gives swings that shrink. Only a loop that is
//! unstable gives a long run of quick, regular swings that do not shrink. Everything here is
//! real-time safe.

/// A turn counts once the torque has come back by this share of the rated torque.
const TURN_SHARE_OF_RATED: f64 = 0.05;
/// It must also come back by this share of the last swing, so that ripple does not cut a swing.
const TURN_SHARE_OF_SWING: f64 = 0.25;
/// A swing continues a run if it lasts within this factor of the last one in its direction.
const REGULAR_FACTOR: f64 = 1.4;
/// It must also have this share of that one's size.
const NOT_SHRINKING_SHARE: f64 = 0.97;

/// A run must have this many swings, which is three periods.
const FEWEST_SWINGS: u32 = 6;
/// It must also last this long. Noise turns in every cycle, and so makes short runs by chance.
const SHORTEST_RUN_S: f64 = 0.1;
/// In strong noise a short run soon comes by chance, and one of this many swings never does.
const FEWEST_SWINGS_IN_NOISE: u32 = 40;
/// Noise is strong once this many irregular swings have passed this share of the rated torque. A
/// knock that rings breaks runs too, but its swings are regular.
const BREAKS_OF_NOISE: u32 = 3;
const STRONG_NOISE_SHARE_OF_RATED: f64 = 0.1;
/// It then counts as strong for this long.
const NOISE_MEMORY_S: f64 = 10.0;
/// A run must have grown by this factor, and to this share of the rated torque.
const GROWTH_FACTOR: f64 = 3.0;
const HARMFUL_SHARE_OF_RATED: f64 = 0.5;

/// From one turn of the torque to the next.
#[derive(Debug, Clone, Copy, Default)]
struct Swing {
    size_nm: f64,
    length_s: f64,
}

/// An oscillation that must be stopped.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Growing {
    /// From peak to trough.
    pub swing_nm: f64,
    pub frequency_hz: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Oscillation {
    rated_nm: f64,
    /// Swings of this size are too violent, whether they grow or not.
    violent_nm: f64,
    /// Slower swings may be the sea's.
    longest_swing_s: f64,

    is_rising: bool,
    /// The torque at the last turn, and the time since then.
    turn_nm: f64,
    since_turn_s: f64,
    /// The furthest that the torque has gone since that turn, and how long that took.
    extreme_nm: f64,
    to_extreme_s: f64,

    latest: Swing,
    before_latest: Swing,
    /// The length of the present run, and the size of its first swing.
    swings_in_run: u32,
    run_s: f64,
    first_size_nm: f64,

    /// The irregular, strong swings since the torque was last quiet.
    breaks: u32,
    /// For how much longer the torque counts as noisy.
    noisy_s: f64,
}

impl Oscillation {
    pub fn new(rated_nm: f64, peak_nm: f64, longest_swing_s: f64) -> Self {
        Self {
            rated_nm,
            // From one limit to the other.
            violent_nm: 2.0 * peak_nm,
            longest_swing_s,
            ..Self::default()
        }
    }

    #[inline]
    pub fn add(&mut self, torque_nm: f64, dt_s: f64) {
        self.since_turn_s += dt_s;
        self.noisy_s -= dt_s;
        let onwards_nm = if self.is_rising {
            torque_nm - self.extreme_nm
        } else {
            self.extreme_nm - torque_nm
        };
        let turn_nm =
            (TURN_SHARE_OF_RATED * self.rated_nm).max(TURN_SHARE_OF_SWING * self.latest.size_nm);
        if onwards_nm > 0.0 {
            self.extreme_nm = torque_nm;
            self.to_extreme_s = self.since_turn_s;
        } else if -onwards_nm > turn_nm {
            self.turn(torque_nm);
        }
        // The turn that ends a swing is seen during the next one, so two swings may pass.
        if self.since_turn_s > 2.0 * self.longest_swing_s {
            self.forget();
        }
    }

    fn turn(&mut self, torque_nm: f64) {
        self.count(Swing {
            size_nm: (self.extreme_nm - self.turn_nm).abs(),
            length_s: self.to_extreme_s,
        });
        self.is_rising = !self.is_rising;
        self.turn_nm = self.extreme_nm;
        self.since_turn_s -= self.to_extreme_s;
        self.extreme_nm = torque_nm;
        self.to_extreme_s = self.since_turn_s;
    }

    fn count(&mut self, swing: Swing) {
        if swing.length_s > self.longest_swing_s {
            self.forget();
            return;
        }
        // A wave under the oscillation makes the rises differ from the falls, so each swing is
        // compared with the last one in its own direction.
        let alike = self.before_latest;
        let is_regular = swing.length_s < REGULAR_FACTOR * alike.length_s
            && alike.length_s < REGULAR_FACTOR * swing.length_s;
        if is_regular && swing.size_nm >= NOT_SHRINKING_SHARE * alike.size_nm {
            self.swings_in_run += 1;
            self.run_s += swing.length_s;
        } else {
            self.notice_noise(swing, is_regular);
            // This swing and the one before it may be the first rise and fall of a new run.
            self.swings_in_run = 2;
            self.run_s = swing.length_s + self.latest.length_s;
            self.first_size_nm = swing.size_nm.max(self.latest.size_nm);
        }
        self.before_latest = self.latest;
        self.latest = swing;
    }

    /// `swing` has broken a run.
    fn notice_noise(&mut self, swing: Swing, is_regular: bool) {
        let is_first = self.before_latest.length_s == 0.0;
        if is_regular || is_first || swing.size_nm < STRONG_NOISE_SHARE_OF_RATED * self.rated_nm {
            return;
        }
        self.breaks += 1;
        if self.breaks >= BREAKS_OF_NOISE {
            self.breaks = 0;
            self.expect_noise();
        }
    }

    /// Asks for a longer run than noise makes by chance, for a time.
    pub fn expect_noise(&mut self) {
        self.noisy_s = NOISE_MEMORY_S;
    }

    /// Ends the present run.
    pub fn forget(&mut self) {
        self.breaks = 0;
        self.latest = Swing::default();
        self.before_latest = Swing::default();
        self.swings_in_run = 0;
    }

    /// Whether the torque has been swinging quickly and regularly for two periods, at any size.
    pub fn is_swinging(&self) -> bool {
        self.swings_in_run >= 4
    }

    pub fn growing(&self) -> Option<Growing> {
        let swing_nm = self.latest.size_nm;
        let has_grown = swing_nm >= GROWTH_FACTOR * self.first_size_nm
            && swing_nm >= HARMFUL_SHARE_OF_RATED * self.rated_nm;
        let fewest_swings = if self.noisy_s > 0.0 {
            FEWEST_SWINGS_IN_NOISE
        } else {
            FEWEST_SWINGS
        };
        let has_lasted = self.swings_in_run >= fewest_swings && self.run_s >= SHORTEST_RUN_S;
        if !has_lasted || !(has_grown || swing_nm >= self.violent_nm) {
            return None;
        }
        Some(Growing {
            swing_nm,
            frequency_hz: 1.0 / (self.latest.length_s + self.before_latest.length_s),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::test_support::assert_within_percent;

    /// When a machine of 100 N m is first found oscillating, within ten minutes.
    fn found(mut torque_nm: impl FnMut(f64) -> f64) -> Option<(f64, Growing)> {
        let mut oscillation = Oscillation::new(100.0, 150.0, 0.5);
        (0..600_000).find_map(|cycle| {
            let time_s = f64::from(cycle) / 1e3;
            oscillation.add(torque_nm(time_s), 1e-3);
            Some((time_s, oscillation.growing()?))
        })
    }

    #[test]
    fn a_growing_oscillation_is_found_on_top_of_a_wave_before_it_reaches_the_rating() {
        for growth_per_s in [0.05, 0.5, 3.0] {
            let amplitude_nm = |time_s: f64| 0.1 * (growth_per_s * time_s).exp();
            let torque_nm =
                |t: f64| 40.0 * (TAU * t / 9.0).sin() + amplitude_nm(t) * (TAU * 6.0 * t).sin();
            let (time_s, growing) = found(torque_nm).unwrap();
            assert!(amplitude_nm(time_s) < 100.0, "{growth_per_s}: {time_s} s");
            assert_within_percent(growing.frequency_hz, 6.0, 5.0);
        }
    }

    #[test]
    fn swings_from_limit_to_limit_are_found_without_growth() {
        let (time_s, _) = found(|t| 160.0 * (TAU * 5.0 * t).sin()).unwrap();
        assert!(time_s < 1.0);
    }

    #[test]
    fn noise_that_a_controller_holds_for_its_period_is_not_unstable_at_any_size() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for (size_nm, cycles) in [
            (15.0, 10),
            (30.0, 20),
            (60.0, 50),
            (150.0, 20),
            (2000.0, 10),
        ] {
            let mut held_nm = 0.0;
            let torque_nm = |time_s: f64| {
                if ((time_s * 1e3).round() as u32).is_multiple_of(cycles) {
                    let unit: f64 = random.sample(rand_distr::StandardNormal);
                    held_nm = (size_nm * unit).clamp(-150.0, 150.0);
                }
                held_nm
            };
            assert_eq!(found(torque_nm), None, "{size_nm} N m");
        }
    }

    #[test]
    fn an_oscillation_that_grows_out_of_strong_noise_is_still_found() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let torque_nm = |t: f64| {
            let amplitude_nm = (0.1 * t.exp()).min(400.0);
            amplitude_nm * (TAU * 6.0 * t).sin() + random.random_range(-8.0..8.0)
        };
        // It passes the peak torque at 7.3 s, and 40 swings take 3.3 s.
        assert!(found(torque_nm).unwrap().0 < 15.0);
    }

    #[test]
    fn rising_waves_ringing_a_steady_ripple_and_noise_are_not_unstable() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        assert_eq!(found(|t| t.min(140.0) * (TAU * t / 3.0).sin()), None);
        assert_eq!(
            found(|t| 140.0 * (-2.0 * (t % 5.0)).exp() * (TAU * 8.0 * t).sin()),
            None
        );
        assert_eq!(found(|t| 50.0 * (TAU * 5.0 * t).sin()), None);
        assert_eq!(found(|_| random.random_range(-30.0..30.0)), None);
    }
}
