//! ethercrab's state, and the clock that it reads. The library expects to run under an async
//! executor with a timer. Here it has neither: the port polls it, and tells it the time.

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};
use std::task::Waker;
use std::time::Duration;

use ethercrab::{MainDevice, MainDeviceConfig, PduRx, PduStorage, PduTx, RetryBehaviour, Timeouts};

use super::frame::LARGEST_FRAME;

/// ethercrab's parts borrow from one another and so must live for ever. Those that are not in
/// use wait here, which bounds their number by the most connections that were ever open at once.
static IDLE: Mutex<Vec<Parts>> = Mutex::new(Vec::new());

thread_local! {
    /// Each thread has its own time, because each connection may have its own virtual clock.
    static NOW_US: Cell<u64> = const { Cell::new(0) };
}

struct PumpedTime;

impl embassy_time_driver::Driver for PumpedTime {
    fn now(&self) -> u64 {
        NOW_US.get()
    }

    /// The port polls without being woken.
    fn schedule_wake(&self, _: u64, _: &Waker) {}
}

embassy_time_driver::time_driver_impl!(static TIME: PumpedTime = PumpedTime);

/// Sets the time that ethercrab's timeouts see on this thread.
pub fn set_time(now_ns: u64) {
    NOW_US.set(now_ns / 1000);
}

struct Parts {
    main: &'static MainDevice<'static>,
    tx: PduTx<'static>,
    rx: PduRx<'static>,
}

/// The sole use of one set of ethercrab's parts.
pub struct Stack {
    pub main: &'static MainDevice<'static>,
    /// Absent only while this is being dropped.
    parts: Option<Parts>,
}

impl Stack {
    pub fn acquire() -> Option<Self> {
        let idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let parts = idle.or_else(build)?;
        Some(Self {
            main: parts.main,
            parts: Some(parts),
        })
    }

    /// Copies out the frame that a future is waiting to send, and gives its length.
    pub fn take_frame(&mut self, into: &mut [u8; LARGEST_FRAME]) -> Option<usize> {
        let frame = self.parts.as_mut()?.tx.next_sendable_frame()?;
        let copy = |bytes: &[u8]| {
            into[..bytes.len()].copy_from_slice(bytes);
            Ok(bytes.len())
        };
        frame.send_blocking(copy).ok()
    }

    /// Hands a reply to the future that waits for it. `None` if the library refuses it.
    pub fn deliver(&mut self, reply: &mut [u8]) -> Option<()> {
        // ethercrab takes a frame with its own source address for an echo, and not every
        // segment changes that address.
        const SOURCE_ADDRESS: usize = 6;
        const CHANGED_BY_DEVICE: u8 = 0x02;
        reply[SOURCE_ADDRESS] |= CHANGED_BY_DEVICE;
        self.parts.as_mut()?.rx.receive_frame(reply).ok()?;
        Some(())
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        if let Some(parts) = self.parts.take() {
            let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
            idle.push(parts);
        }
    }
}

fn build() -> Option<Parts> {
    // One slot: with more, an abandoned frame's index can hide that of a later frame.
    let storage = Box::leak(Box::new(PduStorage::<1, LARGEST_FRAME>::new()));
    let (tx, rx, pdu_loop) = storage.try_split().ok()?;
    // The port sets each frame's deadline. These only bound how long a device may stay busy.
    let timeouts = Timeouts {
        state_transition: Duration::from_secs(10),
        pdu: Duration::from_secs(60),
        eeprom: Duration::from_secs(3),
        wait_loop_delay: Duration::ZERO,
        mailbox_echo: Duration::from_secs(3),
        mailbox_response: Duration::from_secs(5),
    };
    let config = MainDeviceConfig {
        dc_static_sync_iterations: 0,
        retry_behaviour: RetryBehaviour::None,
    };
    let main = Box::leak(Box::new(MainDevice::new(pdu_loop, timeouts, config)));
    Some(Parts { main, tx, rx })
}
