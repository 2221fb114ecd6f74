//! What a campaign's folder says of its plan: enough to judge, resume, merge and report without it.

use std::collections::BTreeSet;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::fingerprint::Fingerprint;
use super::folder::Folder;
use super::plan::{Case, Plan};
use super::settings::{Limit, OnFailure, Validity};
use super::{FORMAT_VERSION, name_of};
use crate::bench::BenchSettings;
use crate::config::{InputHash, Node};
use crate::control;
use crate::error::{Error, Result};
use crate::record::RigKind;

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

    /// For people.
    pub fn describe(self) -> String {
        let clock = match (self.rig, self.real_time) {
            (RigKind::None, _) => "",
            (_, true) => ", in real time",
            (_, false) => ", on the virtual clock",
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

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('/');
        match parts.map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index, count })
            }
            _ => Err("write I/N with I from 1 to N, such as 2/8; in Slurm, use --array=1-N"),
        }
    }
}

/// One test of the plan.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// From 1.
    pub number: usize,
    pub sea: String,
    pub controller: String,
    /// What else sets it apart, in words: swept values, scenario and seed.
    pub variant: String,
    pub sweep: Map<String, Value>,
    pub scenario: Option<String>,
    pub expect_alarm: Option<String>,
    pub occurrence_percent: Option<f64>,
    pub injects_faults: bool,
    /// Whether a fault is of the bus or the drives, which a simulation does not have.
    pub needs_bus: bool,
}

impl Entry {
    /// The name that the tests share which differ only in sea, seed and scenario.
    pub fn series(&self) -> String {
        match self.sweep.is_empty() {
            true => self.controller.clone(),
            false => format!("{} ({})", self.controller, spell(&self.sweep).join(", ")),
        }
    }

    /// Sea, controller and variant.
    pub fn title(&self) -> String {
        let parts = [&self.sea, &self.controller, &self.variant].map(String::as_str);
        let given: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        given.join(", ")
    }
}

fn spell(sweep: &Map<String, Value>) -> Vec<String> {
    let one = |(key, value): (&String, &Value)| match value.as_str() {
        Some(text) => format!("{key}={text}"),
        None => format!("{key}={value}"),
    };
    sweep.iter().map(one).collect()
}

/// The content of `plan.json`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    /// Of swellbench.
    pub version: String,
    pub name: String,
    pub description: Option<String>,
    /// Of every setting and input file, but not of where the files lie.
    pub plan_sha256: String,
    pub started: Option<String>,
    pub mode: Mode,
    pub shard: Option<Shard>,
    pub plan_text: String,
    /// Those that change the plan.
    pub flags: Vec<String>,
    pub inputs: Vec<InputHash>,
    pub notes: Vec<String>,
    pub limits: Vec<Limit>,
    pub validity: Validity,
    pub on_failure: OnFailure,
    pub retries: u32,
    pub tests: Vec<Entry>,
}

impl Manifest {
    pub fn of(plan: &Plan, mode: Mode, shard: Option<Shard>) -> Result<Self> {
        let mut fingerprint = Fingerprint::default();
        fingerprint.inputs.extend(plan.seas.inputs.iter().cloned());
        fingerprint.add(&plan.node)?;
        (plan.controllers.iter()).try_for_each(|controller| fingerprint.add(controller))?;
        let mut tests = Vec::new();
        let mut shared = Entry::default();
        for number in 1..=plan.count() {
            let case = plan.case(number);
            if (case.controller, case.sea, case.seed) == (0, 0, 0) {
                let bench = plan.bench(&case)?;
                fingerprint.add(&bench)?;
                shared = shared_entry(plan, &case, bench)?;
            }
            tests.push(entry(plan, &case, number, shared.clone()));
        }
        let names = |name: fn(&Entry) -> Option<&str>| -> Vec<&str> {
            let distinct: BTreeSet<_> = tests.iter().filter_map(name).collect();
            distinct.into_iter().collect()
        };
        plan.refuse_idle_limits("seas", &names(|test| Some(&test.sea)))?;
        plan.refuse_idle_limits("scenarios", &names(|test| test.scenario.as_deref()))?;
        if plan.overrides.controllers.is_empty() {
            plan.refuse_idle_limits("controllers", &names(|test| Some(&test.controller)))?;
        }
        let settings = &plan.settings;
        let retrying = settings.on_failure == OnFailure::Retry && !mode.is_simulation();
        Ok(Self {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            name: plan.node.label().unwrap_or("campaign").to_owned(),
            description: settings.description.clone(),
            plan_sha256: fingerprint.finish(&json!([plan.seeds, tests])),
            started: Some(super::now()),
            mode,
            shard,
            plan_text: plan.text.clone(),
            flags: plan.overrides.flags(),
            inputs: fingerprint.inputs.into_iter().collect(),
            notes: plan.seas.notes.clone(),
            limits: settings.limits.clone(),
            validity: settings.validity,
            on_failure: settings.on_failure,
            retries: settings.retries.unwrap_or(1) * u32::from(retrying),
            tests,
        })
    }

