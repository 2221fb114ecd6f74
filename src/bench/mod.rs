//! One test, on the rig or on an ideal shaft.
//!
//! [`setup`] turns settings into a test that is ready to start. On a rig, the [`cycle`] runs it as
//! an [`activity`], under the supervisor in [`safety`] and with any injected [`faults`]. The
//! [`twin`] runs the same test on an ideal shaft, and [`results`] counts and records both.
//!
//! This file has the [`Bench`] that callers see: a rig that is kept in operation, and the tests
//! that run on it. Its methods run on the recording thread.

mod activity;
mod cycle;
mod faults;
mod results;
mod safety;
mod setup;
#[cfg(test)]
mod tests;
mod twin;

use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

pub use activity::identify::fit::Identified;
pub use activity::identify::procedure::Identification;
pub use activity::identify::speed_scale::{SpeedCheck, SpeedScale};
pub use faults::settings::FaultSettings;
pub use results::channel_figures::{ChannelFigures, RigPower};
pub use results::checkpoint::Checkpoint;
pub use results::event_log::{SUMMARY_FILE, ensure_unused};
pub use results::members::MemberFigures;
pub use results::observer::{Agenda, AgendaItem, Observer};
pub use results::performance::Performance;
pub use results::statistics::Statistics;
pub use results::status::Status;
pub use results::summary::{LoggedAlarm, ProcedureResult, RunFigures, Summary};
pub use results::timing::Timing;
pub use results::verdict::Verdict;
pub use safety::alarm_table::{AlarmKind, Blame, Outcome};
pub use safety::operator::{Action, Operator};
pub use setup::jog::Jog;
pub use setup::prediction::Prediction;
pub use setup::prepared::{Test, name_of};
pub use setup::procedure::Procedure;
pub use setup::selection::{Selection, fill_defaults};
pub use setup::settings::BenchSettings;
pub use twin::simulate::simulate;

use self::activity::identify::speed_scale::HeldSpeed;
use self::activity::identify::trace::{NotIdentified, Trace};
use self::activity::interface::Activity;
use self::activity::jog::JogActivity;
use self::activity::procedure::ProcedureActivity;
use self::cycle::queues::{self, Inbox, Note};
use self::cycle::step::Cycle;
use self::cycle::thread::{Done, Ended, Handle, Job, Startup};
use self::results::emulation_follower::EmulationFollower;
use self::results::event_log::EventLog;
use self::results::follower::Follower;
use self::results::jog_follower::JogFollower;
use self::results::procedure_follower::ProcedureFollower;
use self::results::recording_thread::Recording;
use self::safety::cooling::Cooling;
use crate::channels::Instruments;
use crate::error::{Error, Result};
use crate::procedure::Progress;
use crate::realtime::{self, Clock, CoreKeeper, Lack, LastCore, LatencyRequest, RealtimeSettings};
use crate::record::{RigKind, State};
use crate::rig::{Link, RigSettings};
use crate::roles::PerMachine;
use crate::scaling::Heat;

/// How often an observer gets the bench's status.
const STATUS_EVERY: Duration = Duration::from_millis(200);
const ANNOUNCE_COOLING_EVERY_S: f64 = 10.0;
/// How long the recording thread sleeps between two looks at the queues, on the real clock.
const RECORD_EVERY: Duration = Duration::from_millis(10);
/// How long it sleeps when the plant thread may be waiting for it.
const SHORT_SLEEP: Duration = Duration::from_micros(200);

/// On the virtual clock it lets this many samples gather. Taking each as it comes would slow the
/// plant thread, which shares the queue's memory.
const FEWEST_IN_BATCH: usize = 128;

/// A rig in OP.
pub struct Bench {
    /// Whether a trip keeps its test's recording open until the operator has acknowledged it.
    pub attended: bool,
    rig: RigSettings,
    kind: RigKind,
    clock: Clock,
    operator: Operator,
    status: Status,
    cooling: Cooling,
    instruments: Instruments,
    // Dropped before the plant thread is joined, so that it cannot wait for room in the queue.
    inbox: Inbox,
    plant_thread: Handle,
    /// Keeps the processor out of its deep sleep states.
    _latency: Option<LatencyRequest>,
    /// Absent on the virtual clock, and if the settings turn it off.
    core_keeper: Option<CoreKeeper>,
}

