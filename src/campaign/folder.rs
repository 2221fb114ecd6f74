//! A campaign's folder, which holds the manifest and a folder for each test.
//!
//! A test is finished once its `result.json` is there. That file appears whole or not at all, so
//! the campaign can be resumed however its process ended.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::entry::Entry;
use super::manifest::{FORMAT_VERSION, Manifest};
use super::procedures;
use super::recorded;
use super::trace::{Trace, Tracer};
use super::verdict::{self, Judgement, TestResult, Verdict};
use crate::bench::{SUMMARY_FILE, Summary};
use crate::error::{Error, Result};
use crate::files;

pub const MANIFEST_FILE: &str = "plan.json";
pub const BENCH_FILE: &str = "bench.toml";
pub const TESTS_FOLDER: &str = "tests";
const RESULT_FILE: &str = "result.json";
const TRACE_FILE: &str = "trace.json";
const LOCK_FILE: &str = ".lock";
const JSON_LIMIT_BYTES: u64 = 64 * files::MIB;

/// Which invalid tests run again when a campaign is resumed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Repeat {
    /// Those whose sea never started.
    NeverStarted,
    EveryInvalid,
}

impl Repeat {
    fn applies_to(self, result: &TestResult) -> bool {
        if result.verdict() != Verdict::Invalid {
            return false;
        }
        match self {
            Self::NeverStarted => !result.summary.performance.sea_started(),
            Self::EveryInvalid => true,
        }
    }
}

/// A folder that this process alone may write to.
pub struct Folder {
    pub path: PathBuf,
    pub manifest: Manifest,
    /// The kernel releases it however the process ends.
    _lock: File,
}

impl Folder {
    /// The campaign at `path` if it is to be resumed, or nothing if a new one may start there.
    pub fn find(path: &Path, wanted: &Manifest, resume: bool) -> Result<Option<Self>> {
        if !path.join(MANIFEST_FILE).exists() {
            require_empty(path)?;
            return Ok(None);
        }
        let refusal = |cause: String, remedy| Error::input(cause).in_file(path).remedy(remedy);
        let manifest = read_manifest(path)?;
        let _lock = lock(path)?;
        if !resume {
            let cause = "already holds a campaign, which is never overwritten".into();
            return Err(refusal(cause, "Add --resume, or choose another folder."));
        }
        let other_shard = (manifest.shard != wanted.shard).then(|| "--shard differs".into());
        if let Some(difference) = manifest.difference(wanted).or(other_shard) {
            let remedy = "Restore the plan, its files and its flags, or start in another folder.";
            return Err(refusal(format!("cannot be resumed: {difference}"), remedy));
        }
        Ok(Some(Self {
            path: path.to_owned(),
            manifest,
            _lock,
        }))
    }

    pub fn create(path: &Path, manifest: Manifest) -> Result<Self> {
        files::create_folder(path)?;
        let _lock = lock(path)?;
        require_empty(path)?;
        files::write_new(&path.join(MANIFEST_FILE), &pretty_json(&manifest)?)?;
        files::sync_folder(path)?;
        Ok(Self {
            path: path.to_owned(),
            manifest,
            _lock,
        })
    }

    /// Whether a test has its last verdict. A test that ran to its end just before the
    /// process died has only a recording, and is judged here.
    fn is_settled(&self, entry: &Entry, repeat: Repeat) -> Result<bool> {
        let folder = test_folder(&self.path, entry.number);
        let mut result = read_result(&self.path, entry.number)?;
        let on_rig = !self.manifest.mode.is_simulation();
        if result.is_none()
            && on_rig
            && let Ok(summary) = read_summary(&folder)
            && !verdict::is_unfinished(&summary)
            && let Ok((_, tracer)) = recorded::digest(&folder)
        {
            result = Some(self.store(entry, summary, tracer, None)?);
        }
        Ok(result
            .is_some_and(|result| !self.calls_for_retry(&result) && !repeat.applies_to(&result)))
    }

    /// Whether the plan asks for this test again.
    pub(super) fn calls_for_retry(&self, result: &TestResult) -> bool {
        let retries_used_up = result.earlier_attempts.len() >= self.manifest.retries as usize;
        result.verdict().is_failure() && !retries_used_up
    }

    /// Where a test is to be recorded. What an earlier attempt left there gets another name.
    pub(super) fn vacate(&self, number: usize) -> Result<PathBuf> {
        let folder = test_folder(&self.path, number);
        if folder.exists() {
            let kind = if folder.join(RESULT_FILE).exists() {
                "attempt"
            } else {
                "unfinished"
            };
            let free = numbered_names(&folder, kind).find(|name| !name.exists());
            let renamed = std::fs::rename(&folder, free.unwrap_or_default());
            renamed.map_err(|e| Error::unwritable(&folder, e))?;
            files::sync_folder(&folder)?;
        }
        Ok(folder)
    }

    /// Judges a test, and makes it a finished one.
    pub(super) fn store(
        &self,
        entry: &Entry,
        mut summary: Summary,
        mut tracer: Tracer,
        rig_usage_percent: Option<f64>,
    ) -> Result<TestResult> {
        if let Some(number) = entry.repeats
            && let Some(first) = read_result(&self.path, number)?
            && first.has_usable_means()
        {
            procedures::add_drift(&mut summary, &first.summary);
        }
        let configuration = std::mem::take(&mut tracer.configuration);
        let trace = tracer.finish();
        let Manifest {
            limits, validity, ..
        } = &self.manifest;
        let judgement = verdict::judge(entry, &summary, &trace.events, limits, validity);
        let folder = test_folder(&self.path, entry.number);
        let result = TestResult {
            earlier_attempts: earlier_attempts(&folder)?,
            rig_usage_percent,
            ..TestResult::new(entry, summary, judgement)
        };
        files::create_folder(&folder)?;
        files::replace(&folder.join(BENCH_FILE), configuration.as_bytes())?;
        let compact = serde_json::to_vec(&trace).map_err(Error::host)?;
        files::replace(&folder.join(TRACE_FILE), &compact)?;
        // This comes last, because it marks the test as finished.
        files::write_new(&folder.join(RESULT_FILE), &pretty_json(&result)?)?;
        files::sync_folder(&folder)?;
        files::sync_folder(files::folder_of(&folder))?;
        Ok(result)
    }
}

