//! Counts the cycles, those that were missed or lost, and how late and how long each was.

use serde::{Deserialize, Serialize};

use crate::realtime::{Latencies, Percentiles};
use crate::record::{Description, Sample};

/// How well the cycle kept time. On the virtual clock every latency is 0.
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
}

/// Gathers a [`Timing`].
#[derive(Debug, Clone, Default)]
pub struct TimingMeter {
    real_time: bool,
    cycle_hz: f64,
    cycles: u64,
    missed_cycles: u64,
    lost_frames: u64,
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
        self.cycles += 1;
        self.missed_cycles = self
            .missed_cycles
            .saturating_add(sample.missed_cycles as u64);
        if sample.frame_lost {
            self.lost_frames += 1;
        }
        if !self.real_time {
            return;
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
            cycles: self.cycles,
            missed_cycles: self.missed_cycles,
            lost_frames: self.lost_frames,
            wakeup_us: self.wakeup.percentiles(),
            compute_us: self.compute.percentiles(),
            round_trip_us: self.round_trip.percentiles(),
            controller_response_us: self.controller_response.percentiles(),
        }
    }
}
