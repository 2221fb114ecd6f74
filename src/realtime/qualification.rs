//! Measures whether this host can keep a cycle rate, for `latency`. The thread asks for the same
//! privileges as the plant thread and sleeps in the same way, so its delays are those that a test
//! would have. It measures with the core kept awake and without, and recommends one.

use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

use super::awake::{CoreKeeper, LastCore};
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

/// The two ways take turns this often, so that both meet the same load on the host.
const TURN_S: f64 = 0.25;
/// Two wake-ups that differ by less than this are equally good.
const LEAST_DIFFERENCE_US: f64 = 2.0;

/// How well the host kept the cycle, from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Every cycle was within the budget.
    Fit,
    /// 99.9 % were.
    Marginal,
    Unfit,
}

/// The wake-ups with one value of `realtime.keep_awake`.
#[derive(Debug, Clone, Serialize)]
pub struct Way {
    pub keep_awake: bool,
    pub verdict: Verdict,
    pub cycles: u64,
    pub missed_cycles: u64,
    pub wakeup_us: Percentiles,
}

/// What was measured, and what could be improved. The cycles and the wake-ups are those of the
/// recommended way.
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
    /// The recommended value of `realtime.keep_awake`.
    pub keep_awake: bool,
    pub ways: Vec<Way>,
}

impl Qualification {
    /// Makes the calling thread real-time, and measures its wake-ups for `duration_s` in each way.
    /// Given an interface, it then has that many round trips measured there.
    pub fn measure(
        settings: &RealtimeSettings,
        cycle_hz: f64,
        duration_s: f64,
        awake_only: bool,
        bus: Option<(&str, impl FnOnce(usize) -> Result<Vec<u64>>)>,
        cancel: &AtomicBool,
    ) -> Result<Self> {
        // These are made before the thread is pinned and the memory is locked.
        let mut asleep = Wakeups::default();
        let mut awake = Wakeups::default();
        let core = LastCore::default();
        let keeper = CoreKeeper::start(&core);
        let latency_request = LatencyRequest::new();
        let mut lacks = promote_and_pin(settings);
        if let Err(lack) = &keeper {
            lacks.push(lack.clone());
        }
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

        let pace = Pace {
            period_ns: (NS_PER_S / cycle_hz) as u64,
            spin_ns: settings.spin_ns(cycle_hz),
            core: &core,
            cancel,
        };
        let turn_cycles = (TURN_S * cycle_hz) as u64;
        let mut done_cycles = 0;
        while done_cycles < wanted_cycles && !cancel.load(Ordering::Relaxed) {
            done_cycles = wanted_cycles.min(done_cycles + turn_cycles);
            if let Ok(keeper) = &keeper {
                let _spinning = keeper.spin();
                awake.measure(&pace, done_cycles);
            }
            if !awake_only || keeper.is_err() {
                asleep.measure(&pace, done_cycles);
            }
        }

        let budget_us = BUDGET * 1e6 / cycle_hz;
        let round_trip_or_zero = round_trip_us.clone().unwrap_or_default();
        let way = |keep_awake, wakeups: &Wakeups| {
            let wakeup_us = wakeups.latencies.percentiles();
            Way {
                keep_awake,
                verdict: judge(&wakeup_us, &round_trip_or_zero, budget_us),
                cycles: wakeups.cycles,
                missed_cycles: wakeups.missed_cycles,
                wakeup_us,
            }
        };
        let asleep = way(false, &asleep);
        let awake = keeper.is_ok().then(|| way(true, &awake));
        let best = match &awake {
            Some(awake) if is_worth_keeping_awake(awake, &asleep) => awake.clone(),
            _ => asleep.clone(),
        };
        let verdict = overall(&best, awake.as_ref(), &asleep);
        let measured = awake.into_iter().chain([asleep]);
        let ways = measured.filter(|way| way.cycles > 0).collect();
        Ok(Self {
            verdict,
            cycle_hz,
            cycles: best.cycles,
            missed_cycles: best.missed_cycles,
            budget_us,
            wakeup_us: best.wakeup_us,
            round_trip_us,
            findings,
            keep_awake: best.keep_awake,
            ways,
        })
    }
}

