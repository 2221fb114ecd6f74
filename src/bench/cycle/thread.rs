//! The real-time thread. It owns the bus from start-up to shut-down, and keeps it cycling with the
//! drives off between tests.
//!
//! The bench hands it one job at a time through a [`Handle`]. A test is built elsewhere, comes in a
//! box, and goes back in that box, so that this thread neither allocates nor frees.

use std::thread::{self, JoinHandle};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::metronome::Metronome;
use super::queues::{Note, Outbox};
use super::step::{Cycle, STATUS_EVERY_NS};
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::operator::Operator;
use crate::error::{Error, Result};
use crate::realtime::{self, Clock, Lack, LastCore, RealtimeSettings};
use crate::record::State;
use crate::rig::{BusStatus, Command, Connection, Link, RigSettings};

/// For how many cycles the rig is watched, to see whether a fault has gone.
const RESET_CYCLES: u32 = 50;

pub enum Job {
    Run {
        cycle: Box<Cycle>,
        /// Whether a trip keeps the test open until the operator has acknowledged it.
        attended: bool,
    },
    Reset,
}

#[allow(
    clippy::large_enum_variant,
    reason = "a box would allocate on the plant thread"
)]
pub enum Done {
    Ran(Ended),
    Reset(Result<()>),
}

/// A test after its last cycle.
pub struct Ended {
    pub cycle: Box<Cycle>,
    pub bus: BusStatus,
}

/// All that the thread needs to take the bus to OP.
pub struct Startup {
    pub rig: RigSettings,
    pub realtime: RealtimeSettings,
    pub link: Link,
    pub clock: Clock,
    pub operator: Operator,
    /// Where the thread notes its core.
    pub core: LastCore,
}

/// How things stand once the bus is in OP.
pub struct Started {
    /// What the host did not grant for real time.
    pub lacks: Vec<Lack>,
    pub bus: BusStatus,
}

/// The bench's hold on the thread. Dropping it stops the shaft and closes the bus.
pub struct Handle {
    /// Both are present until the handle is dropped.
    jobs: Option<Producer<Job>>,
    thread: Option<JoinHandle<()>>,
    done: Consumer<Done>,
}

impl Handle {
    /// Starts the thread, and waits until the bus is in OP.
    pub fn start(startup: Startup, outbox: Outbox) -> Result<(Self, Started)> {
        let (job_producer, jobs) = RingBuffer::new(1);
        let (done, done_consumer) = RingBuffer::new(1);
        let (report, started) = crossbeam_channel::bounded(1);
        let body = move || {
            let mut lacks = Vec::new();
            if !startup.clock.is_virtual() {
                lacks = realtime::promote_and_pin(&startup.realtime);
            }
            let is_on_interface = startup.link != Link::InProcess;
            // A report fails only if the bench has gone, and then the thread ends at once.
            match PlantThread::connect(startup, outbox, jobs, done) {
                Ok(mut plant_thread) => {
                    let bus = plant_thread.bus.status();
                    let _ = report.send(Ok(Started { lacks, bus }));
                    plant_thread.serve();
                    // The devices of a virtual rig end with this process.
                    if let Some(warning) = plant_thread.bus.close()
                        && is_on_interface
                    {
                        plant_thread.operator.leave_warning(warning);
                    }
                }
                Err(error) => {
                    let _ = report.send(Err(error));
                }
            }
        };
        let thread = thread::Builder::new().name("plant".into()).spawn(body);
        let handle = Self {
            jobs: Some(job_producer),
            thread: Some(thread.map_err(Error::host)?),
            done: done_consumer,
        };
        let started = started.recv().map_err(|_| died())??;
        Ok((handle, started))
    }

    /// The job before this one must be done.
    pub fn submit(&mut self, job: Job) -> Result<()> {
        let jobs = self.jobs.as_mut().ok_or_else(died)?;
        jobs.push(job).map_err(|_| died())?;
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
        Ok(())
    }

