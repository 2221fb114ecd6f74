//! Counts the load cycles of a signal as it comes, by the three-point rainflow method that ASTM
//! E1049 describes. What has not closed by the end counts as half cycles.

use serde::{Deserialize, Serialize};

/// One cycle of a load, or half of one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LoadCycle {
    /// From trough to peak.
    pub range: f64,
    /// 1 or 0.5.
    pub count: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Rainflow {
    /// The turning points whose cycles are still open. Their ranges shrink towards the end.
    open: Vec<f64>,
    /// The furthest value since the last of those.
    extreme: Option<f64>,
}

impl Rainflow {
    /// Takes the next value, and gives each cycle that closes to `count`.
    #[inline]
    pub fn add(&mut self, value: f64, count: impl FnMut(LoadCycle)) {
        if !value.is_finite() {
            return;
        }
        let (Some(&turn), Some(extreme)) = (self.open.last(), self.extreme) else {
            self.open.push(value);
            self.extreme = Some(value);
            return;
        };
        if (extreme - turn) * (value - extreme) < 0.0 {
            self.turn_at(extreme, count);
        }
        self.extreme = Some(value);
    }

    fn turn_at(&mut self, point: f64, mut count: impl FnMut(LoadCycle)) {
        self.open.push(point);
        while let [.., first, second, third] = self.open[..] {
            let range = (second - first).abs();
            if (third - second).abs() < range {
                return;
            }
            let length = self.open.len();
            if length == 3 {
                count(LoadCycle { range, count: 0.5 });
                self.open.remove(0);
            } else {
                count(LoadCycle { range, count: 1.0 });
                self.open.drain(length - 3..length - 1);
            }
        }
    }

    /// The cycles that remain if the signal ends here.
    pub fn remaining(&self) -> Vec<LoadCycle> {
        let mut ended = self.clone();
        let mut cycles = Vec::new();
        if let Some(last) = self.extreme {
            ended.turn_at(last, |cycle| cycles.push(cycle));
        }
        for pair in ended.open.windows(2) {
            cycles.push(LoadCycle {
                range: (pair[1] - pair[0]).abs(),
                count: 0.5,
            });
        }
        cycles.retain(|cycle| cycle.range > 0.0);
        cycles
    }
}

/// Sums the fatigue damage of a signal by Miner's rule, for an S-N curve of one slope.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Damage {
    slope: f64,
    rainflow: Rainflow,
    /// Σ n × range^slope over the closed cycles.
    closed: f64,
}

impl Damage {
    pub fn new(slope: f64) -> Self {
        Self {
            slope,
            rainflow: Rainflow::default(),
            closed: 0.0,
        }
    }

    /// Takes the next value, and also gives each cycle that closes to `count`.
    #[inline]
    pub fn add(&mut self, value: f64, mut count: impl FnMut(LoadCycle)) {
        self.rainflow.add(value, |cycle| {
            self.closed += damage(cycle, self.slope);
            count(cycle);
        });
    }

    /// The cycles that are still open.
    pub fn remaining(&self) -> Vec<LoadCycle> {
        self.rainflow.remaining()
    }

    /// The range that would do the same damage at 1 Hz in `duration_s`. It is absent over no time.
    pub fn equivalent_range(&self, duration_s: f64) -> Option<f64> {
        let open: f64 = self
            .remaining()
            .into_iter()
            .map(|cycle| damage(cycle, self.slope))
            .sum();
        (duration_s > 0.0).then(|| ((self.closed + open) / duration_s).powf(1.0 / self.slope))
    }
}

#[inline]
fn damage(cycle: LoadCycle, slope: f64) -> f64 {
    // Noise closes a cycle in every third sample, and a whole power is much quicker.
    let whole = slope as i32;
    let power = if f64::from(whole) == slope {
        cycle.range.powi(whole)
    } else {
        cycle.range.powf(slope)
    };
    cycle.count * power
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::test_support::assert_within_percent;

    #[test]
    fn the_example_of_the_standard_gives_its_counts_with_plateaus_and_points_between_the_turns() {
        let mut rainflow = Rainflow::default();
        let mut cycles = Vec::new();
        for value in [
            -2.0,
            -2.0,
            0.0,
            1.0,
            -3.0,
            5.0,
            5.0,
            -1.0,
            3.0,
            2.0,
            -4.0,
            f64::NAN,
            4.0,
            -2.0,
        ] {
            rainflow.add(value, |cycle| cycles.push(cycle));
        }
        cycles.extend(rainflow.remaining());
        let mut counts = [0.0; 10];
        for cycle in cycles {
            counts[cycle.range as usize] += cycle.count;
        }
        assert_eq!(counts, [0.0, 0.0, 0.0, 0.5, 1.5, 0.0, 0.5, 0.0, 1.0, 0.5]);
    }

    #[test]
    fn a_sine_is_equivalent_to_its_range_times_the_root_of_its_frequency() {
        for slope in [4.0, 3.5] {
            let mut damage = Damage::new(slope);
            for step in 0..=100_000 {
                damage.add(
                    7.0 + 3.0 * (TAU * 0.1 * f64::from(step) / 100.0).cos(),
                    drop,
                );
            }
            assert_within_percent(
                damage.equivalent_range(1000.0).unwrap(),
                6.0 * 0.1_f64.powf(1.0 / slope),
                1e-6,
            );
        }
    }
}
