//! The operator's hand on the bench. Orders to stop reach the plant thread directly, so that a
//! slow disk cannot delay them.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8};

use crossbeam_channel::{Receiver, Sender};
use serde::{Deserialize, Serialize};

use crate::bench::safety::alarm::Alarm;

/// Something that the operator does.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    /// Lets torque flow. It has no effect until a trip has been reset.
    Arm,
    /// Slows down under control, and disarms.
    Stop,
    /// Brakes, and disarms.
    ImmediateStop,
    /// Acknowledges a trip, and resets the drives. The bench stays disarmed.
    Reset,
    Mark(String),
    /// Ends this test under control, and stays armed for the next.
    Skip,
    SetParameter {
        name: String,
        value: f64,
    },
    /// Stops under control, for good.
    Quit,
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Arm => f.write_str("arm"),
            Self::Stop => f.write_str("controlled stop"),
            Self::ImmediateStop => f.write_str("immediate stop"),
            Self::Reset => f.write_str("acknowledge and reset"),
            Self::Mark(text) => write!(f, "mark: {text:.200}"),
            Self::Skip => f.write_str("skip this test"),
            Self::SetParameter { name, value } => write!(f, "set {name:.80} = {value}"),
            Self::Quit => f.write_str("quit"),
        }
    }
}

const ARMED: u8 = 1;
const STOP: u8 = 2;
const HALT: u8 = 4;
const SKIP: u8 = 8;
const TRIPPED: u8 = 16;
const ACKNOWLEDGED: u8 = 32;
const RECORDING_FAILED: u8 = 64;

/// The standing orders at one instant.
#[derive(Debug, Clone, Copy, Default)]
pub struct Orders {
    flags: u8,
    pub quit: bool,
}

impl Orders {
    pub fn armed(self) -> bool {
        self.flags & ARMED != 0
    }

    pub fn tripped(self) -> bool {
        self.flags & TRIPPED != 0
    }

    pub fn acknowledged(self) -> bool {
        self.flags & ACKNOWLEDGED != 0
    }

    /// Whether the operator has ordered a stop since arming, or has quit.
    pub fn stopped(self) -> bool {
        self.quit || self.flags & (STOP | HALT) != 0
    }

    /// The most urgent order to end the test.
    pub(in crate::bench) fn alarm(self) -> Option<Alarm> {
        let given = |flag: u8| self.flags & flag != 0;
        (given(HALT).then_some(Alarm::Halted))
            .or(given(RECORDING_FAILED).then_some(Alarm::RecordingFailed))
            .or(self.stopped().then_some(Alarm::Stopped))
            .or(given(SKIP).then_some(Alarm::Skipped))
    }
}

/// An action on its way to the recording, and whether it had effect.
type Logged = (Action, bool);

struct Shared {
    flags: AtomicU8,
    quit: AtomicBool,
    log: (Sender<Logged>, Receiver<Logged>),
}

/// Clones share one bench. It starts disarmed.
#[derive(Clone)]
pub struct Operator(Arc<Shared>);

impl Default for Operator {
    fn default() -> Self {
        Self(Arc::new(Shared {
            flags: AtomicU8::new(0),
            quit: AtomicBool::new(false),
            log: crossbeam_channel::bounded(1000),
        }))
    }
}

impl Operator {
    /// Acts at once, from any thread. Returns whether the action applies to the bench as it is.
    pub fn act(&self, action: Action) -> bool {
        self.0.quit.fetch_or(action == Action::Quit, SeqCst);
        let change = |flags: u8| match (&action, flags & TRIPPED != 0) {
            (Action::Arm, true) | (Action::Reset, false) => None,
            (Action::Arm, false) => Some(flags & !(STOP | HALT | SKIP) | ARMED),
            (Action::Reset, true) => Some(flags | ACKNOWLEDGED),
            (Action::Stop | Action::Quit, _) => Some(flags & !ARMED | STOP),
            (Action::ImmediateStop, _) => Some(flags & !ARMED | HALT),
            (Action::Skip, _) => Some(flags | SKIP),
            (Action::Mark(_) | Action::SetParameter { .. }, _) => Some(flags),
        };
        // The log comes first, so that the test cannot end before its reason is in it.
        let applies = change(self.0.flags.load(SeqCst)).is_some();
        // It is full only if nothing records.
        let _ = self.0.log.0.try_send((action.clone(), applies));
        self.0.flags.fetch_update(SeqCst, SeqCst, change).is_ok()
    }

    /// Real-time safe.
    #[inline]
    pub fn orders(&self) -> Orders {
        Orders {
            flags: self.0.flags.load(SeqCst),
            quit: self.0.quit.load(SeqCst),
        }
    }

    /// Set once the operator has quit.
    pub fn quit_flag(&self) -> &AtomicBool {
        &self.0.quit
    }

    /// Disarms until a reset. Real-time safe.
    pub(in crate::bench) fn trip(&self) {
        self.0.flags.fetch_or(TRIPPED, SeqCst);
        self.0.flags.fetch_and(!ARMED, SeqCst);
    }

    /// Ends an attempt to reset, which leaves the trip standing unless it `succeeded`.
    pub(in crate::bench) fn reset_done(&self, succeeded: bool) {
        let cleared = ACKNOWLEDGED | if succeeded { TRIPPED } else { 0 };
        self.0.flags.fetch_and(!cleared, SeqCst);
    }

    pub(in crate::bench) fn recording_failed(&self) {
        self.0.flags.fetch_or(RECORDING_FAILED, SeqCst);
    }

    /// Forgets the orders that hold for one test only.
    pub(in crate::bench) fn test_done(&self) {
        self.0.flags.fetch_and(!(SKIP | RECORDING_FAILED), SeqCst);
    }

    pub(in crate::bench) fn take_action(&self) -> Option<Logged> {
        self.0.log.1.try_recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_a_trip_only_a_reset_and_then_arming_let_torque_flow() {
        let operator = Operator::default();
        operator.act(Action::Arm);
        operator.trip();
        assert!(!operator.act(Action::Arm));
        assert!(operator.act(Action::Reset));
        operator.reset_done(true);
        assert!(!operator.orders().armed());
        assert!(operator.act(Action::Arm) && operator.orders().armed());
    }
}
