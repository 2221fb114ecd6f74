//! Loads a plan, and composes the whole bench of each of its tests.
//!
//! The tests in a sea are every combination of the plan's lists. They are not stored: a test's
//! number gives its place in each list, and from those places its bench is composed when it is
//! needed.

use super::seas::Seas;
use super::settings::{MOST_TESTS, PlanSettings};
use crate::bench::{fill_defaults, name_of};
use crate::config::{self, Node};
use crate::error::{Error, Result};
use crate::text::choose_from;
use crate::{files, text};

const PLAN_LIMIT_BYTES: u64 = 4 * files::MIB;
/// A message offers no more names than this to choose from.
const MOST_CHOICES: usize = 30;

/// What the command line changes in every test.
#[derive(Debug, Clone, Default)]
pub struct Overrides {
    pub rig: Option<String>,
    /// In place of the plan's.
    pub controllers: Vec<String>,
    /// Each `KEY=VALUE`.
    pub assignments: Vec<String>,
    pub duration_s: Option<f64>,
    /// In place of the plan's.
    pub seed: Option<u32>,
}

impl Overrides {
    /// As they were typed.
    pub fn flags(&self) -> Vec<String> {
        let mut flags = Vec::new();
        flags.extend(self.rig.iter().map(|rig| format!("--rig {rig}")));
        flags.extend(self.controllers.iter().map(|c| format!("--controller {c}")));
        flags.extend(self.assignments.iter().map(|text| format!("--set {text}")));
        flags.extend(self.duration_s.map(|s| format!("--duration {s}")));
        flags.extend(self.seed.map(|seed| format!("--seed {seed}")));
        flags
    }
}

/// A plan with its references followed.
pub struct Plan {
    pub settings: PlanSettings,
    pub(super) node: Node,
    /// As it was written.
    pub(super) text: String,
    pub(super) overrides: Overrides,
    pub(super) seas: Seas,
    pub(super) controllers: Vec<Node>,
    pub(super) seeds: Vec<u32>,
    procedures_before: Vec<Node>,
    procedures_after: Vec<Node>,
    /// What every test starts from.
    base: Node,
}

/// One test, as its place in each of the plan's lists.
#[derive(Debug, Clone)]
pub(super) struct Case {
    pub controller: usize,
    pub sea: usize,
    pub seed: usize,
    pub scenario: usize,
    pub swept: Vec<usize>,
}

/// What one test runs.
pub(super) enum Subject<'a> {
    Sea(Case),
    Procedure(&'a Node),
}

impl Plan {
    /// Loads a preset or a file.
    pub fn load(reference: &str, overrides: Overrides) -> Result<Self> {
        let node = Node::from_reference("campaign", reference)?;
        let settings: PlanSettings = node.parse()?;
        refuse_emptiness(&node, reference)?;
        let mut base = match &settings.bench_file {
            Some(file) => Node::from_file(file.as_ref())?,
            None => Node::empty(),
        };
        let shared = node.child("bench").and_then(Node::entries);
        for (key, value) in shared.unwrap_or_default() {
            base.set(key, value.clone())?;
        }
        if let Some(rig) = &overrides.rig {
            base.set("rig", Node::from_reference("rig", rig)?)?;
        }
        let text = match config::presets::text("campaign", reference) {
            Some(text) => text.to_owned(),
            None => match files::read(reference.as_ref(), PLAN_LIMIT_BYTES) {
                Ok(bytes) => text::decode(&bytes).into_owned(),
                Err(_) => toml::to_string(&node.to_value()).map_err(Error::host)?,
            },
        };
        let plan = Self {
            seas: Seas::of(node.child("seas"))?,
            controllers: controllers(&node, &overrides)?,
            procedures_before: procedures(&node, "procedures_before")?,
            procedures_after: procedures(&node, "procedures_after")?,
            seeds: overrides
                .seed
                .map_or(settings.seeds.clone(), |seed| vec![seed]),
            settings,
            node,
            text,
            overrides,
            base,
        };
        plan.refuse_contradictions()?;
        Ok(plan)
    }

    fn refuse_contradictions(&self) -> Result<()> {
        if self.count() > MOST_TESTS {
            let cause = format!("the plan has more than the limit of {MOST_TESTS} tests");
            return Err(self.node.error(cause).remedy("Split it into several."));
        }
        let assigned = self.overrides.assignments.iter().map(|text| key_of(text));
        let flagged = [
            self.overrides.duration_s.map(|_| "run.duration_s"),
            self.overrides.rig.as_ref().map(|_| "rig"),
        ];
        for key in assigned.chain(flagged.into_iter().flatten()) {
            let section = key.split('.').next().unwrap_or_default();
            let reaches_procedure =
                matches!(section, "rig" | "realtime") || key == "run.fatigue_slope";
            if self.sea_tests() == 0 && !reaches_procedure {
                let error = Error::input(format!(
                    "`{key}` is set by a flag, but the plan plays no sea"
                ));
                return Err(error.remedy("Remove the flag. Change a procedure in the plan."));
            }
            let listed = match key {
                "sea" => !self.seas.all.is_empty(),
                "controller" => !self.controllers.is_empty(),
                "run.seed" => !self.seeds.is_empty(),
                "faults" => !self.settings.scenarios.is_empty(),
                _ => self.settings.sweeps.iter().any(|sweep| sweep.key == key),
            };
            if listed {
                let error =
                    Error::input(format!("`{key}` is set by a flag and by the plan's lists"));
                return Err(error.remedy(
                    "Change the plan. Only --controller and --seed replace one of its lists.",
                ));
            }
        }
        Ok(())
    }

