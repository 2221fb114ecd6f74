//! Judges one test from its summary and its events.
//!
//! The main rule is that a controller is never blamed for the bench. So [`judge`] first asks
//! whether the bench did its part, and only then looks at trips and at the plan's limits.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::alarms::{describe_alarm, every_alarm, is_trip};
use super::channel_limits;
use super::entry::Entry;
use super::fidelity::Measure;
use super::figures;
use super::settings::{Limit, Validity};
pub use crate::bench::Verdict;
use crate::bench::{AlarmKind, Blame, LoggedAlarm, Outcome, RunFigures, Summary};
use crate::number::significant;
use crate::record::{Event, EventKind, RunKind};

const SHAFT_NOT_SEEN_TO_STOP: &str = "the shaft was not seen to stop";
const POWER_NOT_COMPARED: &str = "the release that ran this test did not compare its power with the \
    twin's, so the power may be wrong";

/// A verdict and the reasons for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    pub verdict: Verdict,
    pub reasons: Vec<String>,
    /// The limits that were applied.
    pub limits: Vec<Check>,
}

impl Judgement {
    /// A verdict that was reached before any limit was applied.
    fn without_limits(verdict: Verdict, reasons: Vec<String>) -> Self {
        Self {
            verdict,
            reasons,
            limits: Vec::new(),
        }
    }
}

/// One limit against one test.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Check {
    /// The limit's place in the plan, from 0.
    pub limit: usize,
    pub figure: String,
    pub value: Option<f64>,
    /// Whether the test met the limit. A figure without a value never does, nor one whose
    /// channel lacked its values for too long.
    pub held: bool,
}

/// The content of a test's `result.json`, and one of `campaign.json`'s `tests`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TestResult {
    pub number: usize,
    pub variant: String,
    pub sweep: Map<String, Value>,
    pub scenario: Option<String>,
    pub occurrence_percent: Option<f64>,
    #[serde(flatten)]
    pub judgement: Judgement,
    /// The judgements of the attempts before this one, oldest first.
    pub earlier_attempts: Vec<Judgement>,
    /// In a simulation, the most that the test would take of any of the rig's limits.
    pub rig_usage_percent: Option<f64>,
    #[serde(flatten)]
    pub summary: Summary,
}

impl TestResult {
    pub fn new(entry: &Entry, summary: Summary, judgement: Judgement) -> Self {
        Self {
            number: entry.number,
            variant: entry.variant.clone(),
            sweep: entry.sweep.clone(),
            scenario: entry.scenario.clone(),
            occurrence_percent: entry.occurrence_percent,
            judgement,
            earlier_attempts: Vec::new(),
            rig_usage_percent: None,
            summary,
        }
    }

    pub fn verdict(&self) -> Verdict {
        self.judgement.verdict
    }

    /// Whether its means stand for the whole of its sea.
    pub fn has_usable_means(&self) -> bool {
        self.summary.outcome == Outcome::Completed && self.verdict() != Verdict::Invalid
    }
}

/// Whether a test was interrupted with the whole campaign, and so must be run again.
pub fn is_unfinished(summary: &Summary) -> bool {
    summary.outcome == Outcome::Aborted
        && summary.alarm.as_deref() != Some(AlarmKind::Skipped.code())
}

/// Judges a single run, as a test of a plan that sets nothing.
pub fn judge_run(summary: &Summary) -> Judgement {
    judge(&Entry::default(), summary, &[], &[], &Validity::default())
}

