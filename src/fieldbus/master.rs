//! The master as a whole: start, one exchange per cycle, stop.

use std::sync::atomic::AtomicBool;

use super::cycle::Cycle;
use super::fault::{Fault, Notice};
use super::machines::Machines;
use super::settings::BusSettings;
use super::signals::{BusStatus, Command, Feedback};
use super::startup;
use super::transport::{Port, Wire};
use crate::error::Result;
use crate::realtime::Clock;
use crate::scaling::{Machine, Shaft};

/// The most cycles that the drives are given to switch off before the bus is taken down.
const STOP_CYCLES: usize = 20;

/// All that the master must know about the rig.
#[derive(Debug, Clone)]
pub struct Plan {
    pub bus: BusSettings,
    pub period_ns: u64,
    /// How long before each deadline start-up stops sleeping.
    pub spin_ns: u64,
    /// Frames that bring the devices' clocks together before the cycle starts.
    pub drift_frames: u32,
    pub shaft: Shaft,
    /// The motor, then the generator.
    pub machines: [Machine; 2],
    pub torque_tolerance: f64,
    pub speed_tolerance: f64,
}

/// A master on one wire. Dropping it disables the drives and takes the bus out of OP.
pub struct Master<W: Wire> {
    port: Port<W>,
    plan: Plan,
    /// Absent until a start succeeds.
    running: Option<(Cycle, Machines)>,
    round_trip_ns: u64,
    /// Whether the bench last asked for the drives to be enabled.
    wants_enable: bool,
}

impl<W: Wire> Master<W> {
    pub fn new(plan: Plan, wire: W, clock: Clock) -> Result<Self> {
        Ok(Self {
            port: Port::new(wire, clock)?,
            plan,
            running: None,
            round_trip_ns: 0,
            wants_enable: false,
        })
    }

    /// Takes the bus from any state to OP with the drives off. Not real-time safe.
    pub fn start(&mut self, cancel: &AtomicBool) -> Result<()> {
        self.stop();
        let counts = self.port.counts;
        let started = startup::start(&mut self.port, &self.plan, cancel);
        self.port.counts = counts;
        let (_, machines) = self.running.insert(started?);
        if self.wants_enable {
            machines.hold_off();
        }
        Ok(())
    }

    fn stop(&mut self) {
        if self.running.is_none() {
            return;
        }
        let off = Command {
            brake: true,
            ..Command::default()
        };
        // A drive that leaves OP while it is enabled takes that for a fault.
        for _ in 0..STOP_CYCLES {
            let (feedback, _) = self.cycle(&off);
            if feedback.is_some_and(|f| !f.motor_enabled && !f.generator_enabled) {
                break;
            }
            let deadline_ns = self.next_deadline_ns();
            self.port.clock.wait_until(deadline_ns, 0);
        }
        self.running = None;
        startup::release(&mut self.port);
    }

    /// The absolute time of the next cycle that is still ahead. Real-time safe.
    pub fn next_deadline_ns(&mut self) -> u64 {
        let now_ns = self.port.clock.now_ns();
        match &mut self.running {
            Some((cycle, _)) => cycle.lock.next_deadline_ns(now_ns),
            None => (now_ns + 1).next_multiple_of(self.plan.period_ns),
        }
    }

    /// One cycle. Real-time safe.
    pub fn exchange(&mut self, command: &Command) -> (Option<Feedback>, Option<Fault>) {
        self.wants_enable = command.enable;
        self.cycle(command)
    }

    fn cycle(&mut self, command: &Command) -> (Option<Feedback>, Option<Fault>) {
        let Some((cycle, machines)) = &mut self.running else {
            return (None, Some(Fault::NOT_STARTED));
        };
        let now_ns = self.port.clock.now_ns();
        machines.command(command, &mut cycle.outputs, now_ns);
        let is_sound = cycle.run(&mut self.port, now_ns);
        self.round_trip_ns = self.port.round_trip_ns;
        if !is_sound {
            return (None, machines.fault());
        }
        cycle.ask_why(&mut self.port, now_ns);
        (machines.observe(cycle, now_ns), machines.fault())
    }

    /// How long the last cyclic frame took to return, or was waited for.
    pub fn round_trip_ns(&self) -> u64 {
        self.round_trip_ns
    }

    pub fn take_notice(&mut self) -> Option<Notice> {
        self.port.take_notice()
    }

    pub fn status(&self) -> BusStatus {
        let mut status = BusStatus {
            frames: self.port.counts,
            ..BusStatus::default()
        };
        if let Some((cycle, machines)) = &self.running {
            (status.devices, status.clock) = (cycle.devices, cycle.lock.status());
            status.drives = machines.drive_states();
        }
        status
    }

    #[cfg(test)]
    pub fn wire(&self) -> &W {
        &self.port.wire
    }

    pub fn wire_mut(&mut self) -> &mut W {
        &mut self.port.wire
    }
}

impl<W: Wire> Drop for Master<W> {
    fn drop(&mut self) {
        self.stop();
    }
}
