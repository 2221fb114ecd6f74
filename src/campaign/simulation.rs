//! Runs a campaign's tests on ideal shafts, several at once.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::folder::Folder;
use super::manifest::Entry;
use super::plan::Plan;
use super::preflight::{Estimate, during, prepare};
use super::settings::OnFailure;
use super::trace::Tracer;
use super::verdict::{self, TestResult};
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

impl Simulation<'_> {
    /// Calls `finished` as each test is stored.
    pub fn run(&self, finished: &mut dyn FnMut(&TestResult)) -> Result<()> {
        let (next, ended, port) = (AtomicUsize::new(0), AtomicBool::new(false), Mutex::new(()));
        let (sender, receiver) = crossbeam_channel::bounded(self.jobs);
        let work = |sender: crossbeam_channel::Sender<_>| {
            while !ended.load(Ordering::Relaxed) && !self.operator.orders().stopped() {
                let place = next.fetch_add(1, Ordering::Relaxed);
                let Some(entry) = self.tests.get(place) else {
                    break;
                };
                let _only_listener = self.estimate.singular[place].then(|| port.lock());
                let outcome = self.simulate(entry).map_err(during(entry));
                if sender.send((place, outcome)).is_err() {
                    break;
                }
            }
        };
        std::thread::scope(|scope| {
            for sender in vec![sender; self.jobs.clamp(1, self.tests.len().max(1))] {
                scope.spawn(|| work(sender));
            }
            let stored = self.store(receiver.into_iter(), finished);
            ended.store(true, Ordering::Relaxed);
            stored
        })
    }

    /// A plan that stops at a failure has its tests stored in their order, so that where it stops
    /// does not depend on which thread was faster.
    fn store(
        &self,
        arrivals: impl Iterator<Item = (usize, Result<Simulated>)>,
        finished: &mut dyn FnMut(&TestResult),
    ) -> Result<()> {
        let stops = self.folder.manifest.on_failure == OnFailure::Stop;
        let (mut waiting, mut due) = (BTreeMap::new(), 0);
        for (place, outcome) in arrivals {
            waiting.insert(place, outcome);
            while let Some(first) = waiting.first_entry().filter(|e| !stops || *e.key() == due) {
                let (place, outcome) = first.remove_entry();
                due += 1;
                let Some((summary, tracer, usage)) = outcome? else {
                    continue;
                };
                let entry = &self.tests[place];
                let result = self.folder.store(entry, summary, tracer, Some(usage))?;
                finished(&result);
                if stops && result.verdict().is_failure() {
                    return Ok(());
                }
            }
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
