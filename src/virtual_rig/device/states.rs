//! The EtherCAT state machine, with the checks that a device makes before each step up. The
//! watchdog is here too, because it takes a device out of OP when its outputs stop coming.

use super::catalogue::Purpose;
use super::memory::{Device, MOST_BYTES, State};
use super::registers::{AL_STATUS, AL_STATUS_CODE};

// AL status codes.
const INVALID_CHANGE: u16 = 0x0011;
const UNKNOWN_STATE: u16 = 0x0012;
const INVALID_MAILBOX: u16 = 0x0016;
const WATCHDOG: u16 = 0x001B;
const INVALID_OUTPUTS: u16 = 0x001D;
const INVALID_INPUTS: u16 = 0x001E;
/// In the status it flags an error, and in a request it acknowledges one.
const ERROR_BIT: u8 = 0x10;

impl Device {
    pub(super) fn request_state(&mut self, request: u8) {
        let wanted = match request & 0x0F {
            1 => State::Init,
            2 => State::PreOp,
            4 => State::SafeOp,
            8 => State::Op,
            _ => return self.enter(self.state, Some(UNKNOWN_STATE)),
        };
        if self.has_error && request & ERROR_BIT == 0 && wanted != State::Init {
            return;
        }
        let refusal = match (self.state, wanted) {
            (from, to) if to <= from => None,
            (State::Init, State::PreOp) => self.mailbox_error(),
            (State::PreOp, State::SafeOp) => self.process_data_error(),
            (State::SafeOp, State::Op) => return self.await_outputs(),
            _ => Some(INVALID_CHANGE),
        };
        match refusal {
            Some(code) => self.enter(self.state, Some(code)),
            None => self.enter(wanted, None),
        }
    }

    pub(super) fn enter(&mut self, state: State, error: Option<u16>) {
        if state == State::Init {
            self.empty_mailboxes();
        }
        if state != State::Op {
            self.watchdog_expiry_ns = u64::MAX;
            self.last_outputs_ns = None;
            self.clear_output_channels();
        }
        if self.state == State::PreOp && state == State::SafeOp {
            self.load_fields();
        }
        self.state = state;
        self.has_error = error.is_some();
        self.frames_before_op = None;
        let flag = if self.has_error { ERROR_BIT } else { 0 };
        self.memory[AL_STATUS] = state as u8 | flag;
        self.store(AL_STATUS_CODE, &error.unwrap_or(0).to_le_bytes());
    }

    /// Firmware enters OP only once it has valid outputs.
    fn await_outputs(&mut self) {
        let watchdog_ns = self.watchdog_ns().unwrap_or(u64::MAX);
        let has_fresh_outputs = self
            .last_outputs_ns
            .is_some_and(|ns| self.now_ns - ns < watchdog_ns);
        let needs_outputs = self.design.has_firmware() && !self.outputs.is_empty();
        let frames = if !needs_outputs {
            0
        } else if has_fresh_outputs {
            self.quirks.frames_before_op
        } else {
            self.quirks.frames_before_op + 1
        };
        self.enter(State::SafeOp, None);
        self.frames_before_op = Some(frames);
        self.try_op();
    }

    fn try_op(&mut self) {
        if self.frames_before_op == Some(0) {
            match self.sync_error() {
                Some(code) => self.enter(State::SafeOp, Some(code)),
                None => self.enter(State::Op, None),
            }
            self.feed_watchdog();
        }
    }

    /// The master has written the outputs.
    pub(super) fn outputs_arrived(&mut self) {
        self.last_outputs_ns = Some(self.now_ns);
        if let Some(frames) = &mut self.frames_before_op {
            *frames = frames.saturating_sub(1);
            self.try_op();
        }
        if self.state == State::Op {
            self.feed_watchdog();
            self.take_outputs();
        }
    }

    fn feed_watchdog(&mut self) {
        let is_watched = self.triggers_watchdog() || self.quirks.times_out_in_firmware;
        let runs = self.state == State::Op && !self.outputs.is_empty() && is_watched;
        self.watchdog_expiry_ns = match self.watchdog_ns() {
            Some(watchdog_ns) if runs => self.now_ns + watchdog_ns,
            _ => u64::MAX,
        };
    }

    /// When the watchdog will expire if no outputs come.
    pub fn watchdog_expiry_ns(&self) -> u64 {
        self.watchdog_expiry_ns
    }

    /// Firmware leaves OP. A plain terminal only drops its outputs, until the next frame.
    pub(super) fn watchdog_expired(&mut self) {
        if self.design.has_firmware() {
            return self.enter(State::SafeOp, Some(WATCHDOG));
        }
        self.watchdog_expiry_ns = u64::MAX;
        self.clear_output_channels();
    }

    /// Whether the master has set each sync manager for a purpose as the device wants it. One for
    /// process data must have the length of the PDOs that are assigned to it.
    fn is_set_up(&self, purpose: Purpose) -> bool {
        let numbered = self.design.sync_managers.iter().enumerate();
        let mut managers = numbered.filter(|(_, wanted)| wanted.purpose == purpose);
        managers.all(|(number, wanted)| {
            let length = match wanted.assignment {
                Some(assignment) => self.design.dictionary.mapped_bytes(assignment),
                None => wanted.length,
            };
            let start = usize::from(wanted.start);
            let memory = (length > 0).then_some(start..start + usize::from(length));
            length <= MOST_BYTES && self.guarded(number) == memory
        })
    }

    fn mailbox_error(&self) -> Option<u16> {
        let is_valid =
            self.is_set_up(Purpose::MailboxFromMaster) && self.is_set_up(Purpose::MailboxToMaster);
        if is_valid {
            None
        } else {
            Some(INVALID_MAILBOX)
        }
    }

    fn process_data_error(&self) -> Option<u16> {
        if let Some(code) = self.quirks.refuses_safe_op {
            Some(code)
        } else if !self.is_set_up(Purpose::Outputs) {
            Some(INVALID_OUTPUTS)
        } else if !self.is_set_up(Purpose::Inputs) {
            Some(INVALID_INPUTS)
        } else {
            None
        }
    }
}
