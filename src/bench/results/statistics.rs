//! Everything that is counted from a test's samples. A live test, a replay and a report all count
//! here, so they agree.

use super::performance::{Merit, PerformanceMeter};
use super::status::Status;
use super::timing::TimingMeter;
use crate::record::{Description, RigKind, Sample, State};

#[derive(Debug, Clone)]
pub struct Tally {
    performance: PerformanceMeter,
    /// Absent in a simulation.
    timing: Option<TimingMeter>,
    /// The sum of the squares of the rig's speed minus the twin's.
    speed_error_squares: f64,
    /// The sum of the squares of the twin's speed.
    twin_speed_squares: f64,
    pub saturated_cycles: u64,
}

impl Tally {
    pub fn new(description: &Description) -> Self {
        let has_rig = description.rig != RigKind::None;
        let rated_power_w = description.limits.rated_power_w;
        Self {
            performance: PerformanceMeter::new(description.settle_s, rated_power_w),
            timing: has_rig.then(|| TimingMeter::new(description)),
            speed_error_squares: 0.0,
            twin_speed_squares: 0.0,
            saturated_cycles: 0,
        }
    }

    #[inline]
    pub fn add(&mut self, sample: &Sample) {
        if sample.state == State::Active {
            self.performance.add(sample);
            self.speed_error_squares += (sample.speed_rad_s - sample.twin_speed_rad_s).powi(2);
            self.twin_speed_squares += sample.twin_speed_rad_s.powi(2);
            if sample.saturated {
                self.saturated_cycles += 1;
            }
        }
        if let Some(timing) = &mut self.timing {
            timing.add(sample);
        }
    }

    pub fn merit(&self) -> Merit {
        self.performance.merit()
    }

    /// A status with all that the samples tell, and defaults for the rest.
    pub fn status(&self) -> Status {
        let timing = self.timing.as_ref().map(TimingMeter::timing);
        Status {
            merit: self.merit(),
            timing: timing.unwrap_or_default(),
            twin_speed_error_rms_percent: self.twin_speed_error_rms_percent(),
            saturated_cycles: self.saturated_cycles,
            ..Status::default()
        }
    }

    /// rms(speed − twin's speed) / rms(twin's speed); absent while the twin has not turned.
    fn twin_speed_error_rms_percent(&self) -> Option<f64> {
        let has_turned = self.twin_speed_squares > 0.0;
        has_turned.then(|| 100.0 * (self.speed_error_squares / self.twin_speed_squares).sqrt())
    }
}
