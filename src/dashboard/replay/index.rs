//! A recording, read once and kept small enough that any moment of it can be shown at once.

use std::sync::Mutex;

use crate::bench::{Outcome, Statistics, Status, Summary};
use crate::dashboard::model::{Entry, History, Slicer, Story, lock};
use crate::number::clock;
use crate::realtime::{Lack, NS_PER_S};
use crate::record::{Description, Item, Reader, State};
use crate::rig::BusReport;

/// When there are this many checkpoints, every other one goes.
const CHECKPOINTS: usize = 2048;
/// Slices are handed over this many at a time.
const BATCH: usize = 1024;

/// The figures as they stood at one moment.
struct Checkpoint {
    at_s: f64,
    status: Status,
    /// The supervisor or a device changed state here, so it outlasts the others.
    notable: bool,
}

pub struct Index {
    /// With the whole log, and no outcome.
    pub story: Story,
    pub history: History,
    pub outcome: Option<Outcome>,
    pub reading: bool,
    pub cut_short: bool,
    host_lacks: Vec<Lack>,
    checkpoints: Vec<Checkpoint>,
    interval_s: f64,
}

impl Index {
    pub fn new(description: &Description, place: String) -> Self {
        let mut story = Story {
            place,
            ..Story::default()
        };
        story.begin(description.clone());
        Self {
            story,
            history: History::whole(description),
            outcome: None,
            reading: true,
            cut_short: false,
            host_lacks: Vec::new(),
            checkpoints: Vec::new(),
            interval_s: 1.0,
        }
    }

    pub fn length_s(&self) -> f64 {
        self.history.latest().map_or(0.0, |slice| slice.at_s)
    }

    /// The figures of the last checkpoint up to `at_s`.
    pub fn status(&self, at_s: f64) -> Status {
        let passed = self.checkpoints.partition_point(|c| c.at_s <= at_s);
        let checkpoint = self.checkpoints[..passed].last();
        Status {
            host_lacks: self.host_lacks.clone(),
            ..checkpoint.map(|c| c.status.clone()).unwrap_or_default()
        }
    }

    fn add(&mut self, checkpoint: Checkpoint) {
        if self.checkpoints.len() >= CHECKPOINTS {
            let few = self.checkpoints.iter().filter(|c| c.notable).count() < CHECKPOINTS / 4;
            let mut keep = false;
            self.checkpoints.retain(|checkpoint| {
                keep = !keep;
                keep || (few && checkpoint.notable)
            });
            self.interval_s *= 2.0;
        }
        self.checkpoints.push(checkpoint);
    }
}

/// What is counted on the way through a recording.
struct Pass<'a> {
    index: &'a Mutex<Index>,
    slicer: Slicer,
    statistics: Statistics,
    bus: BusReport,
    /// These two are known only from the summary, at the end.
    skipped_steps: Option<u64>,
    twin_power_error_percent: Option<f64>,
    state: State,
    at_s: f64,
    due_s: f64,
}

impl Pass<'_> {
    fn hand_over(&mut self) {
        lock(self.index).history.push(&self.slicer.take());
    }

    fn checkpoint(&mut self, notable: bool) {
        let status = Status {
            bus: self.bus.clone(),
            controller_skipped_steps: self.skipped_steps,
            twin_power_error_percent: self.twin_power_error_percent,
            ..self.statistics.status()
        };
        let at_s = self.at_s;
        let mut index = lock(self.index);
        index.add(Checkpoint {
            at_s,
            status,
            notable,
        });
        self.due_s = at_s + index.interval_s;
    }

    fn take(&mut self, item: Item) {
        match item {
            Item::Sample(sample) => {
                self.at_s = sample.elapsed_ns as f64 / NS_PER_S;
                self.statistics.add(&sample);
                if self.slicer.add(&sample) >= BATCH {
                    self.hand_over();
                }
                let changed = std::mem::replace(&mut self.state, sample.state) != sample.state;
                if changed || self.at_s >= self.due_s {
                    self.checkpoint(changed);
                }
            }
            Item::Event(event) => {
                let place = clock(event.elapsed_ns as f64 / NS_PER_S);
                lock(self.index).story.record(Entry::of(event, place, 1));
            }
            Item::Bus { report, .. } => {
                let bus = serde_json::from_value(report).unwrap_or_default();
                let before = std::mem::replace(&mut self.bus, bus);
                if !same_states(&before, &self.bus) {
                    self.checkpoint(true);
                }
            }
            Item::Summary(summary) => {
                if let Ok(summary) = serde_json::from_value::<Summary>(summary) {
                    self.skipped_steps = summary.controller_skipped_steps;
                    self.twin_power_error_percent = summary
                        .run
                        .as_ref()
                        .and_then(|run| run.twin_power_error_percent);
                    let mut index = lock(self.index);
                    index.outcome = Some(summary.outcome);
                    index.host_lacks = summary.run.map(|run| run.host_lacks).unwrap_or_default();
                }
            }
        }
    }
}

fn same_states(a: &BusReport, b: &BusReport) -> bool {
    let mut devices = a.devices.iter().zip(&b.devices);
    (&a.motor, &a.generator) == (&b.motor, &b.generator)
        && devices.all(|(a, b)| (&a.state, &a.error) == (&b.state, &b.error))
}

/// Reads the recording into the index, which can be shown in the meantime.
pub fn fill(index: &Mutex<Index>, mut reader: Reader) {
    let mut pass = Pass {
        index,
        slicer: Slicer::new(&reader.description),
        statistics: Statistics::new(&reader.description),
        bus: BusReport::default(),
        skipped_steps: None,
        twin_power_error_percent: None,
        state: State::Boot,
        at_s: 0.0,
        due_s: 0.0,
    };
    for item in reader.by_ref() {
        pass.take(item);
    }
    pass.hand_over();
    pass.checkpoint(true);
    let mut index = lock(index);
    index.reading = false;
    index.cut_short = reader.damage().is_some();
}
