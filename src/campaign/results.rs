//! The results of a campaign, of several shards or of a single run, read back from their folders.
//! Every report is made from these, and nothing here writes a file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::client::ReportFields;
use super::counts::Counts;
use super::energy::{self, Energy, Series};
use super::entry::Entry;
use super::folder::{self, BENCH_FILE, MANIFEST_FILE};
use super::manifest::{FORMAT_VERSION, Manifest, Mode};
use super::recorded;
use super::settings::{Limit, OnFailure, Validity};
use super::trace::Trace;
use super::verdict::{self, Judgement, TestResult, Verdict};
use crate::bench::Summary;
use crate::error::{Error, Result};
use crate::procedure::ResultTable;
use crate::record::{EventKind, RunKind};
use crate::{files, record, text};

/// A single run is shown as the test with this number.
const SINGLE_RUN_NUMBER: usize = 1;
const BENCH_FILE_LIMIT_BYTES: u64 = 4 * files::MIB;

pub struct Results {
    pub manifest: Manifest,
    /// By the number of the test.
    finished: BTreeMap<usize, Finished>,
}

struct Finished {
    result: TestResult,
    source: Source,
}

/// Where a test's trace and bench file are.
enum Source {
    Folder(PathBuf),
    SingleRun {
        folder: PathBuf,
        trace: Box<Trace>,
        configuration: String,
    },
}

/// The simulated tests that would take the rig past one of its limits.
pub struct Misfits {
    pub count: usize,
    /// The most that any of them would take of a limit.
    pub most_usage_percent: f64,
}

/// What a single run was held to, and how it fared.
struct Standard {
    judgement: Judgement,
    limits: Vec<Limit>,
    validity: Validity,
}

impl Standard {
    fn without_limits(entry: &Entry, summary: &Summary, trace: &Trace) -> Self {
        let validity = Validity::default();
        Self {
            judgement: verdict::judge(entry, summary, &trace.events, &[], &validity),
            limits: Vec::new(),
            validity,
        }
    }

