//! Keeps the recording of a long test small. It thins the samples, keeps them all around each
//! event, and cuts the recording into files.
//!
//! To keep the samples before an event, everything is held back for a moment before it is written.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::bus_report::BusReport;
use super::description::{Description, Event, Thinning};
use super::format::FILE_NAME;
use super::sample::Sample;
use super::writer::Recorder;
use crate::error::Result;
use crate::realtime::NS_PER_S;

/// A thinned recording has the state of the bus this often, and around each event.
const BUS_EVERY_NS: u64 = 60_000_000_000;

/// The file of a long recording's second part, or of a later one.
pub fn part_name(number: u64) -> String {
    format!("run-{number:04}.mcap")
}

/// The recording of one test, in its folder. Not real-time safe.
pub struct Store {
    recorder: Recorder,
    /// Absent if every cycle goes into one file.
    thinner: Option<Thinner>,
}

#[allow(clippy::large_enum_variant, reason = "nearly every entry is a sample")]
enum Entry {
    Sample(Sample),
    Event(Event),
    Bus(BusReport),
}

struct Thinner {
    folder: PathBuf,
    description: Description,
    every_ns: u64,
    around_ns: u64,
    file_ns: u64,
    /// Each with its time on the rig's clock, oldest first.
    held: VecDeque<(u64, Entry)>,
    keep_all_until_ns: u64,
    sample_due_ns: u64,
    bus_due_ns: u64,
    /// The number of the open file, from 1.
    file: u64,
}

impl Store {
    pub fn create(folder: &Path, description: &Description) -> Result<Self> {
        let in_ns = |time_s: f64| (time_s * NS_PER_S).round() as u64;
        let thinner = |thinning: Thinning| Thinner {
            folder: folder.to_owned(),
            description: description.clone(),
            every_ns: in_ns(1.0 / thinning.rate_hz),
            around_ns: in_ns(thinning.around_events_s),
            file_ns: in_ns(thinning.file_s),
            held: VecDeque::new(),
            keep_all_until_ns: 0,
            sample_due_ns: 0,
            bus_due_ns: 0,
            file: 1,
        };
        Ok(Self {
            recorder: Recorder::create(&folder.join(FILE_NAME), description)?,
            thinner: description.thinning.map(thinner),
        })
    }

    #[inline]
    pub fn sample(&mut self, sample: &Sample) -> Result<()> {
        let Some(thinner) = &mut self.thinner else {
            return self.recorder.sample(sample);
        };
        thinner
            .held
            .push_back((sample.elapsed_ns, Entry::Sample(sample.clone())));
        let before_ns = sample.elapsed_ns.saturating_sub(thinner.around_ns);
        thinner.release(before_ns, &mut self.recorder)
    }

    pub fn event(&mut self, event: &Event) -> Result<()> {
        let Some(thinner) = &mut self.thinner else {
            return self.recorder.event(event);
        };
        let before_ns = event.elapsed_ns.saturating_sub(thinner.around_ns);
        thinner.release(before_ns, &mut self.recorder)?;
        thinner.keep_all_until_ns = event.elapsed_ns + thinner.around_ns;
        thinner
            .held
            .push_back((event.elapsed_ns, Entry::Event(event.clone())));
        Ok(())
    }

    pub fn bus(&mut self, elapsed_ns: u64, report: &BusReport) -> Result<()> {
        let Some(thinner) = &mut self.thinner else {
            return self.recorder.bus(elapsed_ns, report);
        };
        thinner
            .held
            .push_back((elapsed_ns, Entry::Bus(report.clone())));
        Ok(())
    }

    /// The summary goes into the last file.
    pub fn finish(mut self, summary: &impl Serialize) -> Result<()> {
        if let Some(thinner) = &mut self.thinner {
            thinner.release(u64::MAX, &mut self.recorder)?;
        }
        self.recorder.finish(summary)
    }
}

impl Thinner {
    /// Writes or drops all that is older than `before_ns`.
    fn release(&mut self, before_ns: u64, recorder: &mut Recorder) -> Result<()> {
        while let Some((at_ns, entry)) = self.held.pop_front_if(|(at_ns, _)| *at_ns < before_ns) {
            let is_near_event = at_ns <= self.keep_all_until_ns;
            match entry {
                Entry::Sample(sample) if is_near_event || at_ns >= self.sample_due_ns => {
                    self.sample_due_ns = (at_ns + 1).next_multiple_of(self.every_ns);
                    // The moments around an event stay together.
                    if at_ns >= self.file * self.file_ns && !is_near_event {
                        self.file += 1;
                        let path = self.folder.join(part_name(self.file));
                        recorder.continue_in(&path, &self.description)?;
                    }
                    recorder.sample(&sample)?;
                }
                Entry::Bus(report) if is_near_event || at_ns >= self.bus_due_ns => {
                    self.bus_due_ns = at_ns + BUS_EVERY_NS;
                    recorder.bus(at_ns, &report)?;
                }
                Entry::Event(event) => recorder.event(&event)?,
                Entry::Sample(_) | Entry::Bus(_) => {}
            }
        }
        Ok(())
    }
}
