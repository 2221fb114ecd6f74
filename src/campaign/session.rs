//! Runs a campaign's tests on a rig, one after the other, with the bus kept up between them.

use super::folder::{self, Folder};
use super::manifest::Entry;
use super::plan::Plan;
use super::preflight::{Estimate, during, prepare};
use super::settings::OnFailure;
use super::trace::Tracer;
use super::verdict::{self, TestResult};
use crate::bench::{Action, Agenda, AgendaItem, Bench, Observer, Operator, Status, Summary, Test};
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

/// Dropping it is the teardown: the shaft is stopped and the bus closed, whatever ended the session.
struct Connected {
    bench: Bench,
    settings: (RigSettings, RealtimeSettings),
}

impl Session<'_> {
    /// Returns why it ended early, if it did.
    pub fn run(&self, observer: &mut dyn Observer) -> Result<Option<String>> {
        let mut agenda = self.agenda()?;
        let own: Vec<_> = self.folder.manifest.own_tests().map(|e| e.number).collect();
        let mut connected = None;
        for (place, entry) in self.tests.iter().enumerate() {
            let item = own.binary_search(&entry.number).unwrap_or_default();
            agenda.current = Some(item);
            agenda.later_s = self.estimate.each_s[place + 1..].iter().sum();
            let result = loop {
                if let Some(cause) = self.make_ready(&mut connected, observer)? {
                    return Ok(Some(cause));
                }
                observer.agenda(&agenda);
                let attempt = self.attempt(entry, &mut connected, observer);
                let Some(result) = attempt.map_err(during(entry))? else {
                    return Ok(Some(STOPPED.into()));
                };
                if !self.folder.retries(&result) {
                    break result;
                }
                let (number, verdict) = (entry.number, result.verdict().name());
                observer.announce(&format!("test {number}: {verdict}; it will be run again"));
            };
            agenda.tests[item] = agenda_item(entry, Some(&result));
            agenda.current = None;
            observer.agenda(&agenda);
            if self.folder.manifest.on_failure == OnFailure::Stop && result.verdict().is_failure() {
                break;
            }
        }
        Ok(None)
    }

    fn agenda(&self) -> Result<Agenda> {
        let (path, manifest) = (&self.folder.path, &self.folder.manifest);
        let item = |entry: &Entry| {
            let result = folder::read_result(path, entry.number)?;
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

    /// Clears the last test's trip, or says why the campaign cannot go on. On an interface only a
    /// person brings torque back.
    fn make_ready(
        &self,
        connected: &mut Option<Connected>,
        observer: &mut dyn Observer,
    ) -> Result<Option<String>> {
        let stopped = || self.operator.orders().stopped().then(|| STOPPED.to_owned());
        let tripped = self.operator.orders().tripped() && stopped().is_none();
        let Some(Connected { bench, .. }) = connected.as_mut().filter(|_| tripped) else {
            return Ok(stopped());
        };
        if !self.is_on_interface() {
            bench.reset()?;
            if stopped().is_none() {
                self.operator.act(Action::Arm);
            }
        } else if self.attended {
            observer.announce("the rig has tripped; reset and arm to go on");
            bench.await_arming(observer)?;
        } else {
            return Ok(Some(
                "the rig tripped and stays disarmed; inspect it before you resume with --arm"
                    .into(),
            ));
        }
        Ok(stopped())
    }

    /// Runs a test once and stores it, unless the operator cuts it off.
    fn attempt(
        &self,
        entry: &Entry,
        connected: &mut Option<Connected>,
        observer: &mut dyn Observer,
    ) -> Result<Option<TestResult>> {
        let test = prepare(self.plan, &self.folder.manifest, entry)?;
        let mut both = Both(Tracer::live(), observer);
        let ran = self.connect(&test, connected, both.1).and_then(|bench| {
            let folder = self.folder.vacate(entry.number)?;
            bench.run(&test, Some(&folder), &mut both)
        });
        match ran {
            Ok(summary) if !verdict::is_unfinished(&summary) => {
                self.folder.store(entry, summary, both.0, None).map(Some)
            }
            // Quitting also ends the wait for the bus or an outside controller, with an error.
            Err(error) if !self.operator.orders().quit => Err(error),
            _ => Ok(None),
        }
    }

    /// On the virtual clock every test gets a fresh rig, so that none depends on those before it.
    fn connect<'c>(
        &self,
        test: &Test,
        connected: &'c mut Option<Connected>,
        observer: &mut dyn Observer,
    ) -> Result<&'c mut Bench> {
        let real_time = self.folder.manifest.mode.real_time;
        let settings = (test.settings.rig.clone(), test.settings.realtime);
        if let Some(kept) = connected
            .take()
            .filter(|c| real_time && c.settings == settings)
        {
            return Ok(&mut connected.insert(kept).bench);
        }
        let clock = match real_time {
            true => {
                observer.announce("starting the bus");
                Clock::Real
            }
            false => Clock::new_virtual(),
        };
        let link = self.link.clone();
        let mut bench = Bench::open(&settings.0, &settings.1, link, clock, self.operator)?;
        bench.attended = self.attended && self.is_on_interface();
        Ok(&mut connected.insert(Connected { bench, settings }).bench)
    }
}

const STOPPED: &str = "the operator stopped the campaign";

fn agenda_item(entry: &Entry, result: Option<&TestResult>) -> AgendaItem {
    let sound = result.filter(|result| result.is_sound());
    AgendaItem {
        sea: entry.sea.clone(),
        controller: entry.controller.clone(),
        variant: entry.variant.clone(),
        verdict: result.map(|result| result.verdict().name().to_owned()),
        mean_electrical_power_w: sound.map(|r| r.summary.merit.mean_electrical_power_w),
    }
}

/// The trace, and whoever watches.
struct Both<'a>(Tracer, &'a mut dyn Observer);

impl Observer for Both<'_> {
    fn announce(&mut self, text: &str) {
        self.1.announce(text);
    }

    fn begin(&mut self, description: &Description) {
        self.0.begin(description);
        self.1.begin(description);
    }

    fn sample(&mut self, sample: &Sample) {
        self.0.sample(sample);
        self.1.sample(sample);
    }

    fn event(&mut self, event: &Event) {
        self.0.event(event);
        self.1.event(event);
    }

    fn status(&mut self, status: &Status) {
        self.1.status(status);
    }

    fn end(&mut self, summary: &Summary) {
        self.1.end(summary);
    }
}