/// How the measuring thread waits.
struct Pace<'a> {
    period_ns: u64,
    spin_ns: u64,
    core: &'a LastCore,
    cancel: &'a AtomicBool,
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
    /// Measures on until `total_cycles` have been kept or missed.
    fn measure(&mut self, pace: &Pace, total_cycles: u64) {
        let clock = Clock::Real;
        let mut deadline_ns = clock.now_ns() + pace.period_ns;
        while self.cycles + self.missed_cycles < total_cycles
            && !pace.cancel.load(Ordering::Relaxed)
        {
            pace.core.note();
            clock.wait_until(deadline_ns, pace.spin_ns);
            let late_ns = clock.now_ns() - deadline_ns;
            let missed_cycles = late_ns / pace.period_ns;
            self.latencies.record_us(late_ns as f64 / 1e3);
            self.cycles += 1;
            self.missed_cycles += missed_cycles;
            deadline_ns += (1 + missed_cycles) * pace.period_ns;
        }
    }
}

/// The verdict of the recommended way, unless the other way saw worse. A rare stall strikes only one
/// of the two, so a host on which either was late is at best marginal.
fn overall(best: &Way, awake: Option<&Way>, asleep: &Way) -> Verdict {
    let mut verdict = best.verdict;
    if let Some(awake) = awake {
        verdict = verdict.max(awake.verdict);
    }
    if asleep.cycles > 0 && asleep.verdict != Verdict::Fit {
        verdict = verdict.max(Verdict::Marginal);
    }
    verdict
}

/// Keeping the core awake costs power. It is not recommended for a host that is fit and as punctual
/// without it, nor where it clearly does harm.
fn is_worth_keeping_awake(awake: &Way, asleep: &Way) -> bool {
    let awake_us = awake.wakeup_us.p99;
    let asleep_us = asleep.wakeup_us.p99;
    let is_needless = asleep.verdict == Verdict::Fit && asleep_us < awake_us + LEAST_DIFFERENCE_US;
    let does_harm = awake_us > 2.0 * asleep_us + LEAST_DIFFERENCE_US
        && awake.missed_cycles >= asleep.missed_cycles;
    asleep.cycles == 0 || (!is_needless && !does_harm)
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
    fn the_core_is_to_stay_awake_unless_that_gains_nothing_and_no_stall_is_overlooked() {
        let way = |verdict, p99, missed_cycles| Way {
            keep_awake: false,
            verdict,
            cycles: 10_000,
            missed_cycles,
            wakeup_us: Percentiles {
                p99,
                ..Default::default()
            },
        };
        let punctual = way(Verdict::Fit, 1.0, 0);
        let late = way(Verdict::Unfit, 2300.0, 800);
        let stalled_once = way(Verdict::Marginal, 1.0, 10);
        assert!(is_worth_keeping_awake(&punctual, &late));
        assert!(is_worth_keeping_awake(
            &punctual,
            &way(Verdict::Fit, 40.0, 0)
        ));
        assert!(is_worth_keeping_awake(&stalled_once, &stalled_once));
        assert!(!is_worth_keeping_awake(&punctual, &punctual));
        assert!(!is_worth_keeping_awake(&late, &stalled_once));

        let verdict = |awake: &Way, asleep| overall(awake, Some(awake), asleep);
        assert_eq!(verdict(&punctual, &punctual), Verdict::Fit);
        assert_eq!(verdict(&punctual, &stalled_once), Verdict::Marginal);
        assert_eq!(verdict(&punctual, &late), Verdict::Marginal);
        assert_eq!(overall(&punctual, Some(&late), &punctual), Verdict::Unfit);
    }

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
