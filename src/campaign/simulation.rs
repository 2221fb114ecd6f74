//! Runs a campaign's tests on ideal shafts, several at once.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use crossbeam_channel::{Receiver, Sender};

use super::folder::Folder;
use super::manifest::Entry;
use super::plan::Plan;
use super::preflight::{Estimate, during, prepare};
use super::settings::OnFailure;
use super::trace::Tracer;
use super::verdict;
use crate::bench::{self, Observer, Operator, Summary};
use crate::error::Result;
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

/// A summary, a trace and the usage of the rig; nothing if the operator cut the test off.
type Simulated = Option<(Summary, Tracer, f64)>;

/// What the threads share.
#[derive(Default)]
struct Queue {
    /// The place of the next test, and the turn of the one before it.
    next: Mutex<(usize, Option<Receiver<()>>)>,
    ended: AtomicBool,
    /// An outside controller has one port, and one test at a time can listen on it.
    port: Mutex<()>,
}

impl Queue {
    /// The next of `count` tests, the turn before it, and its own. A turn ends by being dropped.
    fn take(&self, count: usize) -> Option<(usize, Option<Receiver<()>>, Sender<()>)> {
        let mut next = self.next.lock().ok().filter(|next| next.0 < count)?;
        let (own, watched) = crossbeam_channel::bounded(0);
        next.0 += 1;
        Some((next.0 - 1, next.1.replace(watched), own))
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
            let ends = workers.into_iter().map(|worker| worker.join());
            ends.collect::<Vec<_>>()
                .into_iter()
                .try_for_each(|end| end.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// A plan that stops at a failure has its tests stored in their order, so that where it stops
    /// does not depend on which thread was faster.
    fn work(&self, queue: &Queue, finished: &dyn Fn()) -> Result<()> {
        let stops = self.folder.manifest.on_failure == OnFailure::Stop;
        while !queue.ended.load(SeqCst) && !self.operator.orders().stopped() {
            let Some((place, before, _own_turn)) = queue.take(self.tests.len()) else {
                break;
            };
            let entry = &self.tests[place];
            let port = self.estimate.singular[place].then(|| queue.port.lock());
            let simulated = self.simulate(entry).map_err(during(entry));
            drop(port);
            if stops {
                let _ = before.map(|turn| turn.recv());
                if queue.ended.load(SeqCst) {
                    break;
                }
            }
            let store =
                |(summary, tracer, usage)| self.folder.store(entry, summary, tracer, Some(usage));
            let stored = simulated.and_then(|test| test.map(store).transpose());
            let failed = matches!(&stored, Ok(Some(result)) if result.verdict().is_failure());
            queue
                .ended
                .fetch_or(stored.is_err() || (stops && failed), SeqCst);
            stored?;
            finished();
        }
        Ok(())
    }

    fn simulate(&self, entry: &Entry) -> Result<Simulated> {
        let test = prepare(self.plan, &self.folder.manifest, entry)?;
        let folder = self.folder.vacate(entry.number)?;
        let mut watch = Watch {
            tracer: Tracer::live(),
            envelope: Envelope::new(test.similitude),
            announce: self.announce,
        };
        let recorded = self.record.then_some(folder.as_path());
        let summary = match bench::simulate(&test, recorded, self.operator, &mut watch) {
            Ok(summary) if !verdict::is_unfinished(&summary) => summary,
            // Quitting also ends the wait for an outside controller, with an error.
            Err(error) if !self.operator.orders().quit => return Err(error),
            _ => return Ok(None),
        };
        let rig = &test.settings.rig;
        let rows = watch.envelope.rows(&rig.shaft, &rig.motor, &rig.generator);
        let usage = rows.iter().map(|row| row.usage()).fold(0.0, f64::max);
        Ok(Some((summary, watch.tracer, 100.0 * usage)))
    }
}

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
            speed_rad_s: sample.speed_rad_s,
            turbine_nm: sample.turbine_torque_nm,
            generator_nm: sample.generator_torque_nm,
        });
    }

    fn event(&mut self, event: &Event) {
        self.tracer.event(event);
    }
}
