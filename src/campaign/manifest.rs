//! The manifest is what a campaign's folder says of its plan, in `plan.json`.
//!
//! It is written once, before the first test. It holds enough to judge, merge and report the tests
//! without the plan, and to tell whether a plan that is resumed is still the same.

use std::collections::BTreeSet;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Map, json};

use super::client::ReportFields;
use super::entry::{Entry, assignments};
use super::fingerprint::Fingerprint;
use super::local_time;
use super::plan::{Case, Plan, Subject};
use super::procedures;
use super::settings::{DEFAULT_RETRIES, Limit, OnFailure, Validity};
use crate::bench::{BenchSettings, name_of};
use crate::config::{InputHash, Node};
use crate::control;
use crate::error::{Error, Result};
use crate::record::RigKind;

/// The version of a campaign's folder and of every file in it.
pub const FORMAT_VERSION: u32 = 1;

/// What the tests run on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Mode {
    pub rig: RigKind,
    /// Whether the cycles keep to the wall clock.
    pub real_time: bool,
}

impl Mode {
    pub fn is_simulation(self) -> bool {
        self.rig == RigKind::None
    }

    /// The rig and the clock, in words.
    pub fn describe(self) -> String {
        let clock = if self.is_simulation() {
            ""
        } else if self.real_time {
            ", in real time"
        } else {
            ", on the virtual clock"
        };
        format!("{}{clock}", self.rig.describe())
    }
}

/// Every `count`-th test, starting with test number `index`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    const WHOLE_PLAN: Self = Self { index: 1, count: 1 };
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Some((index, count)) = text.split_once('/')
            && let Ok(index) = index.parse()
            && let Ok(count) = count.parse()
            && (1..=count).contains(&index)
        {
            return Ok(Self { index, count });
        }
        Err("write I/N with I from 1 to N, such as 2/8; in Slurm, use --array=1-N")
    }
}

/// The content of `plan.json`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    /// The version of swellbench that started the campaign.
    pub version: String,
    pub name: String,
    pub description: Option<String>,
    /// A digest of every setting and input file. It does not depend on where the files are.
    pub plan_sha256: String,
    pub started: Option<String>,
    pub mode: Mode,
    pub shard: Option<Shard>,
    /// The plan as it was written.
    pub plan_text: String,
    /// The flags of the command line that change the plan.
    pub flags: Vec<String>,
    pub inputs: Vec<InputHash>,
    pub notes: Vec<String>,
    #[serde(default)]
    pub report: ReportFields,
    pub limits: Vec<Limit>,
    pub validity: Validity,
    pub on_failure: OnFailure,
    /// How often a test that did not pass is run again. It is 0 unless the plan retries on a rig.
    pub retries: u32,
    /// Every test of the plan, also those of other shards.
    pub tests: Vec<Entry>,
}

impl Manifest {
    pub fn of(plan: &Plan, mode: Mode, shard: Option<Shard>) -> Result<Self> {
        let mut fingerprint = Fingerprint::default();
        fingerprint.inputs.extend(plan.seas.inputs.iter().cloned());
        fingerprint.add(&plan.node)?;
        for controller in &plan.controllers {
            fingerprint.add(controller)?;
        }
        let tests = list_tests(plan, &mut fingerprint)?;
        refuse_unused_limits(plan, &tests)?;

        let settings = &plan.settings;
        // A simulation would only give the same result again.
        let retries = if settings.on_failure == OnFailure::Retry && !mode.is_simulation() {
            settings.retries.unwrap_or(DEFAULT_RETRIES)
        } else {
            0
        };
        Ok(Self {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            name: plan.node.label().unwrap_or("campaign").to_owned(),
            description: settings.description.clone(),
            plan_sha256: fingerprint.finish(&json!([plan.seeds, tests])),
            started: Some(local_time::now()),
            mode,
            shard,
            plan_text: plan.text.clone(),
            flags: plan.overrides.flags(),
            inputs: fingerprint.inputs.into_iter().collect(),
            notes: plan.seas.notes.clone(),
            report: settings.report.clone(),
            limits: settings.limits.clone(),
            validity: settings.validity,
            on_failure: settings.on_failure,
            retries,
            tests,
        })
    }

    /// The tests of this shard.
    pub fn own_tests(&self) -> impl Iterator<Item = &Entry> {
        let Shard { index, count } = self.shard.unwrap_or(Shard::WHOLE_PLAN);
        let tests = self.tests.iter().skip(index.saturating_sub(1));
        tests.step_by(count.max(1))
    }

    /// Whether a test means nothing in this mode.
    pub fn leaves_out(&self, test: &Entry) -> bool {
        test.needs_bus && self.mode.is_simulation()
    }

    /// Why the results of `other` do not belong with these. It is absent if they do.
    pub fn difference(&self, other: &Self) -> Option<String> {
        if self.mode != other.mode {
            return Some(format!(
                "it ran on the {}, not the {}",
                self.mode.describe(),
                other.mode.describe()
            ));
        }
        if self.plan_sha256 == other.plan_sha256 && self.tests == other.tests {
            return None;
        }
        let change = if let Some(input) = self.first_unknown(&other.inputs) {
            format!("{} is new or differs", input.file)
        } else if self.flags != other.flags {
            format!(
                "its flags were `{}`, not `{}`",
                self.flags.join(" "),
                other.flags.join(" ")
            )
        } else {
            "its tests or settings differ".into()
        };
        Some(format!("the plan has changed: {change}"))
    }

