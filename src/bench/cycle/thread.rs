//! The real-time thread. It owns the bus from start-up to shut-down, and keeps it cycling
//! between tests.

use std::time::Duration;

use rtrb::{Consumer, Producer};

use crate::bench::Operator;
use crate::bench::cycle::queues::{Note, Outbox};
use crate::bench::cycle::step::{Beat, Cycle, STATUS_EVERY_NS};
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::supervisor::parked;
use crate::error::{Error, Result};
use crate::realtime::Clock;
use crate::record::State;
use crate::rig::{BusStatus, Connection};

/// How long the rig must be seen sound after a reset.
const RESET_CYCLES: u32 = 50;

pub enum Job {
    /// With whether a trip keeps the test open until the operator has acknowledged it.
    Test(Box<Cycle>, bool),
    Reset,
}

/// A test comes back, so that its memory is freed on another thread.
#[allow(
    clippy::large_enum_variant,
    reason = "a box would allocate on the plant thread"
)]
pub enum Done {
    Test(Box<Cycle>, BusStatus),
    Reset(Result<()>),
}

/// Waits for each cycle's deadline.
pub struct Metronome {
    clock: Clock,
    period_ns: u64,
    spin_ns: u64,
    last: Option<Beat>,
}

impl Metronome {
    pub fn new(clock: Clock, period_ns: u64, spin_ns: u64) -> Self {
        Self {
            clock,
            period_ns,
            spin_ns,
            last: None,
        }
    }

    /// Real-time safe.
    pub fn wait(&mut self, bus: &mut Connection) -> Beat {
        let deadline_ns = bus.next_deadline_ns();
        self.clock.wait_until(deadline_ns, self.spin_ns);
        let woke_ns = self.clock.now_ns();
        let periods =
            |last: Beat| (deadline_ns - last.deadline_ns + self.period_ns / 2) / self.period_ns;
        *self.last.insert(Beat {
            deadline_ns,
            woke_ns,
            gap_ns: self
                .last
                .map_or(self.period_ns, |last| woke_ns - last.woke_ns),
            missed: self.last.map_or(0, |last| periods(last).saturating_sub(1)),
        })
    }
}

pub struct PlantThread {
    pub bus: Connection,
    pub metronome: Metronome,
    pub operator: Operator,
    pub outbox: Outbox,
    pub jobs: Consumer<Job>,
    pub done: Producer<Done>,
}

impl PlantThread {
    /// Serves jobs until the bench is dropped.
    pub fn serve(mut self) {
        let mut status_due_ns = 0;
        while !self.jobs.is_abandoned() {
            let done = match self.jobs.pop() {
                Ok(Job::Test(mut cycle, attended)) => {
                    self.run(&mut cycle, attended);
                    Done::Test(cycle, self.bus.status())
                }
                Ok(Job::Reset) => Done::Reset(self.reset()),
                // Virtual time stands still between jobs, so that tests repeat exactly.
                Err(_) if self.metronome.clock.is_virtual() => {
                    std::thread::park();
                    continue;
                }
                Err(_) => {
                    let now_ns = self.metronome.wait(&mut self.bus).woke_ns;
                    self.bus.exchange(&parked());
                    if now_ns >= status_due_ns {
                        status_due_ns = now_ns + STATUS_EVERY_NS;
                        self.outbox.note(0, Note::Status(self.bus.status()));
                    }
                    continue;
                }
            };
            // There is one job at a time, so there is room.
            let _ = self.done.push(done);
        }
    }

    fn run(&mut self, cycle: &mut Cycle, attended: bool) {
        loop {
            let beat = self.metronome.wait(&mut self.bus);
            // Whatever became of the thread that records, the shaft is stopped.
            let abandoned = self.jobs.is_abandoned();
            if abandoned {
                cycle.supervisor.raise(Alarm::RecordingFailed);
            }
            cycle.run(&mut self.bus, beat, &mut self.outbox);
            let orders = self.operator.orders();
            let unseen = attended && orders.tripped() && !orders.acknowledged() && !orders.quit;
            let ended = cycle.supervisor.ended().is_some();
            if ended && (!unseen || abandoned) {
                return cycle.set_segment_faults(&mut self.bus, false);
            }
            let waits = ended || cycle.supervisor.state() == State::Boot;
            if waits && self.metronome.clock.is_virtual() {
                // Virtual time must not race while a person decides.
                std::thread::sleep(Duration::from_nanos(self.metronome.period_ns));
            }
        }
    }

    /// Starts the bus afresh if it has a fault, which also resets the drives.
    fn reset(&mut self) -> Result<()> {
        if self.watch().is_ok() {
            return Ok(());
        }
        let restarted = self.bus.reinitialise(self.operator.quit_flag());
        self.metronome.last = None;
        restarted?;
        self.watch()
    }

    fn watch(&mut self) -> Result<()> {
        let mut seen = Err(Error::host("no frame came back"));
        for _ in 0..RESET_CYCLES {
            self.metronome.wait(&mut self.bus);
            let exchange = self.bus.exchange(&parked());
            match (exchange.fault, exchange.feedback) {
                (Some(fault), _) => seen = Err(Error::host(fault)),
                (None, Some(_)) => seen = Ok(()),
                (None, None) => {}
            }
        }
        self.outbox.note(0, Note::Status(self.bus.status()));
        seen.map_err(|e| {
            e.context("the reset failed")
                .remedy("Remove the cause, and reset again.")
        })
    }
}
