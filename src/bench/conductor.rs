//! The bench as its callers see it: a rig that is kept up, and tests that run on it.

use std::path::Path;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rtrb::{Consumer, Producer, RingBuffer};

use crate::bench::cycle::queues::{self, Inbox, Note};
use crate::bench::cycle::thread::{Done, Job, Metronome, PlantThread};
use crate::bench::results::recording_thread::Follower;
use crate::bench::{Observer, Operator, Status, Summary, Test};
use crate::error::{Error, Result};
use crate::realtime::{self, Clock, Lack, LatencyRequest, RealtimeSettings};
use crate::record::{RigKind, State};
use crate::rig::{Connection, Link, RigSettings};

const STATUS_EVERY: Duration = Duration::from_millis(200);

/// The plant thread, and what holds it up. Dropping this stops the shaft and closes the bus.
struct Running {
    jobs: Option<Producer<Job>>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.jobs = None;
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            drop(thread.join());
        }
    }
}

/// A rig in OP.
pub struct Bench {
    /// Whether a trip keeps its test's recording open until the operator has acknowledged it.
    pub attended: bool,
    rig: RigSettings,
    kind: RigKind,
    clock: Clock,
    operator: Operator,
    status: Status,
    // Dropped before the thread is joined, so that it cannot wait for room in the queue.
    inbox: Inbox,
    done: Consumer<Done>,
    running: Running,
    _latency: Option<LatencyRequest>,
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
        let (outbox, inbox) = queues::queues(clock.is_virtual());
        let (jobs, done) = (RingBuffer::new(1), RingBuffer::new(1));
        let (report, opened) = crossbeam_channel::bounded::<Result<Vec<Lack>>>(1);
        let owned = (rig.clone(), *realtime, clock.clone(), operator.clone());
        let serve = move || {
            let (rig, realtime, clock, operator) = owned;
            let lacks = (!clock.is_virtual()).then(|| realtime::promote_and_pin(&realtime));
            let spin_ns = realtime.spin_ns(rig.cycle_hz);
            let bus =
                match Connection::open(&rig, &link, clock.clone(), spin_ns, operator.quit_flag()) {
                    Ok(bus) => bus,
                    Err(error) => return drop(report.send(Err(error))),
                };
            drop(report.send(Ok(lacks.unwrap_or_default())));
            let thread = PlantThread {
                bus,
                metronome: Metronome::new(clock, rig.period_ns(), spin_ns),
                operator,
                outbox,
                jobs: jobs.1,
                done: done.0,
            };
            thread.serve();
        };
        let thread = thread::Builder::new().name("plant".into()).spawn(serve);
        let running = Running {
            jobs: Some(jobs.0),
            thread: Some(thread.map_err(Error::host)?),
        };
        let mut host_lacks = opened.recv().map_err(|_| died())??;
        let latency = latency.map_err(|lack| host_lacks.push(lack));
        Ok(Self {
            attended: false,
            rig: rig.clone(),
            kind,
            clock,
            operator: operator.clone(),
            status: Status {
                host_lacks,
                ..Status::default()
            },
            inbox,
            done: done.1,
            running,
            _latency: latency.ok().flatten(),
        })
    }

    /// Runs one test, from the checks to the shaft's rest, and records it if there is a `folder`
    /// for that. It waits for the operator to arm. The caller has seen that the test fits.
    pub fn run(
        &mut self,
        test: &Test,
        folder: Option<&Path>,
        observer: &mut dyn Observer,
    ) -> Result<Summary> {
        if test.settings.rig != self.rig {
            let error = Error::input("the test's rig is not the one that is connected");
            return Err(error.remedy("Give every test of a campaign the same rig."));
        }
        if self.operator.orders().tripped() {
            return Err(Error::host("the last trip has not been reset"));
        }
        if self.kind != RigKind::Virtual {
            test.require_no_segment_faults()?;
        }
        // The bus may have stalled in the meantime, and that is no part of this test.
        self.take_idle_notes();
        let (mut follower, cycle) = Follower::new(
            test,
            self.kind,
            &self.clock,
            &self.operator,
            folder,
            observer,
        )?;
        if !self.clock.is_virtual() {
            let refused = realtime::lock_memory().err();
            let lacks = &mut self.status.host_lacks;
            lacks.extend(refused.filter(|lack| !lacks.contains(lack)));
            follower.report_lacks(lacks);
        }
        self.inbox.dropped.store(0, Ordering::Relaxed);
        self.submit(Job::Test(Box::new(cycle), self.attended))?;
        let mut shown = Instant::now();
        let (cycle, bus) = loop {
            let done = self.poll()?;
            let idle = self.inbox.samples.is_empty();
            follower.catch_up(&mut self.inbox);
            if let Some(Done::Test(cycle, bus)) = done {
                break (cycle, bus);
            }
            if shown.elapsed() >= STATUS_EVERY {
                shown = Instant::now();
                follower.show(&mut self.status, &self.inbox);
            }
            if idle || !self.clock.is_virtual() {
                thread::sleep(Duration::from_millis(if self.clock.is_virtual() {
                    1
                } else {
                    10
                }));
            }
        };
        follower.finish(*cycle, &bus, &mut self.status, &self.inbox)
    }

    /// Resets a trip, and restarts the bus if that takes it. The bench stays disarmed.
    pub fn reset(&mut self) -> Result<()> {
        self.submit(Job::Reset)?;
        loop {
            if let Some(Done::Reset(result)) = self.poll()? {
                self.operator.reset_done(result.is_ok());
                return result;
            }
            thread::sleep(Duration::from_millis(1));
        }
    }

    /// Waits until the operator has reset any trip and armed again (`true`), or has quit.
    pub fn await_arming(&mut self, observer: &mut dyn Observer) -> Result<bool> {
        loop {
            self.poll()?;
            let orders = self.operator.orders();
            if orders.quit || orders.armed() {
                return Ok(!orders.quit);
            }
            if orders.acknowledged() {
                observer.announce(&match self.reset() {
                    Ok(()) => "the trip is reset; arm to go on".to_owned(),
                    Err(error) => error.to_string(),
                });
            }
            self.take_idle_notes();
            let orders = self.operator.orders();
            (self.status.armed, self.status.tripped) = (orders.armed(), orders.tripped());
            if !orders.tripped() {
                self.status.state = State::Boot;
            }
            observer.status(&self.status);
            thread::sleep(STATUS_EVERY / 2);
        }
    }

    fn take_idle_notes(&mut self) {
        while let Some(note) = self.inbox.note_until(u64::MAX) {
            if let Note::Status(bus) = note {
                self.status.bus = bus.describe(&self.rig);
            }
        }
    }

    fn submit(&mut self, job: Job) -> Result<()> {
        let jobs = self.running.jobs.as_mut().ok_or_else(died)?;
        jobs.push(job).map_err(|_| died())?;
        self.running.thread.iter().for_each(|t| t.thread().unpark());
        Ok(())
    }

    fn poll(&mut self) -> Result<Option<Done>> {
        match self.done.pop() {
            Err(_) if self.done.is_abandoned() => Err(died()),
            done => Ok(done.ok()),
        }
    }
}

fn died() -> Error {
    let error =
        Error::host("the plant thread ended unexpectedly, and the drives were switched off");
    error.remedy("This is a fault in swellbench. The shaft may still be turning.")
}