    /// The result of the job, once it is done.
    pub fn poll(&mut self) -> Result<Option<Done>> {
        match self.done.pop() {
            Ok(done) => Ok(Some(done)),
            Err(_) if self.done.is_abandoned() => Err(died()),
            Err(_) => Ok(None),
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // The thread sees that its queue of jobs is abandoned, stops the shaft, and ends.
        self.jobs = None;
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

fn died() -> Error {
    Error::host("the plant thread ended unexpectedly, and the drives were switched off")
        .remedy("This is a fault in swellbench. The shaft may still be turning.")
}

struct PlantThread {
    bus: Connection,
    metronome: Metronome,
    operator: Operator,
    outbox: Outbox,
    jobs: Consumer<Job>,
    done: Producer<Done>,
    status_due_ns: u64,
}

impl PlantThread {
    fn connect(
        startup: Startup,
        outbox: Outbox,
        jobs: Consumer<Job>,
        done: Producer<Done>,
    ) -> Result<Self> {
        let Startup {
            rig,
            realtime,
            link,
            clock,
            operator,
            core,
        } = startup;
        let spin_ns = realtime.spin_ns(rig.cycle_hz);
        Ok(Self {
            bus: Connection::open(&rig, &link, clock.clone(), spin_ns, operator.quit_flag())?,
            metronome: Metronome::new(clock, rig.period_ns(), spin_ns, core),
            operator,
            outbox,
            jobs,
            done,
            status_due_ns: 0,
        })
    }

    /// Serves jobs until the bench is dropped.
    fn serve(&mut self) {
        while !self.jobs.is_abandoned() {
            let done = match self.jobs.pop() {
                Ok(Job::Run {
                    mut cycle,
                    attended,
                }) => {
                    self.run(&mut cycle, attended);
                    let bus = self.bus.status();
                    Done::Ran(Ended { cycle, bus })
                }
                Ok(Job::Reset) => Done::Reset(self.reset()),
                Err(_) => {
                    self.idle();
                    continue;
                }
            };
            // There is one job at a time, so there is room.
            let _ = self.done.push(done);
        }
    }

    /// One cycle between jobs.
    fn idle(&mut self) {
        // Virtual time stands still between jobs, so that tests repeat exactly.
        if self.metronome.clock.is_virtual() {
            thread::park();
            return;
        }
        let now_ns = self.metronome.wait(&mut self.bus).woke_ns;
        self.bus.exchange(&Command::off_and_braked());
        if now_ns >= self.status_due_ns {
            self.status_due_ns = now_ns + STATUS_EVERY_NS;
            self.send_status();
        }
    }

    /// Runs cycles until the supervisor has switched the drives off for good.
    fn run(&mut self, cycle: &mut Cycle, attended: bool) {
        self.outbox.clear_alarms();
        loop {
            let beat = self.metronome.wait(&mut self.bus);
            // Whatever became of the thread that records, the shaft is stopped.
            let abandoned = self.jobs.is_abandoned();
            if abandoned {
                cycle.supervisor.raise(Alarm::RecordingFailed);
            }
            cycle.run(&mut self.bus, beat, &mut self.outbox);

            let orders = self.operator.orders();
            let trip_is_unseen = orders.tripped() && !orders.acknowledged() && !orders.quit;
            let stays_open = attended && trip_is_unseen && !abandoned;
            let has_ended = cycle.supervisor.end().is_some();
            if has_ended && !stays_open {
                cycle.leave(&mut self.bus);
                return;
            }

            // Virtual time must not race while a person decides.
            let waits_for_operator = has_ended || cycle.supervisor.state() == State::Boot;
            if waits_for_operator && self.metronome.clock.is_virtual() {
                thread::sleep(Duration::from_nanos(self.metronome.period_ns));
            }
        }
    }

    /// Starts the bus afresh if it has a fault, which also resets the drives.
    fn reset(&mut self) -> Result<()> {
        if self.watch().is_ok() {
            return Ok(());
        }
        let restarted = self.bus.reinitialise(self.operator.quit_flag());
        self.metronome.restart();
        restarted?;
        self.watch()
    }

    /// Cycles with the drives off, and says whether the rig was free of faults at the end.
    fn watch(&mut self) -> Result<()> {
        let mut latest = Err(Error::host("no frame came back"));
        for _ in 0..RESET_CYCLES {
            self.metronome.wait(&mut self.bus);
            let exchange = self.bus.exchange(&Command::off_and_braked());
            if let Some(fault) = exchange.fault {
                latest = Err(Error::host(fault));
            } else if exchange.feedback.is_some() {
                latest = Ok(());
            }
        }
        self.send_status();
        latest.map_err(|error| {
            error
                .context("the reset failed")
                .remedy("Remove the cause, and reset again.")
        })
    }

    fn send_status(&mut self) {
        let status = Note::Status(self.bus.status());
        self.outbox.notes_at(0).send(status);
    }
}
