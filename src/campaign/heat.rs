//! Finds how warm the last attempt left the machines.
//!
//! A bench waits by itself for its machines to cool. But a campaign opens a fresh bench for each
//! test on the virtual clock, after a change of rig, and when it is resumed, and must tell it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::folder::{self, Folder};
use super::recorded;
use crate::bench::{Bench, Summary};
use crate::error::{Error, Result};
use crate::record;
use crate::roles::PerMachine;

/// The heat at the end of one attempt.
#[derive(Debug, Clone, Copy)]
pub struct LeftHeat {
    cooling_needed_s: PerMachine<f64>,
    /// When this value was made, and how long the machines had rested by then.
    noted: Instant,
    earlier_rest: Duration,
}

impl LeftHeat {
    /// Of an attempt that has just ended. A summary of an earlier release does not tell.
    pub fn after(summary: &Summary) -> Option<Self> {
        Some(Self {
            cooling_needed_s: summary.run.as_ref()?.cooling_needed_s?,
            noted: Instant::now(),
            earlier_rest: Duration::ZERO,
        })
    }

    /// Of the attempt that ran last in a campaign's folder.
    pub fn in_folder(folder: &Folder) -> Result<Option<Self>> {
        if folder.manifest.mode.real_time {
            Self::of_newest_recording(&folder.path)
        } else {
            Self::of_last_judged(folder)
        }
    }

    /// An attempt that was cut off has also heated the machines.
    fn of_newest_recording(campaign: &Path) -> Result<Option<Self>> {
        let mut attempts = recorded_attempts(campaign)?;
        attempts.sort();
        for (ended, attempt) in attempts.iter().rev() {
            let summary = folder::read_summary(attempt)
                .or_else(|_| recorded::digest(attempt).map(|(summary, _)| summary));
            // A recording that cannot be opened ended before its first cycles.
            let Ok(summary) = summary else {
                continue;
            };
            // If the clock has been set back, no rest is counted.
            let earlier_rest = ended.elapsed().unwrap_or(Duration::ZERO);
            return Ok(Self::after(&summary).map(|heat| Self {
                earlier_rest,
                ..heat
            }));
        }
        Ok(None)
    }

    /// On the virtual clock an attempt that was cut off must leave no trace in the results, and
    /// neither may the dates of files. So this goes by the order of the plan.
    fn of_last_judged(folder: &Folder) -> Result<Option<Self>> {
        for entry in folder.manifest.tests.iter().rev() {
            if let Some(result) = folder::read_last_attempt(&folder.path, entry.number)? {
                return Ok(Self::after(&result.summary));
            }
        }
        Ok(None)
    }

    /// On the virtual clock no time passes between two tests.
    pub fn pass_to(self, bench: &mut Bench, real_time: bool) {
        let rest = if real_time {
            self.earlier_rest + self.noted.elapsed()
        } else {
            Duration::ZERO
        };
        bench.inherit_heat(self.cooling_needed_s, rest.as_secs_f64());
    }
}

/// The folder of each attempt that has a recording, with the time at which that was last written.
fn recorded_attempts(campaign: &Path) -> Result<Vec<(SystemTime, PathBuf)>> {
    let tests = campaign.join(folder::TESTS_FOLDER);
    let mut attempts = Vec::new();
    if !tests.exists() {
        return Ok(attempts);
    }
    let unreadable = |cause| Error::unreadable(&tests, cause);
    for entry in tests.read_dir().map_err(unreadable)? {
        let attempt = entry.map_err(unreadable)?.path();
        if let Ok(recording) = attempt.join(record::FILE_NAME).metadata() {
            attempts.push((recording.modified().map_err(unreadable)?, attempt));
        }
    }
    Ok(attempts)
}
