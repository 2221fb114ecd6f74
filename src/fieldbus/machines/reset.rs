//! Drives reset a fault on the rising edge of a signal. This turns the bench's request, which may
//! last one cycle or many, into pulses that every drive can see.

/// The signal is high for this long, and then low for as long.
const PULSE_NS: u64 = 20_000_000;

/// The reset signal of both drives.
#[derive(Debug, Default)]
pub struct ResetPulse {
    /// When the present pulse began. Absent once the pause after it has ended.
    started_ns: Option<u64>,
}

impl ResetPulse {
    /// Whether the signal is high in this cycle. A request that lasts gives one pulse after
    /// another.
    pub fn level(&mut self, is_requested: bool, now_ns: u64) -> bool {
        if let Some(started_ns) = self.started_ns
            && now_ns - started_ns >= 2 * PULSE_NS
        {
            self.started_ns = None;
        }
        if is_requested && self.started_ns.is_none() {
            self.started_ns = Some(now_ns);
        }
        self.started_ns
            .is_some_and(|started_ns| now_ns - started_ns < PULSE_NS)
    }

    /// Whether a pulse, or the pause after it, is under way.
    pub fn is_running(&self) -> bool {
        self.started_ns.is_some()
    }
}
