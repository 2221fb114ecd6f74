//! The dead time of a machine: each torque demand waits here before the machine starts to follow
//! it.

use std::collections::VecDeque;

/// The longest dead time at the fastest cycle holds 400 demands. Only another master can send more.
const MOST_WAITING: usize = 1024;

#[derive(Debug, Clone, Copy)]
struct Demand {
    due_ns: u64,
    torque_nm: f64,
}

/// The demands on their way to one machine. It allocates only when it is built.
#[derive(Debug)]
pub struct DeadTime {
    delay_ns: u64,
    /// Oldest first.
    waiting: VecDeque<Demand>,
}

impl DeadTime {
    pub fn new(delay_ns: u64) -> Self {
        Self {
            delay_ns,
            waiting: VecDeque::with_capacity(if delay_ns > 0 { MOST_WAITING } else { 0 }),
        }
    }

    /// Takes a demand. Gives what the machine follows from now on, which was `followed_nm` so far.
    #[inline]
    pub fn pass(&mut self, torque_nm: f64, followed_nm: f64, now_ns: u64) -> f64 {
        if self.delay_ns == 0 {
            return torque_nm;
        }
        let newest_nm = self
            .waiting
            .back()
            .map_or(followed_nm, |last| last.torque_nm);
        if torque_nm != newest_nm {
            if self.waiting.len() == MOST_WAITING {
                self.waiting.pop_back();
            }
            self.waiting.push_back(Demand {
                due_ns: now_ns + self.delay_ns,
                torque_nm,
            });
        }
        followed_nm
    }

    /// When the next demand comes out.
    #[inline]
    pub fn next_due_ns(&self) -> u64 {
        self.waiting.front().map_or(u64::MAX, |first| first.due_ns)
    }

    /// The newest of the demands that have waited long enough.
    #[inline]
    pub fn take_due(&mut self, now_ns: u64) -> Option<f64> {
        let mut newest = None;
        while self.next_due_ns() <= now_ns {
            newest = self.waiting.pop_front();
        }
        newest.map(|demand| demand.torque_nm)
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
    }
}
