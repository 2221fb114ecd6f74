//! The master as a whole. It starts the bus, makes one exchange in each cycle, and switches the
//! drives off when it is dropped. `Master::run_cycle` shows the whole of a cycle.

use std::sync::atomic::AtomicBool;

use super::fault::{Fault, Notice};
use super::plan::BusPlan;
use super::signals::{BusStatus, Command, Feedback};
use super::startup::{self, Changes, Running, restore};
use super::transport::{Port, Wire};
use crate::error::Result;
use crate::reading::{Loss, Reading};
use crate::realtime::Clock;

/// The most cycles that the drives are given to switch off before the bus is taken down.
const STOP_CYCLES: usize = 20;

/// A master on one wire. Dropping it disables the drives, takes the bus out of OP, and restores
/// the devices' settings.
pub struct Master<W: Wire> {
    port: Port<W>,
    plan: BusPlan,
    /// Absent until a start succeeds.
    running: Option<Running>,
    /// What start-up has changed in the devices, and has not been restored.
    changes: Changes,
    /// One for each of the plan's taps.
    readings: Vec<Reading>,
    round_trip_ns: u64,
    /// Whether the bench last asked for the drives to be enabled.
    wants_enable: bool,
}

impl<W: Wire> Master<W> {
    /// Makes a master that has sent nothing yet.
    pub fn new(plan: BusPlan, wire: W, clock: Clock) -> Result<Self> {
        Ok(Self {
            port: Port::new(wire, clock)?,
            readings: vec![Err(Loss::Awaited); plan.taps.len()],
            plan,
            running: None,
            changes: Changes::default(),
            round_trip_ns: 0,
            wants_enable: false,
        })
    }

    /// Takes the bus from any state to OP with the drives off. Not real-time safe.
    pub fn start(&mut self, cancel: &AtomicBool) -> Result<()> {
        self.stop();
        // The frames of start-up are not counted among the cyclic ones.
        let counts = self.port.counts;
        let started = startup::start(&mut self.port, &self.plan, cancel, &mut self.changes);
        self.port.counts = counts;

        let mut running = started.inspect_err(|_| self.restore())?;
        // A request from before the restart must not bring the torque back.
        if self.wants_enable {
            running.machines.hold_off();
        }
        self.running = Some(running);
        self.readings.fill(Err(Loss::Awaited));
        Ok(())
    }

    fn stop(&mut self) {
        if self.running.is_none() {
            return;
        }
        // A drive that leaves OP while it is enabled takes that for a fault.
        for _ in 0..STOP_CYCLES {
            if let Some(feedback) = self.run_cycle(&Command::off_and_braked())
                && !feedback.motor_enabled
                && !feedback.generator_enabled
            {
                break;
            }
            let deadline_ns = self.next_deadline_ns();
            self.port.clock.wait_until(deadline_ns, 0);
        }
        self.running = None;
        self.readings.fill(Err(Loss::DeviceDown));
        self.restore();
    }

    fn restore(&mut self) {
        let counts = self.port.counts;
        restore::release_and_restore(&mut self.port, &self.plan.bus, &mut self.changes);
        self.port.counts = counts;
    }

    /// Does what dropping it does. Gives a warning if a device still has a setting of the bench's.
    /// Not real-time safe.
    pub fn close(&mut self) -> Option<String> {
        self.stop();
        restore::report(&self.plan.bus, &self.changes)
    }

    /// The absolute time of the next cycle that is still ahead. Real-time safe.
    pub fn next_deadline_ns(&mut self) -> u64 {
        let now_ns = self.port.clock.now_ns();
        match &mut self.running {
            Some(running) => running.bus.phase_lock.next_deadline_ns(now_ns),
            None => (now_ns + 1).next_multiple_of(self.plan.period_ns),
        }
    }

    /// Sends one command and reads the rig. There is no feedback if no valid reply came, or if no
    /// source of the speed is left. Look at [`Self::fault`] after each call. Real-time safe.
    pub fn exchange(&mut self, command: &Command) -> Option<Feedback> {
        self.wants_enable = command.enable;
        self.run_cycle(command)
    }

    fn run_cycle(&mut self, command: &Command) -> Option<Feedback> {
        let Running {
            bus,
            machines,
            taps,
        } = self.running.as_mut()?;
        let now_ns = self.port.clock.now_ns();

        machines.command(command, &mut bus.outputs, now_ns);

        let reply_is_valid = bus.exchange(&mut self.port, now_ns);
        self.round_trip_ns = self.port.round_trip_ns;
        taps.read(bus, reply_is_valid, now_ns, &mut self.readings);
        if !reply_is_valid {
            return None;
        }
        bus.ask_why_out_of_op(&mut self.port, now_ns);

        machines.observe(bus, now_ns)
    }

    /// The reason to trip that holds after the last exchange, if there is one. Real-time safe.
    pub fn fault(&self) -> Option<Fault> {
        match &self.running {
            Some(running) => running.machines.fault(),
            None => Some(Fault::NOT_STARTED),
        }
    }

    /// What the last exchange read for each of the plan's taps. Real-time safe.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// How long the last cyclic frames took to return, or were waited for.
    pub fn round_trip_ns(&self) -> u64 {
        self.round_trip_ns
    }

    /// The oldest event that has not been taken yet. Real-time safe.
    pub fn take_notice(&mut self) -> Option<Notice> {
        self.port.take_notice()
    }

    /// The state of the devices, the drives and the frames. Real-time safe.
    pub fn status(&self) -> BusStatus {
        let frames = self.port.counts;
        match &self.running {
            Some(Running { bus, machines, .. }) => BusStatus {
                devices: bus.devices,
                drives: machines.drive_statuses(),
                frames,
                clock: bus.phase_lock.status(),
            },
            None => BusStatus {
                frames,
                ..BusStatus::default()
            },
        }
    }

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
