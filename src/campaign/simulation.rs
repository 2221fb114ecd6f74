//! Runs a campaign's tests on ideal shafts, several at once.
//!
//! Each worker thread takes the next test from one queue. A plan that stops at a failure has its
//! tests stored in their order, so that where it stops does not depend on which thread was faster.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use crossbeam_channel::{Receiver, Sender};

use super::entry::Entry;
use super::folder::Folder;
use super::plan::Plan;
use super::preflight::{Estimate, Prepared, during, prepare};
use super::settings::OnFailure;
use super::trace::Tracer;
use super::verdict;
use crate::bench::{self, Observer, Operator, Summary};
use crate::error::{Error, Result};
use crate::record::{Description, Event, Sample};
use crate::scaling::{Envelope, Load};

/// Simulates the tests that are still to run.
pub struct Simulation<'a> {
    pub plan: &'a Plan,
    pub folder: &'a Folder,
    pub tests: &'a [Entry],
    pub estimate: &'a Estimate,
    pub jobs: usize,
    /// Whether each step is recorded.
    pub record: bool,
    pub operator: &'a Operator,
    /// Says what is being waited for.
    pub announce: &'a (dyn Fn(&str) + Sync),
}

/// What came of simulating a test.
enum Simulated {
    Finished(Box<Finished>),
    /// The operator ended the campaign. The test runs again when it is resumed.
    Interrupted,
}

/// A test that is ready to be judged and stored.
struct Finished {
    summary: Summary,
    tracer: Tracer,
    rig_usage_percent: f64,
}

/// What the workers share.
#[derive(Default)]
struct Queue {
    next: Mutex<Next>,
    /// Set by an error, or by a failure at which the plan stops.
    ended: AtomicBool,
    /// An outside controller has one port, and one test at a time can listen on it.
    port: Mutex<()>,
}

/// The test that the queue hands out next.
#[derive(Default)]
struct Next {
    place: usize,
    previous_turn: Option<Receiver<()>>,
}

/// A worker's claim on one test. Nothing is ever sent on its channels: a turn ends when its sender
/// is dropped, which also happens after an error or a panic.
struct Turn {
    /// The test's index in the list of those to run.
    place: usize,
    previous: Option<Receiver<()>>,
    _own: Sender<()>,
}

impl Turn {
    fn wait_for_previous(&self) {
        if let Some(previous) = &self.previous {
            // This returns, with an error, when the sender is dropped.
            let _ = previous.recv();
        }
    }
}

impl Queue {
    /// The next of `count` tests, if one is left.
    fn take(&self, count: usize) -> Option<Turn> {
        let mut next = self.next.lock().ok()?;
        let place = next.place;
        if place >= count {
            return None;
        }
        next.place += 1;
        let (sender, receiver) = crossbeam_channel::bounded(0);
        Some(Turn {
            place,
            previous: next.previous_turn.replace(receiver),
            _own: sender,
        })
    }
}

impl Simulation<'_> {
    /// Calls `finished` as each test is stored.
    pub fn run(&self, finished: &(dyn Fn() + Sync)) -> Result<()> {
        let queue = Queue::default();
        std::thread::scope(|scope| {
            let threads = 0..self.jobs.min(self.tests.len());
            let workers: Vec<_> = threads
                .map(|_| scope.spawn(|| self.work(&queue, finished)))
                .collect();
            let ends: Vec<_> = workers.into_iter().map(|worker| worker.join()).collect();
            for end in ends {
                match end {
                    Ok(worked) => worked?,
                    Err(panic) => std::panic::resume_unwind(panic),
                }
            }
            Ok(())
        })
    }

    /// Simulates and stores tests until none is left or the campaign ends.
    fn work(&self, queue: &Queue, finished: &dyn Fn()) -> Result<()> {
        let stops_at_failure = self.folder.manifest.on_failure == OnFailure::Stop;
        // This must be called before the turn ends, so that the next worker sees it.
        let end_campaign = || queue.ended.store(true, SeqCst);
        while !queue.ended.load(SeqCst) && !self.operator.orders().stopped() {
            let Some(turn) = queue.take(self.tests.len()) else {
                break;
            };
            let entry = &self.tests[turn.place];
            let port = self.estimate.singular[turn.place].then(|| queue.port.lock());
            let simulated = self.simulate(entry).map_err(during(entry));
            drop(port);
            if stops_at_failure {
                turn.wait_for_previous();
                if queue.ended.load(SeqCst) {
                    break;
                }
            }
            if let Simulated::Finished(test) = simulated.inspect_err(|_| end_campaign())? {
                let usage = Some(test.rig_usage_percent);
                let stored = self.folder.store(entry, test.summary, test.tracer, usage);
                let result = stored.inspect_err(|_| end_campaign())?;
                if stops_at_failure && result.verdict().is_failure() {
                    end_campaign();
                }
            }
            finished();
        }
        Ok(())
    }

    fn simulate(&self, entry: &Entry) -> Result<Simulated> {
        let Prepared::Sea(test, _) = prepare(self.plan, &self.folder.manifest, entry)? else {
            return Err(Error::input("a procedure needs a rig").remedy("Use --fast."));
        };
        let folder = self.folder.vacate(entry.number)?;
        let mut watch = Watch {
            tracer: Tracer::live(),
            envelope: Envelope::new(test.similitude, test.settings.rig.machines()),
            announce: self.announce,
        };
        let recorded = self.record.then_some(folder.as_path());
        let summary = match bench::simulate(&test, recorded, self.operator, &mut watch) {
            Ok(summary) if !verdict::is_unfinished(&summary) => summary,
            // Quitting also ends the wait for an outside controller, with an error.
            Err(error) if !self.operator.orders().quit => return Err(error),
            _ => return Ok(Simulated::Interrupted),
        };
        let rig = &test.settings.rig;
        let rows = watch.envelope.rows(&rig.shaft);
        let usage = rows.iter().map(|row| row.usage()).fold(0.0, f64::max);
        Ok(Simulated::Finished(Box::new(Finished {
            summary,
            tracer: watch.tracer,
            rig_usage_percent: 100.0 * usage,
        })))
    }
}

/// Keeps a simulation's trace, and the loads that it would put on the rig.
struct Watch<'a> {
    tracer: Tracer,
    envelope: Envelope,
    announce: &'a (dyn Fn(&str) + Sync),
}

impl Observer for Watch<'_> {
    fn announce(&mut self, text: &str) {
        (self.announce)(text);
    }

    fn begin(&mut self, description: &Description) {
        self.tracer.begin(description);
    }

    fn sample(&mut self, sample: &Sample) {
        self.tracer.sample(sample);
        self.envelope.add(Load {
            time_s: sample.time_s,
            speed_rad_s: sample.speed_rad_s,
            turbine_nm: sample.turbine_torque_nm,
            generator_nm: sample.generator_torque_nm,
        });
    }

    fn event(&mut self, event: &Event) {
        self.tracer.event(event);
    }
}