    /// The tests of this shard.
    pub fn own_tests(&self) -> impl Iterator<Item = &Entry> {
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        let tests = self.tests.iter().skip(index.saturating_sub(1));
        tests.step_by(count.max(1))
    }

    /// Whether a test means nothing in this mode.
    pub fn leaves_out(&self, test: &Entry) -> bool {
        test.needs_bus && self.mode.is_simulation()
    }

    /// The tests that are still to run, given the folder that is being resumed.
    pub fn pending(&self, resumed: Option<&Folder>) -> Result<Vec<Entry>> {
        if self.tests.iter().all(|test| self.leaves_out(test)) {
            let error = Error::input("every test injects a fault of the bus or the drives");
            return Err(error.remedy("A simulation has neither. Use --fast, on the virtual rig."));
        }
        let mut pending = Vec::new();
        for test in self.own_tests().filter(|test| !self.leaves_out(test)) {
            if !resumed.map_or(Ok(false), |folder| folder.is_settled(test))? {
                pending.push(test.clone());
            }
        }
        Ok(pending)
    }

    /// Why the results of `other` do not belong with these.
    pub fn difference(&self, other: &Self) -> Option<String> {
        if self.mode != other.mode {
            let (own, other) = (self.mode.describe(), other.mode.describe());
            return Some(format!("it ran on the {own}, not the {other}"));
        }
        if self.plan_sha256 == other.plan_sha256 && self.tests == other.tests {
            return None;
        }
        let flags = |manifest: &Self| format!("`{}`", manifest.flags.join(" "));
        let changed = other.inputs.iter().find(|input| !self.has_input(input));
        Some(match changed {
            Some(input) => format!("the plan has changed: {} is new or differs", input.file),
            None if self.flags != other.flags => {
                let (own, other) = (flags(self), flags(other));
                format!("the plan has changed: its flags were {own}, not {other}")
            }
            None => "the plan has changed: its tests or settings differ".into(),
        })
    }

    fn has_input(&self, input: &InputHash) -> bool {
        self.inputs.iter().any(|own| own.sha256 == input.sha256)
    }

    /// Refuses a test that was made from a file which is no longer as it was at the start.
    pub(super) fn require_same_inputs(&self, inputs: &[InputHash]) -> Result<()> {
        match inputs.iter().find(|input| !self.has_input(input)) {
            Some(input) => Err(Error::input("has changed since the campaign started")
                .in_file(&input.file)
                .remedy("Restore the file, and go on with --resume.")),
            None => Ok(()),
        }
    }
}

/// What the tests of one scenario and one set of swept values share, from the first of them.
fn shared_entry(plan: &Plan, case: &Case, mut bench: Node) -> Result<Entry> {
    let name = |key| bench.child(key).map(name_of).unwrap_or_default();
    let (sea, controller) = (name("sea"), name("controller"));
    control::adopt_registered(&mut bench)?;
    let faults = bench.parse::<BenchSettings>()?.faults;
    let scenario = plan.settings.scenarios.get(case.scenario);
    let written = plan.settings.sweeps.iter().zip(&case.swept);
    let sweep: Map<_, _> = written
        .map(|(sweep, &place)| (sweep.key.clone(), sweep.values[place].clone()))
        .collect();
    let mut variant = spell(&sweep);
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

fn entry(plan: &Plan, case: &Case, number: usize, mut entry: Entry) -> Entry {
    if let Some(sea) = plan.seas.all.get(case.sea) {
        (entry.sea, entry.occurrence_percent) = (name_of(&sea.node), sea.occurrence_percent);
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