/// Judges a test. An alarm that only follows from an earlier one is not held against it. The first
/// of these that applies gives the verdict:
///
/// 1. A test that was stopped early, and not by a trip, is aborted.
/// 2. A test in which the bench fell short is invalid.
/// 3. A test with any trip that the plan did not expect is tripped.
/// 4. A test fails if an expected trip did not come, if its shaft was not seen to stop, or if it
///    did not meet a limit.
/// 5. Any other test passes.
pub fn judge(
    entry: &Entry,
    summary: &Summary,
    events: &[Event],
    limits: &[Limit],
    validity: &Validity,
) -> Judgement {
    let alarms = every_alarm(summary);
    if summary.outcome == Outcome::Aborted {
        let reasons = alarms.iter().map(describe_alarm).collect();
        return Judgement::without_limits(Verdict::Aborted, reasons);
    }
    let trips: Vec<_> = alarms
        .iter()
        .filter(|alarm| is_trip(alarm) && !alarm.follows_earlier)
        .collect();

    let shortfalls = shortfalls_of_bench(entry, summary, &trips, validity);
    if !shortfalls.is_empty() {
        return Judgement::without_limits(Verdict::Invalid, shortfalls);
    }

    let mut reasons = unexpected_trips(entry, &trips, events);
    let tripped = !reasons.is_empty();
    if stop_was_not_seen(summary) {
        reasons.push(SHAFT_NOT_SEEN_TO_STOP.into());
    }
    if tripped {
        return Judgement::without_limits(Verdict::Tripped, reasons);
    }

    for code in entry.expected_codes() {
        if !alarms.iter().any(|alarm| alarm.code == *code) {
            reasons.push(format!("the expected trip, {code}, did not come"));
        }
    }
    let checks = check_limits(entry, summary, limits);
    for check in checks.iter().filter(|check| !check.held) {
        reasons.push(describe_broken(&limits[check.limit], check.value, summary));
    }
    let verdict = if reasons.is_empty() {
        Verdict::Pass
    } else {
        Verdict::Fail
    };
    for trip in trips {
        reasons.push(format!(
            "tripped as expected, with {}",
            describe_alarm(trip)
        ));
    }
    if power_was_not_compared(summary) {
        reasons.push(POWER_NOT_COMPARED.into());
    }
    Judgement {
        verdict,
        reasons,
        limits: checks,
    }
}

fn power_was_not_compared(summary: &Summary) -> bool {
    let lacks_figure = |run: &RunFigures| run.twin_power_error_percent.is_none();
    summary.runs == RunKind::Emulation
        && summary.performance.measured_s > 0.0
        && summary.run.as_ref().is_some_and(lacks_figure)
}

fn stop_was_not_seen(summary: &Summary) -> bool {
    summary.run.as_ref().is_some_and(|run| !run.shaft_stopped)
}

/// Each trip that the plan did not expect, or that came too early, in words.
fn unexpected_trips(entry: &Entry, trips: &[&LoggedAlarm], events: &[Event]) -> Vec<String> {
    let expected = entry.expected_codes();
    let came_too_early = entry.injects_faults && !fault_came_before_any_alarm(events);
    let mut reasons = Vec::new();
    for trip in trips {
        let had = describe_alarm(trip);
        if expected.is_empty() {
            reasons.push(had);
        } else if !expected.contains(&trip.code) {
            reasons.push(format!(
                "expected only {}, but had {had}",
                expected.join(" and ")
            ));
        } else if came_too_early {
            reasons.push(format!(
                "expected {} after the fault, but had {had}",
                trip.code
            ));
        }
    }
    reasons
}

/// An alarm that came before the first injected fault was not caused by it.
fn fault_came_before_any_alarm(events: &[Event]) -> bool {
    for event in events {
        match event.kind {
            EventKind::Injection => return true,
            EventKind::Alarm => return false,
            _ => {}
        }
    }
    false
}