    /// Refuses a limit that names something which no test has, and so would never be applied.
    pub(super) fn require_limits_among(&self, list: &str, names: &[&str]) -> Result<()> {
        let limits = self.node.child("limits").and_then(Node::items);
        let lists = limits.unwrap_or_default().iter();
        for item in lists.filter_map(|l| l.child(list)?.items()).flatten() {
            let name = item.as_str().unwrap_or_default();
            if !names.contains(&name) {
                let error = item.error(format!("`{name}` is not among the plan's {list}"));
                return Err(
                    error.remedy(choose_from(name, &names[..names.len().min(MOST_CHOICES)]))
                );
            }
        }
        Ok(())
    }

    /// The length of each list, the fastest-changing first.
    fn lengths(&self) -> impl Iterator<Item = usize> {
        let lists = [
            self.controllers.len(),
            self.seas.all.len(),
            self.seeds.len(),
            self.settings.scenarios.len(),
        ];
        let swept = self.settings.sweeps.iter().rev().map(|s| s.values.len());
        lists.into_iter().chain(swept).map(|length| length.max(1))
    }

    fn procedure_count(&self) -> usize {
        self.procedures_before.len() + self.procedures_after.len()
    }

    /// How many tests play a sea. A plan whose only lists are of procedures has none.
    pub(super) fn sea_tests(&self) -> usize {
        let lists = ["seas", "controllers", "seeds", "scenarios", "sweeps"];
        let has_list = lists.iter().any(|key| self.node.child(key).is_some());
        if self.procedure_count() > 0 && !has_list && self.controllers.is_empty() {
            return 0;
        }
        self.lengths().fold(1, usize::saturating_mul)
    }

    pub(super) fn count(&self) -> usize {
        self.sea_tests().saturating_add(self.procedure_count())
    }

    /// Tests are numbered from 1.
    pub(super) fn subject(&self, number: usize) -> Subject<'_> {
        let place = number - 1;
        if let Some(procedure) = self.procedures_before.get(place) {
            return Subject::Procedure(procedure);
        }
        let place = place - self.procedures_before.len();
        let after_seas = place.checked_sub(self.sea_tests());
        match after_seas.and_then(|place| self.procedures_after.get(place)) {
            Some(procedure) => Subject::Procedure(procedure),
            None => Subject::Sea(self.case(place)),
        }
    }

    /// Each list is one digit of a test's place among those in a sea, with its length as base.
    fn case(&self, place: usize) -> Case {
        let mut rest = place;
        let digit = |length| {
            let digit = rest % length;
            rest /= length;
            digit
        };
        let digits: Vec<usize> = self.lengths().map(digit).collect();
        Case {
            controller: digits[0],
            sea: digits[1],
            seed: digits[2],
            scenario: digits[3],
            swept: digits[4..].iter().rev().copied().collect(),
        }
    }

    /// Each swept key with its value in one test.
    pub(super) fn swept(&self, case: &Case) -> Vec<(&str, Node)> {
        let sweeps = self.settings.sweeps.iter().zip(&case.swept).enumerate();
        let values = sweeps.filter_map(|(index, (sweep, place))| {
            let value = self.node.get(&format!("sweeps.{index}.values.{place}"))?;
            let last = sweep.key.rsplit(['.', '_']).next();
            let value = match value.as_str().filter(|_| last == Some("file")) {
                Some(path) => Node::from_flag(path, value.resolve(path).display().to_string()),
                None => value.clone(),
            };
            Some((sweep.key.as_str(), value))
        });
        values.collect()
    }

    /// The whole bench of one test, not yet checked.
    pub(super) fn bench(&self, case: &Case) -> Result<Node> {
        let mut bench = self.base.clone();
        let faults = format!("scenarios.{}.faults", case.scenario);
        for (key, listed) in [
            ("sea", self.seas.all.get(case.sea).map(|sea| &sea.node)),
            ("controller", self.controllers.get(case.controller)),
            ("faults", self.node.get(&faults)),
        ] {
            if let Some(listed) = listed {
                bench.take(key);
                bench.set(key, listed.clone())?;
            }
        }
        // A whole section must be known before the defaults, and a key within one after them.
        let swept = self.swept(case);
        self.assign(&mut bench, &swept, |key| !key.contains('.'))?;
        fill_defaults(&mut bench)?;
        self.assign(&mut bench, &swept, |key| key.contains('.'))?;
        fill_defaults(&mut bench)?;
        if let Some(&seed) = self.seeds.get(case.seed) {
            bench.set("run.seed", Node::from_flag("seeds", seed))?;
        }
        if let Some(duration_s) = self.overrides.duration_s {
            bench.set("run.duration_s", Node::from_flag("--duration", duration_s))?;
        }
        Ok(bench)
    }

    /// A procedure with the rig that the seas have, before any sweep. It is not yet checked.
    pub(super) fn procedure_bench(&self, procedure: &Node) -> Result<Node> {
        let mut shared = self.base.clone();
        self.assign(&mut shared, &[], |key| !key.contains('.'))?;
        fill_defaults(&mut shared)?;
        self.assign(&mut shared, &[], |key| key.contains('.'))?;
        let mut bench = Node::empty();
        bench.set("procedure", procedure.clone())?;
        for key in ["rig", "realtime", "run.fatigue_slope"] {
            if let Some(value) = shared.get(key) {
                bench.set(key, value.clone())?;
            }
        }
        Ok(bench)
    }

    /// Applies the values of `--set` and then those of the sweeps, for the keys that are `chosen`.
    fn assign(
        &self,
        bench: &mut Node,
        swept: &[(&str, Node)],
        chosen: fn(&str) -> bool,
    ) -> Result<()> {
        for assignment in &self.overrides.assignments {
            if chosen(key_of(assignment)) {
                bench.assign(assignment)?;
            }
        }
        for (key, value) in swept {
            if chosen(key) {
                bench.set(key, value.clone())?;
            }
        }
        Ok(())
    }
}