impl Bench {
    /// Starts the plant thread and takes the bus to OP, with the drives off.
    pub fn open(
        rig: &RigSettings,
        realtime: &RealtimeSettings,
        link: Link,
        clock: Clock,
        operator: &Operator,
    ) -> Result<Self> {
        let kind = match link {
            Link::InProcess => RigKind::Virtual,
            Link::Interface(_) => RigKind::Ethercat,
        };
        let latency = (!clock.is_virtual()).then(LatencyRequest::new).transpose();
        let (outbox, inbox) = queues::open(&clock, rig.cycle_hz, rig.channels.0.len());
        let stand_in = |name| rig.stand_in(name).filter(|_| kind == RigKind::Virtual);
        let instruments = Instruments::start(&rig.channels, &stand_in, &clock)?;
        let core = LastCore::default();
        let keeps_awake = realtime.keep_awake && !clock.is_virtual();
        let core_keeper = keeps_awake.then(|| CoreKeeper::start(&core)).transpose();
        let startup = Startup {
            rig: rig.clone(),
            realtime: *realtime,
            link,
            clock: clock.clone(),
            operator: operator.clone(),
            core,
        };
        let (plant_thread, started) = Handle::start(startup, outbox)?;
        let mut host_lacks = started.lacks;
        let latency = latency.unwrap_or_else(|lack| {
            host_lacks.push(lack);
            None
        });
        let core_keeper = core_keeper.unwrap_or_else(|lack| {
            host_lacks.push(lack);
            None
        });
        Ok(Self {
            attended: false,
            rig: rig.clone(),
            kind,
            clock,
            operator: operator.clone(),
            status: Status {
                host_lacks,
                bus: started.bus.describe(rig),
                ..Status::default()
            },
            cooling: Cooling::default(),
            instruments,
            inbox,
            plant_thread,
            _latency: latency,
            core_keeper,
        })
    }

    /// Runs one test, from the checks to the shaft's rest, and records it if there is a `folder`
    /// for that. It waits for the machines to cool, and for the operator to arm. The caller has
    /// seen that the test fits.
    pub fn run(
        &mut self,
        test: &Test,
        folder: Option<&Path>,
        observer: &mut dyn Observer,
    ) -> Result<Summary> {
        self.require_ready(&test.settings.rig)?;
        if self.kind != RigKind::Virtual {
            test.require_no_segment_faults()?;
        }
        let cooled_s = self.cool_down(observer);
        let real_time = !self.clock.is_virtual();
        let mut announce = |text: &str| observer.announce(text);
        let test = &*test.with_feed(folder, real_time, &self.operator, &mut announce)?;
        let (mut follower, emulation) =
            EmulationFollower::start(test, &self.clock, &self.operator, observer)?;
        let description = test.describe(self.kind, real_time, &emulation.published.channels)?;
        let mut log = EventLog::open(description, folder, observer)?;
        log.introduce(test);
        self.record(Box::new(emulation), &mut follower, log, cooled_s)
    }

    /// Runs a procedure as `run` does a test. `earlier` is the progress of an endurance test that
    /// is resumed.
    pub fn run_procedure(
        &mut self,
        procedure: &Procedure,
        earlier: Option<Progress>,
        folder: Option<&Path>,
        observer: &mut dyn Observer,
    ) -> Result<Summary> {
        self.require_ready(&procedure.settings.rig)?;
        let cooled_s = self.cool_down(observer);
        let start = earlier
            .as_ref()
            .map(|progress| progress.resume_at)
            .unwrap_or_default();
        let activity = ProcedureActivity::new(procedure, start);
        let mut follower = ProcedureFollower::new(procedure, activity.deviations.clone(), earlier);
        let description = procedure.describe(self.kind, !self.clock.is_virtual(), start.done_s)?;
        let mut log = EventLog::open(description, folder, observer)?;
        for warning in &procedure.speed_warnings {
            log.warn(warning.clone());
        }
        self.record(Box::new(activity), &mut follower, log, cooled_s)
    }

    /// Lets the operator turn the shaft, until the jog's time is up or the operator stops it.
    pub fn jog(
        &mut self,
        jog: &Jog,
        folder: Option<&Path>,
        observer: &mut dyn Observer,
    ) -> Result<Summary> {
        self.require_ready(&jog.settings.rig)?;
        let cooled_s = self.cool_down(observer);
        let activity = JogActivity::new(jog);
        let mut follower = JogFollower::new(jog, activity.setpoints.clone());
        let description = jog.describe(self.kind, !self.clock.is_virtual())?;
        let mut log = EventLog::open(description, folder, observer)?;
        for warning in &jog.speed_warnings {
            log.warn(warning.clone());
        }
        self.record(Box::new(activity), &mut follower, log, cooled_s)
    }