/// The tests that are still to run. `resumed` is the folder of an earlier start, if there is one.
pub fn pending_tests(
    manifest: &Manifest,
    resumed: Option<&Folder>,
    repeat: Repeat,
) -> Result<Vec<Entry>> {
    if manifest.tests.iter().all(|test| manifest.leaves_out(test)) {
        let error =
            Error::input("every test is a procedure, or injects a fault of the bus or the drives");
        return Err(error.remedy("A simulation has no rig. Use --fast, on the virtual rig."));
    }
    let mut pending = Vec::new();
    for test in manifest.own_tests() {
        if manifest.leaves_out(test) {
            continue;
        }
        if let Some(folder) = resumed
            && folder.is_settled(test, repeat)?
        {
            continue;
        }
        pending.push(test.clone());
    }
    Ok(pending)
}

/// No user's text ever becomes part of a path.
pub fn test_folder(campaign: &Path, number: usize) -> PathBuf {
    campaign.join(format!("{TESTS_FOLDER}/{number:04}"))
}

/// The names for earlier contents of a test's folder: `0007-attempt-1`, `0007-attempt-2` and so on.
fn numbered_names(folder: &Path, kind: &str) -> impl Iterator<Item = PathBuf> {
    (1_u32..).map(move |count| {
        let mut name = folder.as_os_str().to_owned();
        name.push(format!("-{kind}-{count}"));
        name.into()
    })
}

/// The folders of a test's earlier attempts that have a verdict, oldest first.
fn attempt_folders(folder: &Path) -> impl Iterator<Item = PathBuf> {
    numbered_names(folder, "attempt").take_while(|name| name.exists())
}

fn earlier_attempts(folder: &Path) -> Result<Vec<Judgement>> {
    attempt_folders(folder)
        .map(|attempt| read_json(&attempt.join(RESULT_FILE)))
        .collect()
}

pub fn read_manifest(campaign: &Path) -> Result<Manifest> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    let path = campaign.join(MANIFEST_FILE);
    let Versioned { format_version } = read_json(&path)?;
    if format_version != FORMAT_VERSION {
        let cause = format!("has format version {format_version}, unknown to this release");
        let error = Error::input(cause).in_file(&path);
        return Err(error.remedy("Install a newer swellbench."));
    }
    read_json(&path)
}

pub fn read_result(campaign: &Path, number: usize) -> Result<Option<TestResult>> {
    read_result_in(&test_folder(campaign, number))
}

/// Absent unless the folder is that of a campaign's finished test.
pub fn read_result_in(test: &Path) -> Result<Option<TestResult>> {
    let path = test.join(RESULT_FILE);
    if !path.exists() {
        return Ok(None);
    }
    read_json(&path).map(Some)
}

/// The result of a test, or of its latest attempt if it was cut off while it ran again.
pub fn read_last_attempt(campaign: &Path, number: usize) -> Result<Option<TestResult>> {
    if let Some(result) = read_result(campaign, number)? {
        return Ok(Some(result));
    }
    let latest = attempt_folders(&test_folder(campaign, number)).last();
    latest
        .map(|attempt| read_json(&attempt.join(RESULT_FILE)))
        .transpose()
}

pub fn read_summary(test: &Path) -> Result<Summary> {
    read_json(&test.join(SUMMARY_FILE))
}

pub fn read_trace(test: &Path) -> Result<Trace> {
    read_json(&test.join(TRACE_FILE))
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    // Through a tree, as a recording's summary is read, so that each type has one reader to build.
    let tree = serde_json::from_slice(&files::read(path, JSON_LIMIT_BYTES)?);
    tree.and_then(serde_json::from_value).map_err(|cause| {
        let error = Error::input(format!("is not as swellbench wrote it: {cause}")).in_file(path);
        error.remedy("Restore it. A test whose folder is moved away runs again with --resume.")
    })
}

pub fn pretty_json(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = serde_json::to_vec_pretty(value).map_err(Error::host)?;
    bytes.push(b'\n');
    Ok(bytes)
}

/// Refuses all but a new or empty folder. A start that was killed may have left hidden files.
pub fn require_empty(path: &Path) -> Result<()> {
    let Ok(entries) = path.read_dir() else {
        return files::ensure_absent(path);
    };
    let mut names = entries.flatten().map(|entry| entry.file_name());
    if names.all(|name| name == LOCK_FILE || name.as_encoded_bytes().starts_with(b".tmp")) {
        return Ok(());
    }
    let error = Error::input("already exists with other files in it, and is never overwritten");
    Err(error.in_file(path).remedy("Choose a new folder."))
}

fn lock(folder: &Path) -> Result<File> {
    let path = folder.join(LOCK_FILE);
    let opened = File::options().append(true).create(true).open(&path);
    let file = opened.map_err(|e| Error::unwritable(&path, e))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Error::input("is in use by another campaign")
            .in_file(folder)
            .remedy("Wait for that process to end. Each shard needs a folder of its own.")),
        Err(TryLockError::Error(e)) => Err(Error::host(format!("cannot be locked: {e}"))
            .in_file(folder)
            .remedy("Choose a file system that has file locks.")),
    }
}
