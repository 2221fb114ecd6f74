//! A torque on its way from the bench to the shaft. It waits for a dead time, and then follows with
//! a first-order lag. The predictor keeps one for the net torque and one for the generator's.
//! Everything but `new` is real-time safe.

use std::collections::VecDeque;

/// A smaller gap counts as closed. Left to decay, it would reach the slow subnormal numbers.
const CLOSED_GAP_NM: f64 = 1e-9;
/// Cycles come closer together after a late one, so the queue has this many places to spare.
const SPARE_PLACES: usize = 8;

#[derive(Debug, Clone, Copy)]
struct Waiting {
    due_s: f64,
    torque_nm: f64,
}

#[derive(Debug)]
pub struct InFlight {
    wait_s: f64,
    lag_s: f64,
    now_s: f64,
    /// Oldest first. It never grows past its first capacity.
    waiting: VecDeque<Waiting>,
    /// The newest command that has waited long enough.
    followed_nm: f64,
    /// What acts on the shaft now.
    pub acting_nm: f64,
    /// The impulse that has been commanded and has not yet acted.
    pub pending_nm_s: f64,
}

impl InFlight {
    /// No torque acts, and none is on its way.
    pub fn new(wait_s: f64, lag_s: f64, period_s: f64) -> Self {
        Self {
            wait_s,
            lag_s,
            now_s: 0.0,
            waiting: VecDeque::with_capacity((wait_s / period_s) as usize + SPARE_PLACES),
            followed_nm: 0.0,
            acting_nm: 0.0,
            pending_nm_s: 0.0,
        }
    }

    /// Commands a torque for the next `dt_s`. Returns the impulse that acts in that time.
    pub fn advance(&mut self, torque_nm: f64, dt_s: f64) -> f64 {
        if self.waiting.len() == self.waiting.capacity() {
            self.waiting.pop_back();
        }
        self.waiting.push_back(Waiting {
            due_s: self.now_s + self.wait_s,
            torque_nm,
        });

        let end_s = self.now_s + dt_s;
        let mut impulse_nm_s = 0.0;
        while let Some(next) = self.waiting.pop_front_if(|next| next.due_s <= end_s) {
            impulse_nm_s += self.follow_until(next.due_s);
            self.followed_nm = next.torque_nm;
        }
        impulse_nm_s += self.follow_until(end_s);
        self.pending_nm_s += torque_nm * dt_s - impulse_nm_s;
        impulse_nm_s
    }

    /// Solves lag dT/dt = T_followed − T exactly, and returns the integral of T.
    fn follow_until(&mut self, time_s: f64) -> f64 {
        let dt_s = time_s - self.now_s;
        if dt_s <= 0.0 {
            return 0.0;
        }
        self.now_s = time_s;
        let gap_nm = self.acting_nm - self.followed_nm;
        let gap_left_nm = if gap_nm.abs() > CLOSED_GAP_NM {
            gap_nm * (-dt_s / self.lag_s).exp()
        } else {
            0.0
        };
        self.acting_nm = self.followed_nm + gap_left_nm;
        self.followed_nm * dt_s + (gap_nm - gap_left_nm) * self.lag_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::assert_within_percent;

    #[test]
    fn a_step_acts_after_the_wait_and_leaves_the_impulse_of_the_whole_delay_pending() {
        let mut torque = InFlight::new(0.0205, 0.003, 0.001);
        for _ in 0..20 {
            assert_eq!(torque.advance(10.0, 0.001), 0.0);
        }
        torque.advance(10.0, 0.0035);
        assert_within_percent(torque.acting_nm, 10.0 * (1.0 - (-1.0_f64).exp()), 1e-6);
        torque.advance(10.0, 1.0);
        assert_within_percent(torque.pending_nm_s, 10.0 * 0.0235, 1e-6);
    }
}
