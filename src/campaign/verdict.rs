//! Judges one test from its summary and its events.
//!
//! The main rule is that a controller is never blamed for the bench. So [`judge`] first asks
//! whether the bench did its part, and only then looks at trips and at the plan's limits.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::entry::Entry;
use super::fidelity::Measure;
use super::figures;
use super::settings::{Limit, Validity};
use crate::bench::{AlarmKind, Blame, Outcome, Summary};
use crate::number::significant;
use crate::record::{Event, EventKind};

/// The verdict on one test.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// It ended as planned, and met every limit.
    Pass,
    /// A limit was not met, or an expected trip did not come.
    Fail,
    /// A trip that the plan did not expect.
    Tripped,
    /// The operator skipped it.
    Aborted,
    /// The bench fell short, so the test says nothing of the controller.
    Invalid,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Tripped => "tripped",
            Self::Aborted => "aborted",
            Self::Invalid => "invalid",
        }
    }

    /// Whether the plan's `on_failure` applies.
    pub fn is_failure(self) -> bool {
        match self {
            Self::Fail | Self::Tripped | Self::Invalid => true,
            Self::Pass | Self::Aborted => false,
        }
    }
}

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
    /// Whether the test met the limit. A figure without a value never does.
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
    summary.outcome == Outcome::Aborted && alarm_of(summary) != Some(AlarmKind::Skipped)
}

/// Judges a test. The first of these that applies gives the verdict:
///
/// 1. A test that was stopped early, and not by a trip, is aborted.
/// 2. A test in which the bench fell short is invalid.
/// 3. A test with a trip that the plan did not expect is tripped.
/// 4. A test fails if an expected trip did not come, or if it did not meet a limit.
/// 5. Any other test passes.
pub fn judge(
    entry: &Entry,
    summary: &Summary,
    events: &[Event],
    limits: &[Limit],
    validity: &Validity,
) -> Judgement {
    let ending = describe_ending(summary);
    if summary.outcome == Outcome::Aborted {
        return Judgement::without_limits(Verdict::Aborted, vec![ending]);
    }

    let fault_came_first = fault_came_before_any_alarm(events);
    let bus = if fault_came_first && entry.needs_bus {
        Bus::DisturbedOnPurpose
    } else {
        Bus::Undisturbed
    };
    let shortfalls = shortfalls_of_bench(summary, validity, bus);
    if !shortfalls.is_empty() {
        return Judgement::without_limits(Verdict::Invalid, shortfalls);
    }

    let tripped = summary.outcome == Outcome::Tripped;
    if tripped {
        let Some(expected) = &entry.expect_alarm else {
            return Judgement::without_limits(Verdict::Tripped, vec![ending]);
        };
        let is_expected_alarm = alarm_of(summary).is_some_and(|alarm| alarm.code() == expected);
        let came_too_early = entry.injects_faults && !fault_came_first;
        if !is_expected_alarm || came_too_early {
            let reason = format!("expected {expected} after the fault, but had {ending}");
            return Judgement::without_limits(Verdict::Tripped, vec![reason]);
        }
    }

    let mut reasons = Vec::new();
    if !tripped && let Some(expected) = &entry.expect_alarm {
        reasons.push(format!("the expected trip, {expected}, did not come"));
    }
    let checks = check_limits(entry, summary, limits);
    for check in checks.iter().filter(|check| !check.held) {
        reasons.push(describe_broken(&limits[check.limit], check.value));
    }
    let verdict = if reasons.is_empty() {
        Verdict::Pass
    } else {
        Verdict::Fail
    };
    if tripped {
        reasons.push(format!("tripped as expected, with {ending}"));
    }
    Judgement {
        verdict,
        reasons,
        limits: checks,
    }
}

/// Whether the test itself is a cause of trouble on the bus.
#[derive(Clone, Copy, PartialEq)]
enum Bus {
    Undisturbed,
    /// The test injects a fault of the bus or the drives, and no alarm came before its first fault.
    DisturbedOnPurpose,
}

/// The alarm that ended a test. It is absent for a code that this release does not know.
fn alarm_of(summary: &Summary) -> Option<AlarmKind> {
    AlarmKind::from_code(summary.alarm.as_deref()?)
}

fn describe_ending(summary: &Summary) -> String {
    let code = summary.alarm.as_deref().unwrap_or_default();
    let reason = summary.reason.as_deref().unwrap_or_default();
    format!("{code} at {:.1} s: {reason}", summary.merit.duration_s)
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
///
/// A test that disturbs the bus on purpose causes lost frames, an error of the twin and trips of
/// the bench. Those are not shortfalls.
fn shortfalls_of_bench(summary: &Summary, validity: &Validity, bus: Bus) -> Vec<String> {
    let disturbed = bus == Bus::DisturbedOnPurpose;
    let mut shortfalls = Vec::new();
    if let Some(alarm) = alarm_of(summary)
        && alarm.blame() == Blame::Bench
    {
        // No fault of the bus can stall the host.
        let excused = disturbed && alarm != AlarmKind::Stalled;
        if !excused {
            shortfalls.push(format!(
                "the bench itself tripped, with {}",
                describe_ending(summary)
            ));
        }
    }
    for measure in Measure::all(summary, validity) {
        let excused = disturbed && measure.of_the_bus;
        if measure.value > measure.allowed && !excused {
            let Measure {
                name,
                allowed,
                unit,
                ..
            } = measure;
            let value = significant(measure.value, 3);
            shortfalls.push(format!(
                "{name}: {value}{unit}, where {allowed}{unit} is allowed"
            ));
        }
    }
    shortfalls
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
            held: value.is_some_and(|value| limit.allows(value)),
        });
    }
    checks
}

fn describe_broken(limit: &Limit, value: Option<f64>) -> String {
    let figure = &limit.figure;
    match value {
        Some(value) => format!(
            "{figure} is {}, and must be {}",
            significant(value, 5),
            limit.bounds()
        ),
        None => format!("{figure} has no value in this test"),
    }
}

impl Limit {
    fn applies_to(&self, entry: &Entry) -> bool {
        // An empty list stands for all.
        let among = |names: &[String], name: Option<&String>| {
            names.is_empty() || name.is_some_and(|name| names.contains(name))
        };
        among(&self.seas, Some(&entry.sea))
            && among(&self.controllers, Some(&entry.controller))
            && among(&self.scenarios, entry.scenario.as_ref())
    }

    fn allows(&self, value: f64) -> bool {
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
