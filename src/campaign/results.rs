//! The results of a campaign, of several shards or of a single run, and the files made of them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::energy::{self, Energy, Series};
use super::folder::{self, BENCH_FILE, MANIFEST_FILE};
use super::manifest::{Entry, Manifest, Mode, Shard};
use super::settings::{Limit, Validity};
use super::trace::Trace;
use super::verdict::{self, TestResult, Verdict};
use super::{FORMAT_VERSION, junit, recorded, report, table};
use crate::error::{Error, Result};
use crate::record::{self, RigKind};
use crate::{files, text};

pub const REPORT_FILE: &str = "report.html";

pub struct Results {
    pub manifest: Manifest,
    /// By the number of the test.
    finished: BTreeMap<usize, (TestResult, Source)>,
}

/// Where a test's trace and bench file are.
enum Source {
    Folder(PathBuf),
    SingleRun(Box<Trace>, String),
}

/// The content of `campaign.json`. It has no date, so that equal results give equal files.
#[derive(Serialize)]
pub struct Document<'a> {
    format_version: u32,
    version: &'a str,
    name: &'a str,
    plan_sha256: &'a str,
    rig: RigKind,
    real_time: bool,
    shard: Option<Shard>,
    verdict: &'static str,
    counts: Map<String, Value>,
    annual_energy_mwh: Map<String, Value>,
    annual_energy: Vec<Energy>,
    limits: &'a [Limit],
    validity: Validity,
    tests: Vec<&'a TestResult>,
    not_run: Vec<&'a Entry>,
    left_out: Vec<&'a Entry>,
}

impl Results {
    /// Reads the folder of a campaign or a run, or merges those of a campaign's shards.
    pub fn gather(first: &Path, others: &[PathBuf]) -> Result<Self> {
        let is_run = first.is_file() || first.join(record::FILE_NAME).exists();
        if is_run && others.is_empty() {
            return Self::of_run(first);
        }
        let mut results = Self {
            manifest: manifest_in(first)?,
            finished: BTreeMap::new(),
        };
        results.read(first)?;
        for path in others {
            if let Some(difference) = manifest_in(path)?.difference(&results.manifest) {
                let cause = format!("does not belong with {}: {difference}", first.display());
                let error = Error::input(cause).in_file(path);
                return Err(error.remedy("Merge only the shards of one campaign."));
            }
            results.manifest.shard = None;
            results.read(path)?;
        }
        Ok(results)
    }

    fn read(&mut self, path: &Path) -> Result<()> {
        for &Entry { number, .. } in &self.manifest.tests {
            let Some(result) = folder::read_result(path, number)? else {
                continue;
            };
            let source = Source::Folder(folder::test_folder(path, number));
            if self.finished.insert(number, (result, source)).is_some() {
                let error = Error::input(format!("has test {number}, as another folder does"));
                return Err(error.in_file(path).remedy("Name each shard once."));
            }
        }
        Ok(())
    }

    /// A run is judged as a test of a plan without limits.
    fn of_run(path: &Path) -> Result<Self> {
        let (summary, mut tracer) = recorded::digest(path)?;
        let configuration = std::mem::take(&mut tracer.configuration);
        let settings = toml::from_str::<crate::bench::BenchSettings>(&configuration);
        let faults = settings.map(|settings| settings.faults).unwrap_or_default();
        let entry = Entry {
            number: 1,
            sea: summary.sea.clone(),
            controller: summary.controller.clone(),
            injects_faults: !faults.is_empty(),
            needs_bus: summary.run.is_some() && faults.iter().any(|f| f.of_segment().is_some()),
            ..Entry::default()
        };
        let (trace, validity) = (tracer.finish(), Validity::default());
        let judgement = verdict::judge(&entry, &summary, &trace.events, &[], &validity);
        let manifest = Manifest {
            format_version: FORMAT_VERSION,
            version: summary.version.clone(),
            name: entry.title(),
            description: None,
            plan_sha256: String::new(),
            started: None,
            mode: Mode {
                rig: summary.rig,
                real_time: (summary.run.as_ref()).is_some_and(|run| run.timing.real_time),
            },
            shard: None,
            plan_text: String::new(),
            flags: Vec::new(),
            inputs: summary.inputs.clone(),
            notes: Vec::new(),
            limits: Vec::new(),
            validity,
            on_failure: Default::default(),
            retries: 0,
            tests: vec![entry.clone()],
        };
        let source = Source::SingleRun(Box::new(trace), configuration);
        let finished = [(1, (TestResult::new(&entry, summary, judgement), source))].into();
        Ok(Self { manifest, finished })
    }

    pub fn is_single_run(&self) -> bool {
        matches!(self.finished.get(&1), Some((_, Source::SingleRun(..))))
    }

    pub(super) fn result(&self, entry: &Entry) -> Option<&TestResult> {
        self.finished.get(&entry.number).map(|(result, _)| result)
    }

    /// The tests that have a verdict, in order.
    pub fn judged(&self) -> impl Iterator<Item = (&Entry, &TestResult)> {
        let tests = self.manifest.tests.iter();
        tests.filter_map(|entry| Some((entry, self.result(entry)?)))
    }

