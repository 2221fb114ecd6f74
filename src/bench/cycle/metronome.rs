//! Waits for each cycle's deadline, and notes how late the cycle began.

use crate::realtime::{Clock, LastCore, NS_PER_S};
use crate::rig::Connection;

/// Latencies are taken in nanoseconds, and recorded in microseconds.
pub const NS_PER_US: f64 = 1e3;

/// When a cycle was due and when it began.
#[derive(Debug, Clone, Copy)]
pub struct Beat {
    pub deadline_ns: u64,
    pub woke_ns: u64,
    /// The time since the cycle before it began.
    pub gap_s: f64,
    /// The cycles that were skipped before it.
    pub missed: u64,
}

pub struct Metronome {
    pub clock: Clock,
    pub period_ns: u64,
    spin_ns: u64,
    /// For the thread that keeps the core awake.
    core: LastCore,
    last: Option<Beat>,
}

impl Metronome {
    pub fn new(clock: Clock, period_ns: u64, spin_ns: u64, core: LastCore) -> Self {
        Self {
            clock,
            period_ns,
            spin_ns,
            core,
            last: None,
        }
    }

    /// Forgets the last beat, so that a planned pause does not count as a stall.
    pub fn restart(&mut self) {
        self.last = None;
    }

    /// Sleeps until the bus's next cycle is due. Real-time safe.
    pub fn wait(&mut self, bus: &mut Connection) -> Beat {
        let deadline_ns = bus.next_deadline_ns();
        self.core.note();
        self.clock.wait_until(deadline_ns, self.spin_ns);
        let woke_ns = self.clock.now_ns();

        let mut gap_ns = self.period_ns;
        let mut missed = 0;
        if let Some(last) = self.last {
            gap_ns = woke_ns - last.woke_ns;
            // The deadlines follow the bus's clock, so they are only nearly whole periods apart.
            let periods = (deadline_ns - last.deadline_ns + self.period_ns / 2) / self.period_ns;
            missed = periods.saturating_sub(1);
        }
        let beat = Beat {
            deadline_ns,
            woke_ns,
            gap_s: gap_ns as f64 / NS_PER_S,
            missed,
        };
        self.last = Some(beat);
        beat
    }
}