    /// Runs any activity and records it. `cooled_s` is how long `cool_down` waited before it.
    fn record(
        &mut self,
        activity: Box<dyn Activity>,
        follower: &mut dyn Follower,
        log: EventLog,
        cooled_s: f64,
    ) -> Result<Summary> {
        let mut recording = Recording::new(&self.rig, log, follower, &self.operator);
        recording.report_lacks(self.lock_memory());
        for warning in self.bus_warnings() {
            recording.warn(warning);
        }
        if self.kind == RigKind::Virtual {
            for warning in self.rig.virtual_warnings() {
                recording.warn(warning);
            }
        }
        if cooled_s > 0.0 {
            recording.warn(format!(
                "The test waited {cooled_s:.1} s for the machines to cool after the one before it."
            ));
        }

        let mut shown = Instant::now();
        let ended = self.conduct(activity, |inbox, status| {
            recording.catch_up(inbox);
            if shown.elapsed() >= STATUS_EVERY {
                shown = Instant::now();
                recording.show(status, inbox);
            }
        })?;
        recording.finish(ended, &mut self.status, &self.inbox)
    }

    /// Measures the shaft, once the operator has armed. The inner error says why that failed.
    pub fn identify(
        &mut self,
        identification: &Identification,
    ) -> Result<Result<Identified, NotIdentified>> {
        self.require_ready(identification.rig)?;
        let mut trace = Trace::default();
        let ramps = Box::new(identification.ramps());
        let ended = self.conduct(ramps, |inbox, _| trace.catch_up(inbox))?;
        self.operator.test_done();
        Ok(trace.identify(identification, ended.cycle.supervisor.deciding_alarm()))
    }

    /// Holds a low speed, once the operator has armed, and calls `on_start` when it is steady.
    /// Returns its mean in rpm. The inner error says why there is none.
    pub fn hold_speed(
        &mut self,
        check: &SpeedCheck,
        on_start: &dyn Fn(),
    ) -> Result<Result<f64, NotIdentified>> {
        self.require_ready(check.rig)?;
        let mut held = HeldSpeed::default();
        let hold = Box::new(check.hold());
        let ended = self.conduct(hold, |inbox, _| held.catch_up(inbox, on_start))?;
        self.operator.test_done();
        Ok(match ended.cycle.supervisor.deciding_alarm() {
            Some(alarm) => Err(alarm.into()),
            None => Ok(held.mean_rpm()),
        })
    }

    /// Takes over the heat of a test that ran on another bench, or in another process, `rest_s`
    /// ago. `cooling_needed_s` is from that test's summary.
    pub fn inherit_heat(&mut self, cooling_needed_s: PerMachine<f64>, rest_s: f64) {
        let heat = |role| {
            Heat {
                cooling_s: cooling_needed_s[role],
            }
            .after_rest(rest_s)
        };
        self.cooling = Cooling::begin(PerMachine::from_fn(heat), &self.clock);
    }

    /// Keeps all that has been allocated so far in memory. Returns all that the host did not grant
    /// for real time, which is nothing on the virtual clock.
    pub fn lock_memory(&mut self) -> &[Lack] {
        let lacks = &mut self.status.host_lacks;
        if !self.clock.is_virtual()
            && let Err(lack) = realtime::lock_memory()
            && !lacks.contains(&lack)
        {
            lacks.push(lack);
        }
        lacks
    }

    /// A warning for each device whose outputs may stay on when the frames stop.
    pub fn bus_warnings(&self) -> Vec<String> {
        self.status.bus.warnings().cloned().collect()
    }

    /// Resets a trip, and restarts the bus if that takes it. The bench stays disarmed.
    pub fn reset(&mut self) -> Result<()> {
        self.plant_thread.submit(Job::Reset)?;
        loop {
            if let Some(Done::Reset(result)) = self.plant_thread.poll()? {
                match result {
                    Ok(()) => self.operator.reset_succeeded(),
                    Err(_) => self.operator.reset_failed(),
                }
                return result;
            }
            thread::sleep(SHORT_SLEEP);
        }
    }

