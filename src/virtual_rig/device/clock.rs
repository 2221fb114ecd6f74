//! A device's distributed clock. Each oscillator starts at a time of its own and drifts. The master
//! must measure the delays, set the offsets and share the reference time, as it must with hardware.

use std::ops::Range;

use super::memory::{Device, LocalClock};

pub const REGISTERS: Range<usize> = 0x0900..0x0A00;
pub const PORT_TIMES: usize = 0x0900;
pub const SYSTEM_TIME: usize = 0x0910;
pub const ACTIVATION: usize = 0x0981;
const RECEIVE_TIME: usize = 0x0918;
const OFFSET: usize = 0x0920;
const DELAY: usize = 0x0928;
pub const DIFFERENCE: usize = 0x092C;
/// A write here resets the control loop.
pub const SPEED_COUNTER_START: usize = 0x0930;
const SYNC_START: usize = 0x0990;

/// The time that a frame takes from one device to the next.
const HOP_NS: u64 = 300;
/// The most by which one frame corrects the clock.
const LARGEST_CORRECTION_NS: i32 = 1000;
/// A device refuses OP while its clock is further than this from the reference.
const LOCKED_NS: u32 = 20_000;

/// The error that a clock which never settles always reports.
const UNSETTLED_NS: i32 = 50_000;
/// Each device's clock starts this much later than that of the one before it.
const START_SPACING_NS: u64 = 123_456_789;

// The values of the activation register that switch on SYNC0, and both SYNC0 and SYNC1.
const SYNC0_ON: u8 = 0x03;
const SYNC0_AND_SYNC1_ON: u8 = 0x07;
/// The difference from the reference is a sign and a magnitude.
const SIGN_BIT: u32 = 1 << 31;

impl LocalClock {
    pub fn new(position: usize, now_ns: u64, drift_ppm: f64) -> Self {
        Self {
            powered_at_ns: now_ns,
            base_ns: START_SPACING_NS * (position as u64 + 1),
            drift: drift_ppm * 1e-6,
            sync_started: false,
        }
    }
}

impl Device {
    /// The local time at which the present frame arrives.
    fn local_ns(&self) -> u64 {
        let elapsed_ns = self.now_ns - self.clock.powered_at_ns + HOP_NS * self.position as u64;
        let gained_ns = (elapsed_ns as f64 * self.clock.drift) as i64;
        let exact_ns = self.clock.base_ns.wrapping_add(elapsed_ns);
        exact_ns.wrapping_add_signed(gained_ns)
    }

    fn system_ns(&self) -> u64 {
        self.local_ns().wrapping_add(self.number(OFFSET, 8))
    }

    fn in_register_width(&self, time_ns: u64) -> [u8; 8] {
        if self.quirks.clock_has_32_bits {
            u64::from(time_ns as u32).to_le_bytes()
        } else {
            time_ns.to_le_bytes()
        }
    }

    pub(super) fn publish_time(&mut self) {
        self.store(SYSTEM_TIME, &self.in_register_width(self.system_ns()));
    }

    /// Notes when the frame passes on its way out, and when it will on its way back.
    pub(super) fn latch_port_times(&mut self) {
        let out_ns = self.local_ns();
        let back_ns = out_ns.wrapping_add(2 * HOP_NS * self.devices_behind as u64);
        self.store(PORT_TIMES, &(out_ns as u32).to_le_bytes());
        self.store(PORT_TIMES + 4, &(back_ns as u32).to_le_bytes());
        self.store(RECEIVE_TIME, &self.in_register_width(out_ns));
    }

    /// Steers the clock towards the reference time that a frame carries.
    pub(super) fn follow_time(&mut self, reference_ns: u32) {
        let own_ns = self.system_ns().wrapping_sub(self.number(DELAY, 4)) as u32;
        let ahead_ns = if self.quirks.clock_never_settles {
            UNSETTLED_NS
        } else {
            own_ns.wrapping_sub(reference_ns) as i32
        };
        let correction = (ahead_ns / 2).clamp(-LARGEST_CORRECTION_NS, LARGEST_CORRECTION_NS);
        self.clock.base_ns = self.clock.base_ns.wrapping_sub(correction as u64);
        let sign = if ahead_ns < 0 { SIGN_BIT } else { 0 };
        self.store(DIFFERENCE, &(sign | ahead_ns.unsigned_abs()).to_le_bytes());
    }

    pub(super) fn activate_sync(&mut self) {
        let wait_ns = self.number(SYNC_START, 8).wrapping_sub(self.system_ns());
        self.clock.sync_started = if self.quirks.clock_has_32_bits {
            wait_ns as i32 > 0
        } else {
            wait_ns as i64 > 0
        };
    }

    /// The AL status code with which a device that is to run on SYNC0 refuses OP.
    pub(super) fn sync_error(&self) -> Option<u16> {
        const NO_SYNC: u16 = 0x002D;
        const PLL_ERROR: u16 = 0x0032;
        if self.memory[ACTIVATION] & SYNC0_ON != SYNC0_ON {
            None
        } else if !self.clock.sync_started {
            Some(NO_SYNC)
        } else {
            let distance_ns = self.number(DIFFERENCE, 4) as u32 & !SIGN_BIT;
            (distance_ns > LOCKED_NS).then_some(PLL_ERROR)
        }
    }

    /// Whether every signal that its control loop runs on is switched on.
    pub fn has_its_sync_signals(&self) -> bool {
        !self.quirks.needs_sync1
            || self.memory[ACTIVATION] & SYNC0_AND_SYNC1_ON == SYNC0_AND_SYNC1_ON
    }
}
