//! Where everything of one test goes: the figures, the recording and the observer.

use std::path::{Path, PathBuf};

use crate::bench::faults::settings::FaultSettings;
use crate::bench::safety::alarm::Alarm;
use crate::bench::{Observer, Outcome, Summary, Tally, Test};
use crate::error::{Error, Result};
use crate::files;
use crate::record::{self, Description, Event, EventKind, Recorder, Sample, State};
use crate::rig::BusReport;
use crate::sea::SeaStatistics;

/// The name of the summary in a run's folder.
pub const SUMMARY_FILE: &str = "summary.json";

/// Refuses a folder that holds the results of another test.
pub fn ensure_unused(folder: &Path) -> Result<()> {
    let names = [record::FILE_NAME, SUMMARY_FILE];
    names
        .iter()
        .try_for_each(|name| files::ensure_absent(&folder.join(name)))
}

pub(in crate::bench) struct Journal<'a> {
    pub tally: Tally,
    pub observer: &'a mut dyn Observer,
    description: Description,
    sea: Option<SeaStatistics>,
    notes: Vec<String>,
    folder: Option<PathBuf>,
    recorder: Option<Recorder>,
    failure: Option<Error>,
    /// The time of the latest sample, on the rig's clock and on the sea's.
    now: (u64, f64),
    state: Option<State>,
}

impl<'a> Journal<'a> {
    pub fn open(
        test: &Test,
        description: Description,
        folder: Option<&Path>,
        observer: &'a mut dyn Observer,
    ) -> Result<Self> {
        let start_recording = |folder: &Path| {
            ensure_unused(folder)?;
            files::create_folder(folder)?;
            Recorder::create(&folder.join(record::FILE_NAME), &description)
        };
        let recorder = folder.map(start_recording).transpose()?;
        observer.begin(&description);
        let mut journal = Self {
            tally: Tally::new(&description),
            observer,
            description,
            sea: test.sea.statistics(),
            notes: Vec::new(),
            folder: folder.map(Path::to_owned),
            recorder,
            failure: None,
            now: (0, 0.0),
            state: None,
        };
        test.notes().into_iter().for_each(|note| journal.warn(note));
        Ok(journal)
    }

    /// Sets the time of the events that follow.
    #[inline]
    pub fn reach(&mut self, sample: &Sample) {
        self.now = (sample.elapsed_ns, sample.time_s);
    }

    #[inline]
    pub fn sample(&mut self, sample: &Sample) {
        self.reach(sample);
        if self.state.replace(sample.state) != Some(sample.state) {
            let (number, name) = (sample.state as u8, sample.state.name());
            self.event(EventKind::State, format!("state {number}: {name}"));
        }
        if sample.saturated && self.tally.saturated_cycles == 0 {
            self.warn("A torque was clipped to the rig's limit.".into());
        }
        self.tally.add(sample);
        self.observer.sample(sample);
        self.record(|recorder| recorder.sample(sample));
    }

    pub fn event(&mut self, kind: EventKind, text: String) {
        let (elapsed_ns, time_s) = self.now;
        let event = Event {
            elapsed_ns,
            time_s,
            kind,
            text,
        };
        self.observer.event(&event);
        self.record(|recorder| recorder.event(&event));
    }

    /// A remark in the summary.
    pub fn note(&mut self, text: String) {
        self.notes.push(text);
    }

    /// An event that also goes into the summary.
    pub fn warn(&mut self, text: String) {
        self.note(text.clone());
        self.event(EventKind::Warning, text);
    }

    pub fn injected(&mut self, fault: &FaultSettings, begins: bool) {
        let edge = if begins { "begins" } else { "ends" };
        self.event(EventKind::Injection, format!("injected {fault} {edge}"));
    }

    pub fn bus(&mut self, report: &BusReport) {
        let elapsed_ns = self.now.0;
        self.record(|recorder| recorder.bus(elapsed_ns, report));
    }

    #[inline]
    fn record(&mut self, write: impl FnOnce(&mut Recorder) -> Result<()>) {
        if let Some(Err(error)) = self.recorder.as_mut().map(write) {
            (self.recorder, self.failure) = (None, Some(error));
        }
    }

    /// Whether the recording could not be written, so that the test must end.
    #[inline]
    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// The summary so far, without the figures that only a rig has.
    pub fn summary(&self, ending: Option<(Alarm, String)>, figures: Vec<(String, f64)>) -> Summary {
        let (alarm, reason) = ending.unzip();
        Summary {
            outcome: alarm.map_or(Outcome::Completed, |alarm| alarm.outcome()),
            alarm: alarm.map(|alarm| alarm.code().into()),
            reason,
            controller_figures: figures.into_iter().filter(|f| f.1.is_finite()).collect(),
            sea_statistics: self.sea,
            notes: self.notes.clone(),
            ..Summary::new(self.description.clone(), self.tally.merit())
        }
    }

    /// Ends the recording and writes the summary, which is tried even if the recording failed.
    pub fn close(self, summary: Summary) -> Result<Summary> {
        self.observer.end(&summary);
        let finished = self.recorder.map_or(Ok(()), |r| r.finish(&summary));
        let written = self.folder.map_or(Ok(()), |folder| {
            let json = serde_json::to_string_pretty(&summary).map_err(Error::host)?;
            files::write_new(&folder.join(SUMMARY_FILE), format!("{json}\n").as_bytes())
        });
        if let Some(failure) = self.failure {
            let at_s = summary.merit.duration_s;
            return Err(failure.context(format!("the test ended under control at {at_s:.1} s")));
        }
        finished.and(written).map(|()| summary)
    }
}