/// A plan that a script or an export left empty must not pass on the bench's defaults.
fn refuse_emptiness(plan: &Node, reference: &str) -> Result<()> {
    if plan.entries().is_some_and(<[_]>::is_empty) {
        let error = Error::input("plans no test").in_file(reference);
        return Err(error.remedy("List its `seas` and `controllers`."));
    }
    for key in ["seas", "controllers", "seeds"] {
        let empty = |list: &&Node| list.items().is_some_and(<[_]>::is_empty);
        if let Some(list) = plan.child(key).filter(empty) {
            let error = list.error(format!("`{key}` is empty"));
            return Err(error.remedy("Fill it, or remove it to use the bench's own."));
        }
    }
    Ok(())
}

fn key_of(assignment: &str) -> &str {
    assignment.split('=').next().unwrap_or_default().trim()
}

fn procedures(plan: &Node, key: &str) -> Result<Vec<Node>> {
    let items = plan.child(key).and_then(Node::items).unwrap_or_default();
    items
        .iter()
        .map(|item| item.clone().expanded("procedure"))
        .collect()
}

fn controllers(plan: &Node, overrides: &Overrides) -> Result<Vec<Node>> {
    let flag = |text: &String| Node::from_flag(&format!("--controller {text}"), text.as_str());
    let mut items: Vec<Node> = overrides.controllers.iter().map(flag).collect();
    if items.is_empty() {
        let listed = plan.child("controllers").and_then(Node::items);
        items = listed.unwrap_or_default().to_vec();
    }
    let mut names = std::collections::HashSet::new();
    let expand = |item: &Node| {
        let controller = item.clone().expanded("controller")?;
        let name = name_of(&controller);
        if !names.insert(name.clone()) {
            let error = item.error(format!("two controllers are called `{name}`"));
            return Err(error.remedy("Remove one, or give each its own `name`."));
        }
        Ok(controller)
    };
    items.iter().map(expand).collect()
}

/// A plan's bench without a sea or a controller, and the seas of its climate with their
/// occurrences in percent. If it gives none, its seas share the year equally.
pub fn weighted_seas(plan_reference: &str) -> Result<(Node, Vec<(Node, f64)>)> {
    let Plan { mut base, seas, .. } = Plan::load(plan_reference, Overrides::default())?;
    fill_defaults(&mut base)?;
    base.take("controller");
    let own_sea = base.take("sea");
    if seas.all.is_empty() {
        let whole_year = own_sea.map(|sea| (sea, 100.0));
        return Ok((base, Vec::from_iter(whole_year)));
    }
    let has_occurrences = seas.all.iter().any(|sea| sea.occurrence_percent.is_some());
    let equal_percent = 100.0 / seas.all.len() as f64;
    let mut weighted = Vec::new();
    for sea in seas.all {
        match sea.occurrence_percent {
            Some(percent) => weighted.push((sea.node, percent)),
            None if has_occurrences => {}
            None => weighted.push((sea.node, equal_percent)),
        }
    }
    Ok((base, weighted))
}