    /// Present if `path` is a finished test of a campaign, or the recording of one.
    fn of_campaign(path: &Path) -> Result<Option<Self>> {
        let test = folder_of_run(path);
        let Some(TestResult { mut judgement, .. }) = folder::read_result_in(test)? else {
            return Ok(None);
        };
        let campaign = test.join("../..");
        let mut limits = Vec::new();
        let mut validity = Validity::default();
        if campaign.join(MANIFEST_FILE).exists() {
            Manifest {
                limits,
                validity,
                ..
            } = folder::read_manifest(&campaign)?;
        }
        // A folder that was copied out of its campaign has its reasons, but not the plan's limits.
        judgement.limits.retain(|check| {
            limits
                .get(check.limit)
                .is_some_and(|limit| limit.figure == check.figure)
        });
        Ok(Some(Self {
            judgement,
            limits,
            validity,
        }))
    }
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
            if self
                .finished
                .insert(number, Finished { result, source })
                .is_some()
            {
                let error = Error::input(format!("has test {number}, as another folder does"));
                return Err(error.in_file(path).remedy("Name each shard once."));
            }
        }
        Ok(())
    }

    /// A run is judged as a test of a plan without limits. One test of a campaign keeps the verdict
    /// that its campaign gave it.
    fn of_run(path: &Path) -> Result<Self> {
        let (summary, mut tracer) = recorded::digest(path)?;
        let configuration = std::mem::take(&mut tracer.configuration);
        let trace = tracer.finish();
        let entry = Entry {
            number: SINGLE_RUN_NUMBER,
            sea: summary.sea.clone(),
            controller: summary.controller.clone(),
            procedure: summary
                .procedure
                .as_ref()
                .map(|found| found.procedure.clone()),
            injects_faults: trace
                .events
                .iter()
                .any(|event| event.kind == EventKind::Injection),
            ..Entry::default()
        };
        let Standard {
            judgement,
            limits,
            validity,
        } = match Standard::of_campaign(path)? {
            Some(standard) => standard,
            None => Standard::without_limits(&entry, &summary, &trace),
        };
        let manifest = Manifest {
            format_version: FORMAT_VERSION,
            version: summary.version.clone(),
            name: if summary.runs == RunKind::Jog {
                "jog".into()
            } else {
                entry.title()
            },
            description: None,
            plan_sha256: String::new(),
            started: None,
            mode: Mode {
                rig: summary.rig,
                real_time: summary.run.as_ref().is_some_and(|run| run.timing.real_time),
            },
            shard: None,
            plan_text: String::new(),
            flags: Vec::new(),
            inputs: summary.inputs.clone(),
            notes: Vec::new(),
            report: ReportFields::default(),
            limits,
            validity,
            on_failure: OnFailure::default(),
            retries: 0,
            tests: vec![entry.clone()],
        };
        let source = Source::SingleRun {
            folder: folder_of_run(path).into(),
            trace: Box::new(trace),
            configuration,
        };
        let result = TestResult::new(&entry, summary, judgement);
        let finished = BTreeMap::from([(SINGLE_RUN_NUMBER, Finished { result, source })]);
        Ok(Self { manifest, finished })
    }

    /// The only result, if these are the results of `run` or `simulate` and not of a campaign.
    pub fn single_run(&self) -> Option<&TestResult> {
        let finished = self.finished.get(&SINGLE_RUN_NUMBER)?;
        match finished.source {
            Source::SingleRun { .. } => Some(&finished.result),
            Source::Folder(_) => None,
        }
    }

    /// Whether these are the results of a single run with nothing against it, and no limit to
    /// meet. People are told that it completed, and not that it passed.
    pub fn is_completed_run(&self) -> bool {
        self.single_run()
            .is_some_and(|run| run.verdict() == Verdict::Pass && run.judgement.limits.is_empty())
    }

    /// Whether any test is not a procedure.
    pub(super) fn plays_seas(&self) -> bool {
        let is_jog = self
            .single_run()
            .is_some_and(|run| run.summary.runs == RunKind::Jog);
        !is_jog
            && self
                .manifest
                .tests
                .iter()
                .any(|test| test.procedure.is_none())
    }

    pub fn is_single_run(&self) -> bool {
        self.single_run().is_some()
    }

    pub(super) fn result(&self, entry: &Entry) -> Option<&TestResult> {
        Some(&self.finished.get(&entry.number)?.result)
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
        self.judged()
            .filter(|(_, result)| result.verdict() == verdict)
            .count()
    }

    pub fn counts(&self) -> Counts {
        let mut counts = Counts {
            not_run: self.not_run().count(),
            left_out: self.left_out().count(),
            ..Counts::default()
        };
        for (_, result) in self.judged() {
            match result.verdict() {
                Verdict::Pass => counts.pass += 1,
                Verdict::Fail => counts.fail += 1,
                Verdict::Tripped => counts.tripped += 1,
                Verdict::Aborted => counts.aborted += 1,
                Verdict::Invalid => counts.invalid += 1,
            }
        }
        counts
    }

    pub(super) fn series(&self) -> Vec<Series<'_>> {
        let tests = self.manifest.tests.iter();
        energy::series(tests.map(|entry| (entry, self.result(entry))))
    }

    pub fn energies(&self) -> Vec<Energy> {
        self.series().iter().filter_map(Series::energy).collect()
    }

    /// Absent if every test would fit the rig.
    pub fn misfits(&self) -> Option<Misfits> {
        let too_high: Vec<f64> = self
            .judged()
            .filter_map(|(_, result)| result.rig_usage_percent)
            .filter(|&percent| percent > 100.0)
            .collect();
        Some(Misfits {
            count: too_high.len(),
            most_usage_percent: too_high.into_iter().reduce(f64::max)?,
        })
    }

    /// Absent if the test has not run, or its file is missing or damaged.
    pub(super) fn trace(&self, entry: &Entry) -> Option<Trace> {
        match &self.finished.get(&entry.number)?.source {
            Source::Folder(path) => folder::read_trace(path).ok(),
            Source::SingleRun { trace, .. } => Some(Trace::clone(trace)),
        }
    }

    /// One of a procedure's tables. It is absent if its file is missing or damaged.
    pub(super) fn table(&self, number: usize, file: &str) -> Option<ResultTable> {
        let (Source::Folder(folder) | Source::SingleRun { folder, .. }) =
            &self.finished.get(&number)?.source;
        ResultTable::read(folder, file).ok()
    }

    /// Every setting of a test, as the text of a bench file.
    pub(super) fn configuration(&self, entry: &Entry) -> Option<String> {
        match &self.finished.get(&entry.number)?.source {
            Source::Folder(path) => {
                let bytes = files::read(&path.join(BENCH_FILE), BENCH_FILE_LIMIT_BYTES).ok()?;
                Some(text::decode(&bytes).into_owned())
            }
            Source::SingleRun { configuration, .. } => Some(configuration.clone()),
        }
    }
}

/// `path` is the folder of a run, or its recording.
fn folder_of_run(path: &Path) -> &Path {
    if path.is_file() {
        files::folder_of(path)
    } else {
        path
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
