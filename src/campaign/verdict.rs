//! Judges one test.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::fidelity::Measure;
use super::figures;
use super::manifest::Entry;
use super::settings::{Limit, Validity};
use crate::bench::{Outcome, Summary};
use crate::number::significant;
use crate::record::{Event, EventKind};

/// Trips that the host, the bus or the machines cause, and that no controller's demand can.
const OF_THE_BENCH: [&str; 6] = [
    "stalled",
    "frames-lost",
    "rig-fault",
    "start-failed",
    "direction",
    "not-slowing",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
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
    pub const ALL: [Self; 5] = [
        Self::Pass,
        Self::Fail,
        Self::Tripped,
        Self::Aborted,
        Self::Invalid,
    ];

    pub fn name(self) -> &'static str {
        ["pass", "fail", "tripped", "aborted", "invalid"][self as usize]
    }

    /// Whether the plan's `on_failure` applies.
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Pass | Self::Aborted)
    }
}

/// A verdict and its grounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    pub verdict: Verdict,
    pub reasons: Vec<String>,
    /// The limits that were applied.
    pub limits: Vec<Check>,
}

/// One limit against one test.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Check {
    /// Its place in the plan, from 0.
    pub limit: usize,
    pub figure: String,
    pub value: Option<f64>,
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
    /// Those that were retried.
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
    pub fn is_sound(&self) -> bool {
        self.summary.outcome == Outcome::Completed && self.verdict() != Verdict::Invalid
    }
}

/// Whether a test was cut off with the whole campaign, and so must be run again.
pub fn is_unfinished(summary: &Summary) -> bool {
    summary.outcome == Outcome::Aborted && summary.alarm.as_deref() != Some("skipped")
}

pub fn judge(
    entry: &Entry,
    summary: &Summary,
    events: &[Event],
    limits: &[Limit],
    validity: &Validity,
) -> Judgement {
    let without_limits = |verdict, reasons| Judgement {
        verdict,
        reasons,
        limits: Vec::new(),
    };
    let code = summary.alarm.as_deref().unwrap_or_default();
    let ending = format!(
        "{code} at {:.1} s: {}",
        summary.merit.duration_s,
        summary.reason.as_deref().unwrap_or_default()
    );
    if summary.outcome == Outcome::Aborted {
        return without_limits(Verdict::Aborted, vec![ending]);
    }
    // An alarm that came before the first fault was not caused by it.
    let mut before_alarm = events.iter().take_while(|e| e.kind != EventKind::Alarm);
    let injected = before_alarm.any(|event| event.kind == EventKind::Injection);
    let provoked = injected && entry.needs_bus;
    let mut reasons = shortfalls(summary, validity, provoked);
    if OF_THE_BENCH.contains(&code) && (!provoked || code == "stalled") {
        reasons.insert(0, format!("the bench itself tripped, with {ending}"));
    }
    if !reasons.is_empty() {
        return without_limits(Verdict::Invalid, reasons);
    }
    let due = injected || !entry.injects_faults;
    match (summary.outcome, entry.expect_alarm.as_deref()) {
        (Outcome::Tripped, Some(expected)) if expected == code && due => {}
        (Outcome::Tripped, Some(expected)) => {
            let instead = format!("expected {expected} after the fault, but had {ending}");
            return without_limits(Verdict::Tripped, vec![instead]);
        }
        (Outcome::Tripped, None) => return without_limits(Verdict::Tripped, vec![ending]),
        (_, Some(expected)) => reasons.push(format!("the expected trip, {expected}, did not come")),
        (_, None) => {}
    }
    let checks = check(entry, summary, limits);
    let broken = checks.iter().filter(|check| !check.held);
    reasons.extend(broken.map(|check| match check.value {
        Some(value) => {
            let (value, bounds) = (significant(value, 5), limits[check.limit].bounds());
            format!("{} is {value}, and must be {bounds}", check.figure)
        }
        None => format!("{} has no value in this test", check.figure),
    }));
    let verdict = match reasons.is_empty() {
        true => Verdict::Pass,
        false => Verdict::Fail,
    };
    if summary.outcome == Outcome::Tripped {
        reasons.push(format!("tripped as expected, with {ending}"));
    }
    Judgement {
        verdict,
        reasons,
        limits: checks,
    }
}

/// How the bench fell short. Lost frames, and the twin's error that follows, are the test's own
/// doing if it `provoked` the bus.
fn shortfalls(summary: &Summary, validity: &Validity, provoked: bool) -> Vec<String> {
    let measures = Measure::all(summary, validity).into_iter();
    let past = measures.filter(|m| m.value > m.most && !(provoked && m.of_the_bus));
    past.map(|m| {
        let (name, value, most, unit) = (m.name, significant(m.value, 3), m.most, m.unit);
        format!("{name}: {value}{unit}, where {most}{unit} is allowed")
    })
    .collect()
}

fn check(entry: &Entry, summary: &Summary, limits: &[Limit]) -> Vec<Check> {
    let tree = json!(summary);
    let applied = limits.iter().enumerate().filter(|(_, limit)| {
        limit.applies_to(entry) && figures::is_measured(&limit.figure, summary)
    });
    let checks = applied.map(|(index, limit)| {
        let value = figures::value(&tree, &limit.figure);
        let range = limit.min.unwrap_or(f64::MIN)..=limit.max.unwrap_or(f64::MAX);
        Check {
            limit: index,
            figure: limit.figure.clone(),
            value,
            held: value.is_some_and(|value| range.contains(&value)),
        }
    });
    checks.collect()
}

impl Limit {
    fn applies_to(&self, entry: &Entry) -> bool {
        let among = |names: &[String], name: Option<&String>| {
            names.is_empty() || name.is_some_and(|name| names.contains(name))
        };
        among(&self.seas, Some(&entry.sea))
            && among(&self.controllers, Some(&entry.controller))
            && among(&self.scenarios, entry.scenario.as_ref())
    }

    /// In words.
    pub fn bounds(&self) -> String {
        match (self.min, self.max) {
            (Some(min), Some(max)) => format!("from {min} to {max}"),
            (Some(min), None) => format!("at least {min}"),
            (None, max) => format!("at most {}", max.unwrap_or(f64::INFINITY)),
        }
    }
}
