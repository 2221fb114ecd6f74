//! A campaign's plan as the user writes it, and the checks that need nothing but the plan itself.
//!
//! The comments on these types are also the descriptions in the plan's JSON Schema.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::client::ReportFields;
use super::expected::ExpectedAlarms;
use super::figures;
use crate::bench::{AlarmKind, FaultSettings, Outcome};
use crate::bounds::{Checked, Validate, non_negative, require, within};
use crate::text::choose_from;

/// Every result of a campaign is held in memory for its report, which bounds their number.
pub const MOST_TESTS: usize = 20_000;
pub const DEFAULT_RETRIES: u32 = 1;
const MOST_RETRIES: f64 = 10.0;
/// No setting lies deeper than this many tables.
const MOST_KEY_PARTS: usize = 16;
/// The keys that have lists of their own in a plan.
const LISTED_KEYS: [&str; 3] = ["sea", "controller", "run.seed"];

/// Many tests: every combination of its seas, controllers, seeds, swept values and scenarios.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct PlanSettings {
    /// The report's title. By default the name of the file.
    pub name: Option<String>,
    /// Another plan, whose keys this one overrides.
    pub preset: Option<String>,
    /// What the campaign is for; the report repeats it.
    pub description: Option<String>,
    /// A bench file that every test starts from.
    pub bench_file: Option<String>,
    /// What the tests share, with the keys of a bench file. It overrides `bench_file`.
    pub bench: Map<String, Value>,
    /// Each is what `--sea` takes, or a table. By default the bench's sea.
    #[schemars(with = "Vec<SeaEntry>")]
    pub seas: Vec<Value>,
    /// Each is what `--controller` takes, or a controller's table. By default the bench's.
    pub controllers: Vec<Value>,
    /// Each test runs once with each seed. By default the bench's.
    pub seeds: Vec<u32>,
    /// Settings that take several values.
    pub sweeps: Vec<Sweep>,
    /// Sets of faults to inject.
    pub scenarios: Vec<Scenario>,
    /// Procedures that run before the seas. Each is a preset, a file or a table.
    pub procedures_before: Vec<Value>,
    /// Procedures that run after the seas.
    pub procedures_after: Vec<Value>,
    /// What the report says of the client, the item under test and the instruments.
    pub report: ReportFields,
    /// What a test must meet to pass.
    pub limits: Vec<Limit>,
    /// What the bench must meet for a test to count.
    pub validity: Validity,
    /// What follows a test that failed, tripped or was invalid.
    pub on_failure: OnFailure,
    /// With `on_failure = "retry"`, how often a test is run again; 1 by default.
    pub retries: Option<u32>,
}

#[derive(JsonSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it only gives the schema of an item of `seas`")]
enum SeaEntry {
    Reference(String),
    Table(SeaSource),
}

/// One or more seas. It has one of `sea`, `scatter_file` and `files`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SeaSource {
    /// What `--sea` takes, or a sea's table.
    pub sea: Option<Value>,
    /// A scatter table; each of its cells is a JONSWAP sea with an occurrence.
    pub scatter_file: Option<String>,
    /// A folder, or a pattern such as `records/*.csv`; each file is a sea.
    pub files: Option<String>,
    /// The share of the year. Several `files` share it equally.
    pub occurrence_percent: Option<f64>,
    /// Keys of a sea that apply to each file or to the scatter table, such as `unit` or `gamma`.
    pub settings: Option<Map<String, Value>>,
}

/// A setting that takes several values.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sweep {
    /// As for `--set`, such as `controller.a`.
    pub key: String,
    /// One test for each.
    pub values: Vec<Value>,
}

/// Faults that are injected together, and what must come of them.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    /// What the report calls it.
    pub name: String,
    /// As in a bench file, whose own they replace.
    #[serde(default)]
    pub faults: Vec<FaultSettings>,
    /// The test passes only if it trips with this code, or with each of a list, and with no other.
    /// Without it, it must run to its end.
    pub expect_alarm: Option<ExpectedAlarms>,
}

/// Bounds on one figure of a test's summary.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Limit {
    /// Its key, such as `max_speed_rad_s`, `timing.wakeup_us.p99` or `channels.dc_link_v.max`.
    pub figure: String,
    /// The least value that passes.
    pub min: Option<f64>,
    /// The greatest value that passes.
    pub max: Option<f64>,
    /// The names of the seas that it applies to; all by default.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub seas: Vec<String>,
    /// The names of the controllers that it applies to; all by default.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub controllers: Vec<String>,
    /// The names of the scenarios that it applies to; all by default.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scenarios: Vec<String>,
    /// The names of the procedures that it applies to. It then applies to no sea.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub procedures: Vec<String>,
}

/// Past any of these the bench itself fell short, and the test is invalid.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Validity {
    /// The rms difference between the rig's speed and the twin's; 2 by default.
    pub max_twin_speed_error_percent: f64,
    /// The difference between the generator's mean power and the twin's, at the shaft and at the
    /// terminals; 5 by default.
    pub max_twin_power_error_percent: f64,
    /// Of the cycles in which the sea plays; 1 by default.
    pub max_missed_cycles_percent: f64,
    /// Of the same cycles, without those lost to an injected fault; 1 by default.
    pub max_lost_frames_percent: f64,
    /// Cycles with a torque clipped to the rig's limit; 0 by default.
    pub max_saturated_cycles: u64,
    /// Cycles that are missing from the recording; 0 by default.
    pub max_dropped_samples: u64,
}

