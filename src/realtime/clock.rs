//! The clock, which is an argument to all that keeps time. It is either the host's monotonic clock,
//! or a virtual one that jumps to each deadline. On the virtual clock the same code runs as fast as
//! it can, and gives the same result each time.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Nanoseconds in a second.
pub const NS_PER_S: f64 = 1e9;

/// A source of time. Clones of a virtual clock share its time.
#[derive(Debug, Clone)]
pub enum Clock {
    Real,
    Virtual(Arc<AtomicU64>),
}

impl Clock {
    /// A virtual clock of its own, at time 0.
    pub fn new_virtual() -> Self {
        Self::Virtual(Arc::default())
    }

    /// Whether time passes only when a thread waits for it.
    pub fn is_virtual(&self) -> bool {
        matches!(self, Self::Virtual(_))
    }

    /// Monotonic time. Real-time safe.
    #[inline]
    pub fn now_ns(&self) -> u64 {
        match self {
            Self::Real => monotonic_ns(),
            Self::Virtual(now) => now.load(Ordering::Relaxed),
        }
    }

    /// Sleeps until `spin_ns` before an absolute deadline, and spins through the rest, because
    /// the kernel wakes a thread tens of microseconds late. Real-time safe.
    pub fn wait_until(&self, deadline_ns: u64, spin_ns: u64) {
        match self {
            Self::Real => {
                sleep_until(deadline_ns.saturating_sub(spin_ns));
                while monotonic_ns() < deadline_ns {
                    std::hint::spin_loop();
                }
            }
            Self::Virtual(now) => {
                now.fetch_max(deadline_ns, Ordering::Relaxed);
            }
        }
    }
}

/// Waits without letting the core go idle; any other thread may have it meanwhile. On a virtual
/// machine, a sleep of a fraction of a millisecond often takes several times as long.
pub fn linger(duration: Duration) {
    let start = Instant::now();
    while start.elapsed() < duration {
        std::thread::yield_now();
    }
}

fn monotonic_ns() -> u64 {
    let mut now = timespec(0);
    // SAFETY: `now` is a valid place for the result.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut now) };
    now.tv_sec as u64 * 1_000_000_000 + now.tv_nsec as u64
}

fn sleep_until(deadline_ns: u64) {
    let deadline = timespec(deadline_ns);
    // A signal ends the sleep early, hence the loop.
    while monotonic_ns() < deadline_ns {
        // SAFETY: `deadline` is valid, and an absolute sleep takes no remainder.
        unsafe {
            libc::clock_nanosleep(
                libc::CLOCK_MONOTONIC,
                libc::TIMER_ABSTIME,
                &deadline,
                std::ptr::null_mut(),
            )
        };
    }
}

/// Nanoseconds as the operating system takes them.
pub(super) fn timespec(ns: u64) -> libc::timespec {
    libc::timespec {
        tv_sec: (ns / 1_000_000_000) as _,
        tv_nsec: (ns % 1_000_000_000) as _,
    }
}