    /// The tests that are still to run.
    pub fn not_run(&self) -> impl Iterator<Item = &Entry> {
        let tests = self.manifest.own_tests();
        tests.filter(|entry| self.result(entry).is_none() && !self.manifest.leaves_out(entry))
    }

    /// The tests that a simulation cannot show.
    pub fn left_out(&self) -> impl Iterator<Item = &Entry> {
        let tests = self.manifest.own_tests();
        tests.filter(|entry| self.manifest.leaves_out(entry))
    }

    pub(super) fn count(&self, verdict: Verdict) -> usize {
        let alike = self.judged().filter(|(_, r)| r.verdict() == verdict);
        alike.count()
    }

    /// How many tests have each verdict, and how many none.
    pub fn counts(&self) -> Vec<(&'static str, usize)> {
        let judged = Verdict::ALL.map(|verdict| (verdict.name(), self.count(verdict)));
        let others = [
            ("not_run", self.not_run().count()),
            ("left_out", self.left_out().count()),
        ];
        [&judged[..], &others].concat()
    }

    /// Of the whole: `fail` if a test failed or tripped, `pass` if all passed, else `incomplete`.
    pub fn verdict(&self) -> &'static str {
        let open = self.count(Verdict::Aborted) + self.count(Verdict::Invalid);
        match self.count(Verdict::Fail) + self.count(Verdict::Tripped) {
            0 if open + self.not_run().count() == 0 => "pass",
            0 => "incomplete",
            _ => "fail",
        }
    }

    pub(super) fn series(&self) -> Vec<Series<'_>> {
        let tests = self.manifest.tests.iter();
        energy::series(tests.map(|entry| (entry, self.result(entry))))
    }

    pub fn energies(&self) -> Vec<Energy> {
        self.series().iter().filter_map(Series::energy).collect()
    }

    /// The simulated tests that would take the rig past a limit, and the most that any would take.
    pub fn misfits(&self) -> (usize, f64) {
        let usages = self.judged().filter_map(|(_, r)| r.rig_usage_percent);
        usages.fold((0, 0.0), |(count, most), percent| {
            (count + usize::from(percent > 100.0), percent.max(most))
        })
    }

    pub(super) fn trace(&self, entry: &Entry) -> Option<Trace> {
        match &self.finished.get(&entry.number)?.1 {
            Source::Folder(path) => folder::read_trace(path).ok(),
            Source::SingleRun(trace, _) => Some((**trace).clone()),
        }
    }

    pub(super) fn configuration(&self, entry: &Entry) -> Option<String> {
        match &self.finished.get(&entry.number)?.1 {
            Source::Folder(path) => {
                let bytes = files::read(&path.join(BENCH_FILE), 4 * files::MIB).ok()?;
                Some(text::decode(&bytes).into_owned())
            }
            Source::SingleRun(_, configuration) => Some(configuration.clone()),
        }
    }

    pub fn document(&self) -> Document<'_> {
        let (manifest, energies) = (&self.manifest, self.energies());
        let totals = energies.iter();
        let counts = self.counts().into_iter();
        Document {
            format_version: FORMAT_VERSION,
            version: &manifest.version,
            name: &manifest.name,
            plan_sha256: &manifest.plan_sha256,
            rig: manifest.mode.rig,
            real_time: manifest.mode.real_time,
            shard: manifest.shard,
            verdict: self.verdict(),
            counts: counts.map(|(name, n)| (name.into(), n.into())).collect(),
            annual_energy_mwh: (totals.map(|e| (e.series.clone(), json!(e.energy_mwh)))).collect(),
            annual_energy: energies,
            limits: &manifest.limits,
            validity: manifest.validity,
            tests: self.judged().map(|(_, result)| result).collect(),
            not_run: self.not_run().collect(),
            left_out: self.left_out().collect(),
        }
    }

    /// Writes the reports into the results' own folder or an empty one, in place of earlier ones.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let page = folder.join(REPORT_FILE);
        if self.is_single_run() {
            // A run's folder, unlike a campaign's, can hold its user's own files.
            let earlier = files::read(&page, 64 * files::MIB).unwrap_or_default();
            if !earlier.starts_with(report::OPENING.as_bytes()) {
                files::ensure_absent(&page)?;
            }
        } else {
            let document = folder::pretty(&self.document())?;
            files::replace(&folder.join("campaign.json"), &document)?;
            files::replace(&folder.join("junit.xml"), junit::xml(self).as_bytes())?;
            files::replace(&folder.join("results.csv"), &table::csv(self)?)?;
        }
        files::replace(&page, report::html(self)?.as_bytes())
    }
}

fn manifest_in(path: &Path) -> Result<Manifest> {
    path.metadata().map_err(|e| Error::unreadable(path, e))?;
    if !path.join(MANIFEST_FILE).exists() {
        let error = Error::input(format!("has no {MANIFEST_FILE}")).in_file(path);
        return Err(error.remedy("Name the folder of one run, or of a campaign or its shards."));
    }
    folder::read_manifest(path)
}