    /// The first of `inputs` whose content the campaign did not start with.
    fn first_unknown<'a>(&self, inputs: &'a [InputHash]) -> Option<&'a InputHash> {
        let is_known = |input: &InputHash| self.inputs.iter().any(|own| own.sha256 == input.sha256);
        inputs.iter().find(|input| !is_known(input))
    }

    /// Refuses a test that was made from a file which is no longer as it was at the start.
    pub(super) fn require_same_inputs(&self, inputs: &[InputHash]) -> Result<()> {
        match self.first_unknown(inputs) {
            Some(input) => Err(Error::input("has changed since the campaign started")
                .in_file(&input.file)
                .remedy("Restore the file, and go on with --resume.")),
            None => Ok(()),
        }
    }
}

/// Lists the plan's tests, and adds their settings to the fingerprint.
///
/// The tests of one scenario and one set of swept values are a group, and follow each other. A
/// bench is composed only for the first of each group, because a plan can have thousands of tests.
fn list_tests(plan: &Plan, fingerprint: &mut Fingerprint) -> Result<Vec<Entry>> {
    let mut tests = Vec::new();
    let mut shared = Entry::default();
    for number in 1..=plan.count() {
        let case = match plan.subject(number) {
            Subject::Sea(case) => case,
            Subject::Procedure(procedure) => {
                fingerprint.add(&plan.procedure_bench(procedure)?)?;
                tests.push(procedures::entry(procedure, &tests));
                continue;
            }
        };
        let starts_group = case.controller == 0 && case.sea == 0 && case.seed == 0;
        if starts_group {
            let bench = plan.bench(&case)?;
            fingerprint.add(&bench)?;
            shared = shared_entry(plan, &case, bench)?;
        }
        tests.push(own_entry(plan, &case, number, shared.clone()));
    }
    Ok(tests)
}

/// Refuses a limit that names a sea, a scenario, a procedure or a controller which no test has.
fn refuse_unused_limits(plan: &Plan, tests: &[Entry]) -> Result<()> {
    let names = |name: fn(&Entry) -> Option<&str>| -> Vec<&str> {
        let distinct: BTreeSet<_> = tests.iter().filter_map(name).collect();
        distinct
            .into_iter()
            .filter(|name| !name.is_empty())
            .collect()
    };
    plan.require_limits_among("seas", &names(|test| Some(&test.sea)))?;
    plan.require_limits_among("scenarios", &names(|test| test.scenario.as_deref()))?;
    plan.require_limits_among("procedures", &names(|test| test.procedure.as_deref()))?;
    procedures::refuse_idle_limits(plan, tests)?;
    // With --controller, the limits for the plan's own controllers are unused on purpose.
    if plan.overrides.controllers.is_empty() {
        plan.require_limits_among("controllers", &names(|test| Some(&test.controller)))?;
    }
    Ok(())
}

/// What the tests of one group share, from the bench of the first of them.
fn shared_entry(plan: &Plan, case: &Case, mut bench: Node) -> Result<Entry> {
    let name = |key| bench.child(key).map(name_of).unwrap_or_default();
    let sea = name("sea");
    let controller = name("controller");
    control::adopt_registered(&mut bench)?;
    let faults = bench.parse::<BenchSettings>()?.faults;
    let scenario = plan.settings.scenarios.get(case.scenario);
    let written = plan.settings.sweeps.iter().zip(&case.swept);
    let sweep: Map<_, _> = written
        .map(|(sweep, &place)| (sweep.key.clone(), sweep.values[place].clone()))
        .collect();
    let mut variant = assignments(&sweep);
    variant.extend(scenario.map(|scenario| scenario.name.clone()));
    Ok(Entry {
        sea,
        controller,
        variant: variant.join(", "),
        sweep,
        scenario: scenario.map(|scenario| scenario.name.clone()),
        expect_alarm: scenario.and_then(|scenario| scenario.expect_alarm.clone()),
        injects_faults: !faults.is_empty(),
        needs_bus: faults.iter().any(|fault| fault.of_segment().is_some()),
        ..Entry::default()
    })
}

/// Adds one test's own number, sea, controller and seed to what its group shares.
fn own_entry(plan: &Plan, case: &Case, number: usize, mut entry: Entry) -> Entry {
    if let Some(sea) = plan.seas.all.get(case.sea) {
        entry.sea = name_of(&sea.node);
        entry.occurrence_percent = sea.occurrence_percent;
    }
    if let Some(controller) = plan.controllers.get(case.controller) {
        entry.controller = name_of(controller);
    }
    if plan.seeds.len() > 1 {
        let comma = if entry.variant.is_empty() { "" } else { ", " };
        entry.variant += &format!("{comma}seed {}", plan.seeds[case.seed]);
    }
    Entry { number, ..entry }
}
