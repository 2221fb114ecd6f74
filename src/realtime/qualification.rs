//! Measures whether this host can keep a cycle rate, for `latency`. The thread asks for the same
//! privileges as the plant thread and sleeps in the same way, so its delays are those that a test
//! would have.

use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

use super::clock::{Clock, NS_PER_S};
use super::histogram::{Latencies, Percentiles};
use super::host::{self, Finding};
use super::network_card;
use super::scheduling::{
    Lack, LatencyRequest, RealtimeSettings, chosen_cpu, lock_memory, promote_and_pin,
};
use crate::error::Result;

/// Wake-up and round trip together may take this share of a cycle.
const BUDGET: f64 = 0.5;
/// Each round trip is kept in memory until all are measured.
const MOST_ROUND_TRIPS: u64 = 1_000_000;

/// How well the host kept the cycle.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Every cycle was within the budget.
    Fit,
    /// 99.9 % were.
    Marginal,
    Unfit,
}

/// What was measured, and what could be improved.
#[derive(Debug, Serialize)]
pub struct Qualification {
    pub verdict: Verdict,
    pub cycle_hz: f64,
    pub cycles: u64,
    pub missed_cycles: u64,
    pub budget_us: f64,
    pub wakeup_us: Percentiles,
    pub round_trip_us: Option<Percentiles>,
    pub findings: Vec<Finding>,
}

impl Qualification {
    /// Makes the calling thread real-time, and measures its wake-ups for `duration_s`. Given an
    /// interface, it then has that many round trips measured there.
    pub fn measure(
        settings: &RealtimeSettings,
        cycle_hz: f64,
        duration_s: f64,
        bus: Option<(&str, impl FnOnce(usize) -> Result<Vec<u64>>)>,
        cancel: &AtomicBool,
    ) -> Result<Self> {
        // This is allocated before the memory is locked, so that it is locked too.
        let mut wakeups = Wakeups::default();
        let latency_request = LatencyRequest::new();
        let mut lacks = promote_and_pin(settings);
        if let Err(lack) = lock_memory() {
            lacks.push(lack);
        }
        if let Err(lack) = &latency_request {
            lacks.push(lack.clone());
        }
        // Without privileges the thread is not pinned, so the core that it is on says nothing.
        let mut findings = host::inspect("/".as_ref(), chosen_cpu(settings.cpu));
        findings.extend(privileges(&lacks));

        let wanted_cycles = ((duration_s * cycle_hz) as u64).max(1);
        let mut round_trip_us = None;
        if let Some((interface, measure_round_trips)) = bus {
            let mut round_trips = Latencies::default();
            for ns in measure_round_trips(wanted_cycles.min(MOST_ROUND_TRIPS) as usize)? {
                round_trips.record_us(ns as f64 / 1e3);
            }
            round_trip_us = Some(round_trips.percentiles());
            findings.extend(network_card::inspect(interface));
        }

        wakeups.measure(settings, cycle_hz, wanted_cycles, cancel);
        let wakeup_us = wakeups.latencies.percentiles();
        let budget_us = BUDGET * 1e6 / cycle_hz;
        let round_trip_or_zero = round_trip_us.clone().unwrap_or_default();
        Ok(Self {
            verdict: judge(&wakeup_us, &round_trip_or_zero, budget_us),
            cycle_hz,
            cycles: wakeups.cycles,
            missed_cycles: wakeups.missed_cycles,
            budget_us,
            wakeup_us,
            round_trip_us,
            findings,
        })
    }
}

/// How late the thread woke for each cycle.
#[derive(Default)]
struct Wakeups {
    latencies: Latencies,
    cycles: u64,
    /// Cycles that had passed completely before the thread woke.
    missed_cycles: u64,
}

impl Wakeups {
    fn measure(
        &mut self,
        settings: &RealtimeSettings,
        cycle_hz: f64,
        wanted_cycles: u64,
        cancel: &AtomicBool,
    ) {
        let clock = Clock::Real;
        let period_ns = (NS_PER_S / cycle_hz) as u64;
        let mut deadline_ns = clock.now_ns() + period_ns;
        while self.cycles + self.missed_cycles < wanted_cycles && !cancel.load(Ordering::Relaxed) {
            clock.wait_until(deadline_ns, settings.spin_ns(cycle_hz));
            let late_ns = clock.now_ns() - deadline_ns;
            let missed_cycles = late_ns / period_ns;
            self.latencies.record_us(late_ns as f64 / 1e3);
            self.cycles += 1;
            self.missed_cycles += missed_cycles;
            deadline_ns += (1 + missed_cycles) * period_ns;
        }
    }
}

/// One finding for each privilege that was refused, or one to say that none was.
fn privileges(lacks: &[Lack]) -> Vec<Finding> {
    if lacks.is_empty() {
        return vec![Finding::new("privileges", "all granted")];
    }
    let refused = |lack: &Lack| Finding {
        check: "privileges",
        found: format!("no {}", lack.missing),
        fix: Some(lack.remedy.clone()),
    };
    lacks.iter().map(refused).collect()
}

fn judge(wakeup: &Percentiles, round_trip: &Percentiles, budget_us: f64) -> Verdict {
    if wakeup.bins.is_empty() || wakeup.p999 + round_trip.p999 > budget_us {
        Verdict::Unfit
    } else if wakeup.max + round_trip.max > budget_us {
        Verdict::Marginal
    } else {
        Verdict::Fit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_weighs_wake_up_and_round_trip_together() {
        let spread = |p999, max| Percentiles {
            p999,
            max,
            bins: vec![(max, 1)],
            ..Default::default()
        };
        let bus = spread(100.0, 200.0);
        assert_eq!(judge(&spread(10.0, 300.0), &bus, 500.0), Verdict::Fit);
        assert_eq!(judge(&spread(10.0, 301.0), &bus, 500.0), Verdict::Marginal);
        assert_eq!(judge(&spread(401.0, 401.0), &bus, 500.0), Verdict::Unfit);
        assert_eq!(judge(&Percentiles::default(), &bus, 500.0), Verdict::Unfit);
    }
}
