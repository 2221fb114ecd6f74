//! Whether this host can keep a cycle rate.

use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

use super::host::{self, Finding};
use super::{Clock, Latencies, LatencyRequest, NS_PER_S, Percentiles, RealtimeSettings};
use super::{lock_memory, network_card, promote_and_pin};
use crate::error::Result;

/// Wake-up and round trip together may take this share of a cycle.
const BUDGET: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Every cycle was within the budget.
    Fit,
    /// 99.9 % were.
    Marginal,
    Unfit,
}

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
        let (mut wakeups, held) = (Latencies::default(), LatencyRequest::new());
        let mut lacks = promote_and_pin(settings);
        lacks.extend(
            [lock_memory().err(), held.as_ref().err().cloned()]
                .into_iter()
                .flatten(),
        );
        // SAFETY: the call has no arguments.
        let cpu = unsafe { libc::sched_getcpu() }.max(0) as usize;
        let mut findings = host::inspect("/".as_ref(), cpu);
        if lacks.is_empty() {
            findings.push(Finding::new("privileges", "all granted", true, ""));
        }
        let refused = |lack: &super::Lack| {
            Finding::new(
                "privileges",
                format!("no {}", lack.missing),
                false,
                &lack.remedy,
            )
        };
        findings.extend(lacks.iter().map(refused));

        let wanted = ((duration_s * cycle_hz) as u64).max(1);
        let round_trip_us = bus.map(|(interface, round_trips)| {
            let mut latencies = Latencies::default();
            for ns in round_trips(wanted.min(1_000_000) as usize)? {
                latencies.record_us(ns as f64 / 1e3);
            }
            findings.extend(network_card::inspect(interface));
            Ok(latencies.percentiles())
        });
        let round_trip_us: Result<_> = round_trip_us.transpose();
        let round_trip_us = round_trip_us?;

        let (clock, period_ns) = (Clock::Real, (NS_PER_S / cycle_hz) as u64);
        let (mut deadline_ns, mut cycles, mut missed_cycles) = (clock.now_ns() + period_ns, 0, 0);
        while cycles + missed_cycles < wanted && !cancel.load(Ordering::Relaxed) {
            clock.wait_until(deadline_ns, settings.spin_ns(cycle_hz));
            let late_ns = clock.now_ns() - deadline_ns;
            wakeups.record_us(late_ns as f64 / 1e3);
            cycles += 1;
            missed_cycles += late_ns / period_ns;
            deadline_ns += (1 + late_ns / period_ns) * period_ns;
        }
        let (wakeup_us, budget_us) = (wakeups.percentiles(), BUDGET * 1e6 / cycle_hz);
        Ok(Self {
            verdict: judge(
                &wakeup_us,
                &round_trip_us.clone().unwrap_or_default(),
                budget_us,
            ),
            cycle_hz,
            cycles,
            missed_cycles,
            budget_us,
            wakeup_us,
            round_trip_us,
            findings,
        })
    }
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
