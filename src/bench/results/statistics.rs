//! Everything that is counted from a test's samples, live or from a recording.

use serde::{Deserialize, Serialize};

use crate::bench::results::performance::Meter;
use crate::bench::{Merit, Status};
use crate::realtime::{Latencies, Percentiles};
use crate::record::{Description, RigKind, Sample, State};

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

#[derive(Debug, Clone)]
pub struct Tally {
    meter: Meter,
    /// Absent in a simulation.
    timing: Option<(Timing, [Latencies; 4])>,
    /// The squares of the speed's error and of the twin's speed.
    squares: [f64; 2],
    pub saturated_cycles: u64,
}

impl Tally {
    pub fn new(description: &Description) -> Self {
        let timing = Timing {
            real_time: description.real_time,
            cycle_hz: description.cycle_hz,
            ..Timing::default()
        };
        Self {
            meter: Meter::new(description.settle_s, description.limits.rated_power_w),
            timing: (description.rig != RigKind::None).then(|| (timing, Default::default())),
            squares: [0.0; 2],
            saturated_cycles: 0,
        }
    }

    #[inline]
    pub fn add(&mut self, sample: &Sample) {
        if sample.state == State::Active {
            self.meter.add(sample);
            self.squares[0] += (sample.speed_rad_s - sample.twin_speed_rad_s).powi(2);
            self.squares[1] += sample.twin_speed_rad_s.powi(2);
            self.saturated_cycles += u64::from(sample.saturated);
        }
        let Some((timing, [wakeup, compute, round_trip, response])) = &mut self.timing else {
            return;
        };
        timing.cycles += 1;
        timing.missed_cycles = timing
            .missed_cycles
            .saturating_add(sample.missed_cycles as u64);
        timing.lost_frames += u64::from(sample.frame_lost);
        if !timing.real_time {
            return;
        }
        wakeup.record_us(sample.wakeup_us);
        compute.record_us(sample.compute_us);
        if !sample.frame_lost {
            round_trip.record_us(sample.round_trip_us);
        }
        if sample.controller_response_us > 0.0 {
            response.record_us(sample.controller_response_us);
        }
    }

    pub fn merit(&self) -> Merit {
        self.meter.merit()
    }

    /// A status with all that the samples tell, and defaults for the rest.
    pub fn status(&self) -> Status {
        Status {
            merit: self.merit(),
            timing: self.timing().unwrap_or_default(),
            twin_speed_error_rms_percent: self.twin_speed_error_rms_percent(),
            saturated_cycles: self.saturated_cycles,
            ..Status::default()
        }
    }

    fn timing(&self) -> Option<Timing> {
        let (timing, [wakeup, compute, round_trip, response]) = self.timing.as_ref()?;
        Some(Timing {
            wakeup_us: wakeup.percentiles(),
            compute_us: compute.percentiles(),
            round_trip_us: round_trip.percentiles(),
            controller_response_us: response.percentiles(),
            ..timing.clone()
        })
    }

    /// rms(speed − twin's speed) / rms(twin's speed); absent while the twin has not turned.
    fn twin_speed_error_rms_percent(&self) -> Option<f64> {
        let [error, twin] = self.squares;
        (twin > 0.0).then(|| 100.0 * (error / twin).sqrt())
    }
}
