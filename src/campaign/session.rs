//! Runs a campaign's tests on a rig, one after the other.
//!
//! In real time the bus stays up between the tests. A trip on the virtual rig is cleared here, so
//! that the campaign goes on. A trip on an interface is never cleared without a person.

use std::fmt;

use super::entry::Entry;
use super::folder::{self, Folder};
use super::heat::LeftHeat;
use super::plan::Plan;
use super::preflight::{Estimate, Prepared, during, prepare};
use super::settings::OnFailure;
use super::trace::Tracer;
use super::verdict::{self, TestResult};
use crate::bench::{Action, Agenda, AgendaItem, Bench, Observer, Operator, Status, Summary};
use crate::error::Result;
use crate::realtime::{Clock, RealtimeSettings};
use crate::record::{Description, Event, RigKind, Sample};
use crate::rig::{Link, RigSettings};

/// Runs the tests that are still to run.
pub struct Session<'a> {
    pub plan: &'a Plan,
    pub folder: &'a Folder,
    pub tests: &'a [Entry],
    pub estimate: &'a Estimate,
    pub link: Link,
    /// Whether a person is at a dashboard.
    pub attended: bool,
    pub operator: &'a Operator,
}

/// How a campaign came to its end, if not by an error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ending {
    /// Every test ran, or the plan's `on_failure` left the rest out.
    AsPlanned,
    Interrupted(Interruption),
}

/// Why a campaign cannot go on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Interruption {
    OperatorStopped,
    /// A rig on an interface tripped, and nobody is there to arm it again.
    RigDisarmed,
}

impl fmt::Display for Interruption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OperatorStopped => "the operator stopped the campaign",
            Self::RigDisarmed => {
                "the rig tripped and stays disarmed; inspect it before you resume with --arm"
            }
        })
    }
}

/// Whether the next test may start.
enum Readiness {
    Ready,
    Interrupted(Interruption),
}

/// What came of trying to run a test.
enum Attempt {
    Judged(Box<TestResult>),
    /// The test has no verdict, and runs again when the campaign is resumed.
    Interrupted(Interruption),
}

/// An open bench, and the settings with which it was opened.
///
/// Dropping it stops the shaft and closes the bus, whatever ended the session.
struct Connected {
    bench: Bench,
    rig: RigSettings,
    realtime: RealtimeSettings,
}

/// What one test leaves for the next.
struct Carried {
    connected: Option<Connected>,
    heat: Option<LeftHeat>,
}

