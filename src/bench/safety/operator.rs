//! What the operator tells the bench: arm, stop, reset and the rest.
//!
//! The standing orders are bits of one atomic, which the plant thread reads in every cycle. So an
//! order to stop reaches it directly, and a slow disk cannot delay it. Each action also goes into a
//! queue, from which the recording thread logs it.

use std::fmt;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::sync::{Arc, Mutex, PoisonError};

use crossbeam_channel::{Receiver, Sender};
use serde::{Deserialize, Serialize};

use super::alarm::Alarm;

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

/// The log has room for this many actions. It fills up only if nothing records.
const LOG_CAPACITY: usize = 1000;

// The bits of the standing orders.
const ARMED: u8 = 1;
const STOP: u8 = 2;
const IMMEDIATE_STOP: u8 = 4;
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
        self.quit || self.flags & (STOP | IMMEDIATE_STOP) != 0
    }

    /// The most urgent order to end the test.
    pub(in crate::bench) fn alarm(self) -> Option<Alarm> {
        if self.flags & IMMEDIATE_STOP != 0 {
            Some(Alarm::ImmediateStop)
        } else if self.flags & RECORDING_FAILED != 0 {
            Some(Alarm::RecordingFailed)
        } else if self.stopped() {
            Some(Alarm::Stopped)
        } else if self.flags & SKIP != 0 {
            Some(Alarm::Skipped)
        } else {
            None
        }
    }
}

impl Action {
    /// The standing orders after this action, or nothing if it does not apply to them.
    fn applied_to(&self, flags: u8) -> Option<u8> {
        let is_tripped = flags & TRIPPED != 0;
        match self {
            Self::Arm if is_tripped => None,
            Self::Arm => Some((flags & !(STOP | IMMEDIATE_STOP | SKIP)) | ARMED),
            Self::Reset if is_tripped => Some(flags | ACKNOWLEDGED),
            Self::Reset => None,
            Self::Stop | Self::Quit => Some((flags & !ARMED) | STOP),
            Self::ImmediateStop => Some((flags & !ARMED) | IMMEDIATE_STOP),
            Self::Skip => Some(flags | SKIP),
            Self::Mark(_) | Self::SetParameter { .. } => Some(flags),
        }
    }
}

/// An action on its way to the recording.
pub(in crate::bench) struct LoggedAction {
    pub action: Action,
    pub had_effect: bool,
}

struct Shared {
    flags: AtomicU8,
    quit: AtomicBool,
    log_sender: Sender<LoggedAction>,
    log_receiver: Receiver<LoggedAction>,
    /// What a bench had to say as it closed, when nothing recorded or watched it any more.
    warnings: Mutex<Vec<String>>,
}

/// Clones share one bench. It starts disarmed.
#[derive(Clone)]
pub struct Operator(Arc<Shared>);

impl Default for Operator {
    fn default() -> Self {
        let (log_sender, log_receiver) = crossbeam_channel::bounded(LOG_CAPACITY);
        Self(Arc::new(Shared {
            flags: AtomicU8::new(0),
            quit: AtomicBool::new(false),
            log_sender,
            log_receiver,
            warnings: Mutex::default(),
        }))
    }
}

impl Operator {
    /// Acts at once, from any thread. Returns whether the action applies to the bench as it is.
    pub fn act(&self, action: Action) -> bool {
        let shared = &self.0;
        if action == Action::Quit {
            shared.quit.store(true, SeqCst);
        }
        // The log comes first, so that the test cannot end before its reason is in it.
        let _ = shared.log_sender.try_send(LoggedAction {
            action: action.clone(),
            had_effect: action.applied_to(shared.flags.load(SeqCst)).is_some(),
        });
        let apply = |flags| action.applied_to(flags);
        shared.flags.fetch_update(SeqCst, SeqCst, apply).is_ok()
    }

    /// Not real-time safe.
    pub(in crate::bench) fn leave_warning(&self, warning: String) {
        let warnings = self.0.warnings.lock();
        warnings
            .unwrap_or_else(PoisonError::into_inner)
            .push(warning);
    }

    /// The warnings of the benches that have closed since the last call.
    pub fn take_warnings(&self) -> Vec<String> {
        let warnings = self.0.warnings.lock();
        std::mem::take(&mut warnings.unwrap_or_else(PoisonError::into_inner))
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

    /// Clears the trip. The bench stays disarmed.
    pub(in crate::bench) fn reset_succeeded(&self) {
        self.0.flags.fetch_and(!(ACKNOWLEDGED | TRIPPED), SeqCst);
    }

    /// Leaves the trip standing, so that the operator can try again.
    pub(in crate::bench) fn reset_failed(&self) {
        self.0.flags.fetch_and(!ACKNOWLEDGED, SeqCst);
    }

    pub(in crate::bench) fn recording_failed(&self) {
        self.0.flags.fetch_or(RECORDING_FAILED, SeqCst);
    }

    /// Forgets the orders that hold for one test only.
    pub(in crate::bench) fn test_done(&self) {
        self.0.flags.fetch_and(!(SKIP | RECORDING_FAILED), SeqCst);
    }

    pub(in crate::bench) fn take_action(&self) -> Option<LoggedAction> {
        self.0.log_receiver.try_recv().ok()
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
        operator.reset_succeeded();
        assert!(!operator.orders().armed());
        assert!(operator.act(Action::Arm) && operator.orders().armed());
    }
}