    /// Waits until the operator has reset any trip and armed again (`true`), or has quit.
    pub fn await_arming(&mut self, observer: &mut dyn Observer) -> Result<bool> {
        loop {
            // No job is under way, so this only notices a plant thread that has died.
            self.plant_thread.poll()?;
            let orders = self.operator.orders();
            if orders.quit {
                return Ok(false);
            }
            if orders.armed() {
                return Ok(true);
            }
            if orders.acknowledged() {
                match self.reset() {
                    Ok(()) => observer.announce("the trip is reset; arm to go on"),
                    Err(error) => observer.announce(&error.to_string()),
                }
            }
            self.show_idle_status(observer);
            thread::sleep(STATUS_EVERY / 2);
        }
    }

    fn require_ready(&self, rig: &RigSettings) -> Result<()> {
        if *rig != self.rig {
            let error = Error::input("the test's rig is not the one that is connected");
            return Err(error.remedy("Give every test of a campaign the same rig."));
        }
        if self.operator.orders().tripped() {
            return Err(Error::host("the last trip has not been reset"));
        }
        Ok(())
    }

    /// Waits until the machines are cold, or until the operator ends the test that is to come.
    /// Returns the time that it waited.
    fn cool_down(&mut self, observer: &mut dyn Observer) -> f64 {
        let needed_s = self.cooling.left_s(&self.clock);
        // Nothing else on the virtual rig changes while it rests, so that time is skipped.
        if self.clock.is_virtual() {
            self.cooling = Cooling::default();
        }
        let mut announced_s = None;
        loop {
            let left_s = self.cooling.left_s(&self.clock);
            if left_s == 0.0 || self.operator.orders().alarm().is_some() {
                return needed_s - left_s;
            }
            // Now and then only, since without a dashboard each announcement is a line.
            if announced_s
                .is_none_or(|announced_s| announced_s - left_s >= ANNOUNCE_COOLING_EVERY_S)
            {
                announced_s = Some(left_s);
                observer.announce(&format!(
                    "waiting {:.0} s for the machines to cool",
                    left_s.ceil()
                ));
            }
            self.show_idle_status(observer);
            thread::sleep(STATUS_EVERY / 2);
        }
    }

    /// Hands an activity to the plant thread, and calls `follow` until the shaft has been stopped.
    /// `follow` must empty the inbox.
    fn conduct(
        &mut self,
        activity: Box<dyn Activity>,
        mut follow: impl FnMut(&mut Inbox, &mut Status),
    ) -> Result<Ended> {
        // The bus may have stalled since the last test, and that is no part of this one.
        self.take_idle_notes();
        self.inbox.clear_dropped();
        let heat = self.cooling.heat(&self.clock);
        let cycle = Cycle::new(
            &self.rig,
            &self.instruments,
            activity,
            heat,
            &self.operator,
            &self.clock,
        );
        let _awake = self.core_keeper.as_ref().map(CoreKeeper::spin);
        self.plant_thread.submit(Job::Run {
            cycle: Box::new(cycle),
            attended: self.attended,
        })?;
        loop {
            // This comes before the inbox is emptied, so that the last samples are not left in it.
            let done = self.plant_thread.poll()?;
            let waiting = self.inbox.waiting();
            follow(&mut self.inbox, &mut self.status);
            if let Some(Done::Ran(ended)) = done {
                let heat = ended.cycle.supervisor.overload().heat();
                self.cooling = Cooling::begin(heat, &self.clock);
                return Ok(ended);
            }
            if !self.clock.is_virtual() {
                thread::sleep(RECORD_EVERY);
            } else if waiting == 0 {
                thread::sleep(SHORT_SLEEP);
            } else if waiting < FEWEST_IN_BATCH {
                realtime::linger(SHORT_SLEEP);
            }
        }
    }

    fn show_idle_status(&mut self, observer: &mut dyn Observer) {
        self.take_idle_notes();
        let orders = self.operator.orders();
        let heat = self.cooling.heat(&self.clock);
        let overload_percent =
            PerMachine::from_fn(|role| heat[role].percent(self.rig.machine(role)));
        self.status.overload_percent = Some(overload_percent);
        self.status.armed = orders.armed();
        self.status.tripped = orders.tripped();
        if !orders.tripped() {
            self.status.state = State::Boot;
        }
        observer.status(&self.status);
    }

    fn take_idle_notes(&mut self) {
        while let Some(note) = self.inbox.note_until(u64::MAX) {
            if let Note::Status(bus) = note {
                self.status.bus = bus.describe(&self.rig);
            }
        }
    }
}