impl Session<'_> {
    pub fn run(&self, observer: &mut dyn Observer) -> Result<Ending> {
        let manifest = &self.folder.manifest;
        // The agenda also lists the tests that were finished before the campaign was resumed.
        let mut agenda = self.agenda()?;
        let agenda_numbers: Vec<_> = manifest.own_tests().map(|entry| entry.number).collect();
        let mut carried = Carried {
            connected: None,
            heat: LeftHeat::in_folder(self.folder)?,
        };
        for (place, entry) in self.tests.iter().enumerate() {
            let row = agenda_numbers
                .binary_search(&entry.number)
                .unwrap_or_default();
            agenda.current = Some(row);
            agenda.later_s = self.estimate.each_s[place + 1..].iter().sum();
            let result = match self.run_with_retries(entry, &agenda, &mut carried, observer)? {
                Attempt::Judged(result) => result,
                Attempt::Interrupted(cause) => return Ok(Ending::Interrupted(cause)),
            };
            agenda.tests[row] = agenda_item(entry, Some(&result));
            agenda.current = None;
            observer.agenda(&agenda);
            if manifest.on_failure == OnFailure::Stop && result.verdict().is_failure() {
                break;
            }
        }
        Ok(Ending::AsPlanned)
    }

    /// Runs one test as often as the plan asks, and returns the last attempt.
    fn run_with_retries(
        &self,
        entry: &Entry,
        agenda: &Agenda,
        carried: &mut Carried,
        observer: &mut dyn Observer,
    ) -> Result<Attempt> {
        loop {
            if let Readiness::Interrupted(cause) =
                self.make_ready(&mut carried.connected, observer)?
            {
                return Ok(Attempt::Interrupted(cause));
            }
            observer.agenda(agenda);
            match self
                .attempt(entry, carried, observer)
                .map_err(during(entry))?
            {
                Attempt::Judged(result) if self.folder.calls_for_retry(&result) => {
                    let number = entry.number;
                    let verdict = result.verdict().name();
                    observer.announce(&format!("test {number}: {verdict}; it will be run again"));
                }
                last => return Ok(last),
            }
        }
    }

    fn agenda(&self) -> Result<Agenda> {
        let manifest = &self.folder.manifest;
        let item = |entry: &Entry| {
            let result = folder::read_result(&self.folder.path, entry.number)?;
            Ok(agenda_item(entry, result.as_ref()))
        };
        Ok(Agenda {
            name: manifest.name.clone(),
            tests: manifest.own_tests().map(item).collect::<Result<_>>()?,
            ..Agenda::default()
        })
    }

    fn is_on_interface(&self) -> bool {
        self.folder.manifest.mode.rig == RigKind::Ethercat
    }

    fn is_stopped(&self) -> bool {
        self.operator.orders().stopped()
    }

    /// Clears the last test's trip, or says why the campaign cannot go on.
    fn make_ready(
        &self,
        connected: &mut Option<Connected>,
        observer: &mut dyn Observer,
    ) -> Result<Readiness> {
        if self.operator.orders().tripped()
            && !self.is_stopped()
            && let Some(Connected { bench, .. }) = connected
        {
            if !self.is_on_interface() {
                bench.reset()?;
                // The operator may have stopped the campaign during the reset.
                if !self.is_stopped() {
                    self.operator.act(Action::Arm);
                }
            } else if self.attended {
                // On an interface only a person brings torque back.
                observer.announce("the rig has tripped; reset and arm to go on");
                bench.await_arming(observer)?;
            } else {
                return Ok(Readiness::Interrupted(Interruption::RigDisarmed));
            }
        }
        if self.is_stopped() {
            return Ok(Readiness::Interrupted(Interruption::OperatorStopped));
        }
        Ok(Readiness::Ready)
    }

    /// Runs a test once and stores it, unless the operator interrupts it.
    fn attempt(
        &self,
        entry: &Entry,
        carried: &mut Carried,
        observer: &mut dyn Observer,
    ) -> Result<Attempt> {
        let test = prepare(self.plan, &self.folder.manifest, entry)?;
        let mut traced = Traced {
            tracer: Tracer::live(),
            observer,
        };
        let ran = self
            .connect(&test, carried, traced.observer)
            .and_then(|bench| {
                let folder = self.folder.vacate(entry.number)?;
                match &test {
                    Prepared::Sea(test, _) => bench.run(test, Some(&folder), &mut traced),
                    Prepared::Procedure(procedure) => {
                        bench.run_procedure(procedure, None, Some(&folder), &mut traced)
                    }
                }
            });
        match ran {
            Ok(summary) if !verdict::is_unfinished(&summary) => {
                carried.heat = LeftHeat::after(&summary);
                let result = self.folder.store(entry, summary, traced.tracer, None)?;
                Ok(Attempt::Judged(Box::new(result)))
            }
            // Quitting also ends the wait for the bus or an outside controller, with an error.
            Err(error) if !self.operator.orders().quit => Err(error),
            _ => Ok(Attempt::Interrupted(Interruption::OperatorStopped)),
        }
    }

    /// The bench for a test. In real time it is the one that is open, if the settings are the same.
    ///
    /// On the virtual clock every test gets a fresh rig, so that no figure depends on the tests
    /// before it. A fresh bench is told how warm the machines are.
    fn connect<'c>(
        &self,
        test: &Prepared,
        carried: &'c mut Carried,
        observer: &mut dyn Observer,
    ) -> Result<&'c mut Bench> {
        let real_time = self.folder.manifest.mode.real_time;
        let rig = test.rig().clone();
        let realtime = test.realtime();
        let connected = &mut carried.connected;
        if let Some(open) = connected.take() {
            if real_time && open.rig == rig && open.realtime == realtime {
                return Ok(&mut connected.insert(open).bench);
            }
            // The old bus must be closed before the new one is opened.
            drop(open);
        }
        let clock = if real_time {
            observer.announce("starting the bus");
            Clock::Real
        } else {
            Clock::new_virtual()
        };
        let mut bench = Bench::open(&rig, &realtime, self.link.clone(), clock, self.operator)?;
        bench.attended = self.attended && self.is_on_interface();
        if let Some(heat) = carried.heat {
            heat.pass_to(&mut bench, real_time);
        }
        Ok(&mut connected
            .insert(Connected {
                bench,
                rig,
                realtime,
            })
            .bench)
    }
}

fn agenda_item(entry: &Entry, result: Option<&TestResult>) -> AgendaItem {
    let usable = result.filter(|result| result.has_usable_means() && entry.procedure.is_none());
    AgendaItem {
        sea: entry.subject().clone(),
        controller: entry.controller.clone(),
        variant: entry.variant.clone(),
        verdict: result.map(TestResult::verdict),
        mean_electrical_power_w: usable
            .and_then(|result| result.summary.performance.mean_electrical_power_w),
    }
}

/// Passes what happens in a test on to an observer, and keeps the test's trace on the way.
struct Traced<'a> {
    tracer: Tracer,
    observer: &'a mut dyn Observer,
}

impl Observer for Traced<'_> {
    fn announce(&mut self, text: &str) {
        self.observer.announce(text);
    }

    fn begin(&mut self, description: &Description) {
        self.tracer.begin(description);
        self.observer.begin(description);
    }

    fn sample(&mut self, sample: &Sample) {
        self.tracer.sample(sample);
        self.observer.sample(sample);
    }

    fn event(&mut self, event: &Event) {
        self.tracer.event(event);
        self.observer.event(event);
    }

    fn status(&mut self, status: &Status) {
        self.observer.status(status);
    }

    fn end(&mut self, summary: &Summary) {
        self.observer.end(summary);
    }
}