impl Default for Validity {
    fn default() -> Self {
        Self {
            max_twin_speed_error_percent: 2.0,
            max_twin_power_error_percent: 5.0,
            max_missed_cycles_percent: 1.0,
            max_lost_frames_percent: 1.0,
            max_saturated_cycles: 0,
            max_dropped_samples: 0,
        }
    }
}

/// What follows a test that failed, tripped or was invalid.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum OnFailure {
    /// The next test.
    #[default]
    Continue,
    /// The end of the campaign.
    Stop,
    /// The same test again on a rig, up to `retries` times, and then the next.
    Retry,
}

impl Validate for PlanSettings {
    fn validate(&self) -> Checked {
        self.sweeps.validate_as("sweeps")?;
        self.scenarios.validate_as("scenarios")?;
        self.limits.validate_as("limits")?;
        self.validity.validate_as("validity")?;
        distinct("seeds", &self.seeds)?;
        distinct("sweeps", self.sweeps.iter().map(|sweep| &sweep.key))?;
        distinct(
            "scenarios",
            self.scenarios.iter().map(|scenario| &scenario.name),
        )?;
        let retries_apply = self.retries.is_none() || self.on_failure == OnFailure::Retry;
        require(retries_apply, "retries", "needs `on_failure = \"retry\"`")?;
        let retries = self.retries.unwrap_or(DEFAULT_RETRIES);
        within("retries", retries.into(), 1.0..=MOST_RETRIES)
    }
}

/// Refuses the first item of a list that repeats an earlier one.
fn distinct(key: &str, items: impl IntoIterator<Item = impl ToString>) -> Checked {
    let mut seen = std::collections::HashSet::new();
    for (index, item) in items.into_iter().enumerate() {
        let text = item.to_string();
        let problem = format!("repeats {text:.80}");
        require(seen.insert(text), &format!("{key}.{index}"), problem)?;
    }
    Ok(())
}

impl Validate for SeaSource {
    fn validate(&self) -> Checked {
        let scatter = self.scatter_file.is_some();
        let sources = [self.sea.is_some(), scatter, self.files.is_some()];
        let source_count = sources.into_iter().filter(|&given| given).count();
        let problem = "or `scatter_file` or `files` is needed, and only one of them";
        require(source_count == 1, "sea", problem)?;
        let key = "occurrence_percent";
        let twice = scatter && self.occurrence_percent.is_some();
        require(!twice, key, "is given by the scatter table")?;
        within(key, self.occurrence_percent.unwrap_or(0.0), 0.0..=100.0)
    }
}

impl Validate for Sweep {
    fn validate(&self) -> Checked {
        let parts: Vec<_> = self.key.split('.').collect();
        let plausible = parts.len() <= MOST_KEY_PARTS && !parts.contains(&"");
        require(plausible, "key", "must be a key such as `controller.a`")?;
        let listed = LISTED_KEYS.contains(&self.key.as_str());
        let problem = "cannot be swept; list them under `seas`, `controllers` or `seeds`";
        require(!listed, "key", problem)?;
        require(!self.values.is_empty(), "values", "is empty")?;
        distinct("values", &self.values)
    }
}

impl Validate for Scenario {
    fn validate(&self) -> Checked {
        let Some(expected) = &self.expect_alarm else {
            return Ok(());
        };
        let trip_codes: Vec<_> = AlarmKind::ALL
            .iter()
            .filter(|kind| kind.outcome() == Outcome::Tripped)
            .map(|kind| kind.code())
            .collect();
        let codes = expected.codes();
        require(
            !codes.is_empty(),
            "expect_alarm",
            "is empty; give a code, or remove it",
        )?;
        for (index, code) in codes.iter().enumerate() {
            let key = match expected {
                ExpectedAlarms::One(_) => "expect_alarm".into(),
                ExpectedAlarms::Several(_) => format!("expect_alarm.{index}"),
            };
            let problem = format!("is no trip's code. {}", choose_from(code, &trip_codes));
            require(trip_codes.contains(&code.as_str()), &key, problem)?;
        }
        distinct("expect_alarm", codes)
    }
}

impl Limit {
    pub(super) fn names_sea_tests(&self) -> bool {
        !(self.seas.is_empty() && self.controllers.is_empty() && self.scenarios.is_empty())
    }
}

impl Validate for Limit {
    fn validate(&self) -> Checked {
        let unknown = figures::refusal(&self.figure);
        require(unknown.is_none(), "figure", unknown.unwrap_or_default())?;
        if self.procedures.is_empty() {
            let problem = "is a procedure's; name it in this limit's `procedures`";
            require(!figures::is_of_procedure(&self.figure), "figure", problem)?;
        } else {
            let problem = "cannot go with `seas`, `controllers` or `scenarios`; write two limits";
            require(!self.names_sea_tests(), "procedures", problem)?;
            let problem = "is no figure of a procedure";
            require(
                figures::can_limit_procedure(&self.figure),
                "figure",
                problem,
            )?;
        }
        let bounded = self.min.is_some() || self.max.is_some();
        require(bounded, "figure", "needs a `min` or a `max`")?;
        if let Some(min) = self.min
            && let Some(max) = self.max
        {
            require(min <= max, "max", "must not be below `min`")?;
        }
        Ok(())
    }
}

impl Validate for Validity {
    fn validate(&self) -> Checked {
        non_negative(
            "max_twin_speed_error_percent",
            self.max_twin_speed_error_percent,
        )?;
        non_negative(
            "max_twin_power_error_percent",
            self.max_twin_power_error_percent,
        )?;
        within(
            "max_missed_cycles_percent",
            self.max_missed_cycles_percent,
            0.0..=100.0,
        )?;
        within(
            "max_lost_frames_percent",
            self.max_lost_frames_percent,
            0.0..=100.0,
        )
    }
}
