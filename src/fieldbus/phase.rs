//! Locks the host's cycle to the bus's clock, so that every frame passes half-way between two SYNC0
//! pulses however the two clocks drift.
//!
//! Each reply brings a reading of the bus's clock. A proportional and integral loop turns those
//! readings into an offset and a drift, and these give the host's next deadline.

use super::signals::ClockStatus;

/// The share of each error that corrects the offset, and that corrects the drift. Together they
/// make a critically damped loop with a time constant of 40 cycles.
const OFFSET_GAIN: f64 = 0.05;
const DRIFT_GAIN: f64 = OFFSET_GAIN * OFFSET_GAIN / 4.0;
/// A frame that the host delayed counts as no worse than this.
const LARGEST_ERROR_NS: f64 = 5000.0;
/// A larger drift than this is not believed.
const LARGEST_DRIFT: f64 = 1e-3;
/// After this many large errors in a row on one side, the offset is simply wrong.
const ERRORS_BEFORE_STEP: i32 = 32;
/// It is locked once good frames lead bad ones by this many.
const LOCKED_SCORE: u32 = 64;
/// The share of each cycle in the mean drift, which is only reported.
const MEAN_DRIFT_GAIN: f64 = 1e-3;

/// An estimate of the bus's time from the host's.
#[derive(Debug, Clone)]
pub struct PhaseLock {
    period_ns: i64,
    /// Bus time minus host time at `measured_ns`.
    offset_ns: f64,
    measured_ns: Option<u64>,
    /// How much faster the bus's clock runs than the host's, as a fraction.
    drift: f64,
    /// The same over about a thousand cycles, without the noise of single frames.
    mean_drift: f64,
    /// Large errors in a row on one side, with the sign of that side.
    large_errors: i32,
    /// Rises with each small error, and falls with each large one.
    score: u32,
    phase_error_ns: i64,
    /// Cycles of the bus's clock: the last that was announced, and the last that was used.
    announced_cycle: i64,
    used_cycle: i64,
}

impl PhaseLock {
    pub fn new(period_ns: u64) -> Self {
        Self {
            period_ns: period_ns as i64,
            offset_ns: 0.0,
            measured_ns: None,
            drift: 0.0,
            mean_drift: 0.0,
            large_errors: 0,
            score: 0,
            phase_error_ns: 0,
            announced_cycle: i64::MIN,
            used_cycle: i64::MIN,
        }
    }

    fn offset_at(&self, host_ns: u64) -> f64 {
        let since_ns = host_ns.saturating_sub(self.measured_ns.unwrap_or(host_ns));
        self.offset_ns + self.drift * since_ns as f64
    }

    /// The bus's time at a host time. Only its lower 32 bits need be those of a device's clock.
    pub fn bus_ns(&self, host_ns: u64) -> i64 {
        (host_ns as i64).wrapping_add(self.offset_at(host_ns) as i64)
    }

    /// The host time of the first cycle that is still ahead and has not been used.
    pub fn next_deadline_ns(&mut self, now_ns: u64) -> u64 {
        let since_frame_ns = self.bus_ns(now_ns).wrapping_sub(self.period_ns / 2);
        let ahead = since_frame_ns.div_euclid(self.period_ns) + 1;
        // A correction can move the cycle that was just used a little way into the future.
        let cycles_to_skip = if ahead == self.used_cycle { 1 } else { 0 };
        self.announced_cycle = ahead + cycles_to_skip;
        let whole_ns = (cycles_to_skip + 1) * self.period_ns;
        let wait_ns = whole_ns - since_frame_ns.rem_euclid(self.period_ns);
        // That wait is on the bus's clock, and the host sleeps by its own.
        let gained_ns = (wait_ns as f64 * self.drift) as i64;
        now_ns + (wait_ns - gained_ns) as u64
    }

    /// Notes that the announced cycle's frame is being sent.
    pub fn mark_cycle_used(&mut self) {
        self.used_cycle = self.announced_cycle;
    }

    /// Takes the reference clock's reading of a frame sent at `sent_ns`, and gives it in full.
    pub fn observe(&mut self, sent_ns: u64, reading_ns: u64) -> i64 {
        // Many devices have only the lower 32 bits, which wrap every 4.3 s, so no more are used.
        // That also keeps the offset small enough to be exact, however long the host has run.
        if self.measured_ns.is_none() {
            self.offset_ns = ((reading_ns as u32).wrapping_sub(sent_ns as u32) as i32).into();
        }
        let expected_ns = self.bus_ns(sent_ns);
        let error_ns = (reading_ns as u32).wrapping_sub(expected_ns as u32) as i32;
        let bus_ns = expected_ns.wrapping_add(error_ns.into());
        self.phase_error_ns = bus_ns.rem_euclid(self.period_ns) - self.period_ns / 2;
        self.offset_ns = self.offset_at(sent_ns);
        self.measured_ns = Some(sent_ns);
        self.correct(error_ns);
        bus_ns
    }

    fn correct(&mut self, error_ns: i32) {
        if i64::from(error_ns).abs() < self.period_ns / 4 {
            self.score = (self.score + 1).min(2 * LOCKED_SCORE);
            self.large_errors = 0;
        } else {
            if self.large_errors.signum() != error_ns.signum() {
                self.large_errors = 0;
            }
            self.large_errors += error_ns.signum();
            self.score = self.score.saturating_sub(1);
        }
        if self.large_errors.abs() >= ERRORS_BEFORE_STEP {
            self.offset_ns += f64::from(error_ns);
            self.drift = 0.0;
            self.large_errors = 0;
            return;
        }
        let bounded_ns = f64::from(error_ns).clamp(-LARGEST_ERROR_NS, LARGEST_ERROR_NS);
        self.offset_ns += OFFSET_GAIN * bounded_ns;
        let drift = self.drift + DRIFT_GAIN * bounded_ns / self.period_ns as f64;
        self.drift = drift.clamp(-LARGEST_DRIFT, LARGEST_DRIFT);
        self.mean_drift += MEAN_DRIFT_GAIN * (self.drift - self.mean_drift);
    }

    pub fn is_locked(&self) -> bool {
        self.score >= LOCKED_SCORE
    }

    /// Absent until the bus's clock has been read once.
    pub fn status(&self) -> Option<ClockStatus> {
        self.measured_ns.map(|_| ClockStatus {
            phase_error_ns: self.phase_error_ns,
            drift_ppm: self.mean_drift * 1e6,
        })
    }
}
