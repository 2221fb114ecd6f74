//! The progress of an endurance test, stored beside its recording so that it can be resumed however
//! its process ended.
//!
//! A resumed test is a new session. The files of the session before it move into a folder of their
//! own, so that nothing is overwritten and the newest results are always at the top.

use std::fs::File;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::bench::setup::procedure::Procedure;
use crate::error::{Error, Result};
use crate::files;
use crate::procedure::Progress;
use crate::record::{self, RigKind};

const FILE_NAME: &str = "progress.json";
const FORMAT_VERSION: u32 = 1;
const LIMIT_BYTES: u64 = 16 * files::MIB;

#[derive(Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    format_version: u32,
    fingerprint: String,
    rig: RigKind,
    pub progress: Progress,
}

impl Checkpoint {
    pub(super) fn write(
        folder: &Path,
        procedure: &Procedure,
        rig: RigKind,
        progress: &Progress,
    ) -> Result<()> {
        let checkpoint = Self {
            format_version: FORMAT_VERSION,
            fingerprint: procedure.fingerprint.clone(),
            rig,
            progress: progress.clone(),
        };
        let json = serde_json::to_vec_pretty(&checkpoint).map_err(Error::host)?;
        files::replace(&folder.join(FILE_NAME), &json)
    }

    /// Reads the checkpoint in a folder, and refuses one that `procedure` cannot go on from.
    pub fn read(folder: &Path, procedure: &Procedure, rig: RigKind) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        let refusal =
            |cause: &str, remedy: &str| Error::input(cause).in_file(folder).remedy(remedy);
        if !path.exists() {
            return Err(refusal(
                "holds no endurance test that has started",
                "Name its folder with --out, or start without --resume.",
            ));
        }
        let damaged = |cause| {
            Error::input(format!("is not as swellbench wrote it: {cause}"))
                .in_file(&path)
                .remedy("Restore it.")
        };
        let tree: serde_json::Value =
            serde_json::from_slice(&files::read(&path, LIMIT_BYTES)?).map_err(damaged)?;
        if tree["format_version"] != FORMAT_VERSION {
            return Err(refusal(
                "has a format version that this release does not know",
                "Install a newer swellbench.",
            ));
        }
        let checkpoint: Self = serde_json::from_value(tree).map_err(damaged)?;
        if checkpoint.fingerprint != procedure.fingerprint {
            let remedy = "Give the same procedure, machines, seed and fatigue slope. Only the \
                duration may differ.";
            return Err(refusal("holds a test with other loads", remedy));
        }
        if checkpoint.rig != rig {
            let cause = format!("holds a test on the {}", checkpoint.rig.describe());
            return Err(refusal(
                &cause,
                "Resume it there, or start in another folder.",
            ));
        }
        if let Some(problem) = &checkpoint.progress.problem {
            let cause = format!("holds a test that is invalid: {problem}");
            return Err(refusal(&cause, "Start again in another folder."));
        }
        let done_s = checkpoint.progress.done_s;
        // The last cycle of a test is not counted.
        if done_s + 2.0 / procedure.settings.rig.cycle_hz >= procedure.longest_s() {
            return Err(refusal(
                &format!("holds a test that has done its {done_s:.0} s"),
                "Give a longer --duration to extend it.",
            ));
        }
        if is_being_recorded(folder) {
            return Err(refusal(
                "holds a test that is still running",
                "Stop that first.",
            ));
        }
        Ok(checkpoint)
    }

    /// Moves the last session's files into `session-N`. The checkpoint stays.
    pub fn vacate(folder: &Path) -> Result<()> {
        let mut names = (1_u32..).map(|number| folder.join(format!("session-{number}")));
        let kept = names.find(|name| !name.exists()).unwrap_or_default();
        files::create_folder(&kept)?;
        for entry in folder
            .read_dir()
            .map_err(|e| Error::unreadable(folder, e))?
            .flatten()
        {
            let path = entry.path();
            if path.is_file() && entry.file_name() != FILE_NAME {
                std::fs::rename(&path, kept.join(entry.file_name()))
                    .map_err(|e| Error::unwritable(&path, e))?;
            }
        }
        files::sync_folder(folder)
    }
}

/// A recorder holds a lock on the file that it writes.
fn is_being_recorded(folder: &Path) -> bool {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut recordings = entries
        .filter(|entry| entry.path().extension() == Path::new(record::FILE_NAME).extension());
    recordings.any(|entry| {
        File::open(entry.path()).is_ok_and(|file| {
            matches!(
                file.try_lock_shared(),
                Err(std::fs::TryLockError::WouldBlock)
            )
        })
    })
}