/// Each way in which the bench fell short, in words.
fn shortfalls_of_bench(
    entry: &Entry,
    summary: &Summary,
    trips: &[&LoggedAlarm],
    validity: &Validity,
) -> Vec<String> {
    let mut shortfalls = Vec::new();
    for trip in trips.iter().filter(|trip| trip.blame == Blame::Bench) {
        shortfalls.push(describe_trip_of_bench(entry, summary, trip));
    }
    for Measure {
        name,
        value,
        allowed,
        unit,
    } in Measure::all(summary, validity)
    {
        if let Some(value) = value
            && value > allowed
        {
            let value = significant(value, 3);
            shortfalls.push(format!(
                "{name}: {value}{unit}, where {allowed}{unit} is allowed"
            ));
        }
    }
    if let Some(problem) = summary
        .procedure
        .as_ref()
        .and_then(|result| result.analysis_problem.as_ref())
    {
        shortfalls.push(format!("the analysis has no result: {problem}"));
    }
    // An injected fault can hide the shaft from the bench. The test then does not pass, but the
    // bench has done its part.
    let fault_tripped = trips.iter().any(|trip| trip.blame == Blame::InjectedFault);
    if stop_was_not_seen(summary) && (!fault_tripped || !shortfalls.is_empty()) {
        shortfalls.push(SHAFT_NOT_SEEN_TO_STOP.into());
    }
    shortfalls
}

fn describe_trip_of_bench(entry: &Entry, summary: &Summary, trip: &LoggedAlarm) -> String {
    let had = describe_alarm(trip);
    if summary.alarm_log.is_empty() && entry.injects_faults {
        format!(
            "the release that ran this test did not record whether an injected fault caused {had}"
        )
    } else if entry.expected_codes().contains(&trip.code) {
        format!(
            "the bench itself tripped, with {had}. The plan expects this code, but the cause lies \
             in the bench and in no injected fault, so the test says nothing of the controller"
        )
    } else {
        format!("the bench itself tripped, with {had}")
    }
}

/// Checks each limit that applies to this test and whose figure was measured in it.
fn check_limits(entry: &Entry, summary: &Summary, limits: &[Limit]) -> Vec<Check> {
    let tree = json!(summary);
    let mut checks = Vec::new();
    for (index, limit) in limits.iter().enumerate() {
        if !limit.applies_to(entry) || !figures::is_measured(&limit.figure, summary) {
            continue;
        }
        let value = figures::value(&tree, &limit.figure);
        checks.push(Check {
            limit: index,
            figure: limit.figure.clone(),
            value,
            held: value.is_some_and(|value| limit.allows(value))
                && channel_limits::doubt(limit, summary).is_none(),
        });
    }
    checks
}

fn describe_broken(limit: &Limit, value: Option<f64>, summary: &Summary) -> String {
    let figure = &limit.figure;
    let bounds = limit.bounds();
    match (value, channel_limits::doubt(limit, summary)) {
        (Some(value), _) if !limit.allows(value) => {
            format!(
                "{figure} is {}, and must be {bounds}",
                significant(value, 5)
            )
        }
        (_, Some(doubt)) => format!("{figure} is not shown to be {bounds}: {doubt}"),
        _ => format!("{figure} has no value in this test"),
    }
}

impl Limit {
    pub(super) fn applies_to(&self, entry: &Entry) -> bool {
        // An empty list stands for all.
        let among = |names: &[String], name: Option<&String>| {
            names.is_empty() || name.is_some_and(|name| names.contains(name))
        };
        if let Some(procedure) = &entry.procedure {
            if self.procedures.is_empty() {
                return !self.names_sea_tests() && figures::is_of_rig_itself(&self.figure);
            }
            let has_figure = self.figure != figures::FRICTION_DRIFT || entry.repeats.is_some();
            return self.procedures.contains(procedure) && has_figure;
        }
        self.procedures.is_empty()
            && among(&self.seas, Some(&entry.sea))
            && among(&self.controllers, Some(&entry.controller))
            && among(&self.scenarios, entry.scenario.as_ref())
    }

    pub(super) fn allows(&self, value: f64) -> bool {
        let min = self.min.unwrap_or(f64::MIN);
        let max = self.max.unwrap_or(f64::MAX);
        min <= value && value <= max
    }

    /// The bounds in words, to follow "must be".
    pub fn bounds(&self) -> String {
        match (self.min, self.max) {
            (Some(min), Some(max)) => format!("from {min} to {max}"),
            (Some(min), None) => format!("at least {min}"),
            (None, max) => format!("at most {}", max.unwrap_or(f64::INFINITY)),
        }
    }
}
