//! Counts the cycles, those that were missed or lost, and how late and how long each was.

use serde::{Deserialize, Serialize};

use crate::realtime::{Latencies, Percentiles};
use crate::record::{Description, Sample, State};

/// How well the cycle kept time. On the virtual clock every latency is 0.
///
/// The latencies cover the active state, in which the sea plays. Until then they cover the cycles
/// so far, so that an operator can see them before arming.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Timing {
    /// Whether the cycles kept to the wall clock.
    pub real_time: bool,
    pub cycle_hz: f64,
    pub cycles: u64,
    /// Cycles that were skipped because the one before ended too late.
    pub missed_cycles: u64,
    /// Cycles that brought no trustworthy inputs.
    pub lost_frames: u64,
    /// From a cycle's deadline to its start.
    pub wakeup_us: Percentiles,
    /// A cycle's work, without the wait for the wire or the virtual rig's share.
    pub compute_us: Percentiles,
    pub round_trip_us: Percentiles,
    /// From a measurement to the controller's answer.
    pub controller_response_us: Percentiles,
    /// The three counts again, for the active state alone. An earlier release did not store them.
    pub active_cycles: Option<u64>,
    pub active_missed_cycles: Option<u64>,
    pub active_lost_frames: Option<u64>,
}

impl Timing {
    /// For a test that has ended. If its sea never started, it has no latencies.
    pub fn at_end(mut self) -> Self {
        if self.active_cycles == Some(0) {
            self.wakeup_us = Percentiles::default();
            self.compute_us = Percentiles::default();
            self.round_trip_us = Percentiles::default();
            self.controller_response_us = Percentiles::default();
        }
        self
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Counts {
    cycles: u64,
    missed_cycles: u64,
    lost_frames: u64,
}

impl Counts {
    #[inline]
    fn add(&mut self, sample: &Sample) {
        self.cycles += 1;
        self.missed_cycles = self
            .missed_cycles
            .saturating_add(sample.missed_cycles as u64);
        if sample.frame_lost {
            self.lost_frames += 1;
        }
    }
}

/// Gathers a [`Timing`].
#[derive(Debug, Clone, Default)]
pub struct TimingMeter {
    real_time: bool,
    cycle_hz: f64,
    all: Counts,
    active: Counts,
    wakeup: Latencies,
    compute: Latencies,
    round_trip: Latencies,
    controller_response: Latencies,
}

impl TimingMeter {
    pub fn new(description: &Description) -> Self {
        Self {
            real_time: description.real_time,
            cycle_hz: description.cycle_hz,
            ..Self::default()
        }
    }

    #[inline]
    pub fn add(&mut self, sample: &Sample) {
        self.all.add(sample);
        let is_active = sample.state == State::Active;
        let sea_had_started = self.active.cycles > 0;
        if is_active {
            self.active.add(sample);
        }
        if !self.real_time || (sea_had_started && !is_active) {
            return;
        }
        if is_active && !sea_had_started {
            self.wakeup = Latencies::default();
            self.compute = Latencies::default();
            self.round_trip = Latencies::default();
            self.controller_response = Latencies::default();
        }
        self.wakeup.record_us(sample.wakeup_us);
        self.compute.record_us(sample.compute_us);
        if !sample.frame_lost {
            self.round_trip.record_us(sample.round_trip_us);
        }
        if sample.controller_response_us > 0.0 {
            self.controller_response
                .record_us(sample.controller_response_us);
        }
    }

    pub fn timing(&self) -> Timing {
        Timing {
            real_time: self.real_time,
            cycle_hz: self.cycle_hz,
            cycles: self.all.cycles,
            missed_cycles: self.all.missed_cycles,
            lost_frames: self.all.lost_frames,
            active_cycles: Some(self.active.cycles),
            active_missed_cycles: Some(self.active.missed_cycles),
            active_lost_frames: Some(self.active.lost_frames),
            wakeup_us: self.wakeup.percentiles(),
            compute_us: self.compute.percentiles(),
            round_trip_us: self.round_trip.percentiles(),
            controller_response_us: self.controller_response.percentiles(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::assert_within_percent;

    #[test]
    fn the_active_counts_and_the_latencies_leave_out_the_start_and_the_stop() {
        let mut meter = TimingMeter {
            real_time: true,
            ..TimingMeter::default()
        };
        let cycle = |state, wakeup_us| Sample {
            state,
            wakeup_us,
            frame_lost: true,
            ..Sample::default()
        };
        meter.add(&cycle(State::Checks, 900.0));
        assert_within_percent(meter.timing().wakeup_us.max, 900.0, 1.0);
        assert_eq!(meter.timing().at_end().wakeup_us, Percentiles::default());

        meter.add(&cycle(State::Active, 20.0));
        meter.add(&cycle(State::SlowDown, 700.0));
        let timing = meter.timing().at_end();
        assert_within_percent(timing.wakeup_us.max, 20.0, 1.0);
        assert_eq!((timing.cycles, timing.active_cycles), (3, Some(1)));
        assert_eq!(
            (timing.lost_frames, timing.active_lost_frames),
            (3, Some(1))
        );
    }
}
