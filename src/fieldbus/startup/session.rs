//! Reads and writes the devices' memory during start-up, one frame at a time.
//!
//! Devices need process data before they accept OP. So once the bus is mapped, the session also
//! sends the cyclic frame whenever that is due, and the cycle does not pause while start-up waits.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};

use ethercrab::Command;

use super::changes::{Change, Changes, Setting};
use crate::error::{Error, Result};
use crate::fieldbus::mapped_bus::MappedBus;
use crate::fieldbus::registers::{BYTES_PER_SYNC_MANAGER, SYNC_MANAGERS};
use crate::fieldbus::sii::SyncManager;
use crate::fieldbus::transport::{Interruption, Port, REPLY_TIMEOUT_NS, Wire, station_of};

/// The wire, for one attempt at start-up.
pub struct Session<'a, W> {
    pub port: &'a mut Port<W>,
    /// Set after a lost frame or a stall of the host, when another attempt may succeed.
    pub may_retry: &'a mut bool,
    pub changes: &'a mut Changes,
    cancel: &'a AtomicBool,
    cyclic: Option<CyclicFrame<'a>>,
}

/// The frame that is sent at the rate of the cycle, between the acyclic frames.
struct CyclicFrame<'a> {
    bus: &'a mut MappedBus,
    spin_ns: u64,
    due_ns: u64,
}

impl<'a, W: Wire> Session<'a, W> {
    pub fn new(
        port: &'a mut Port<W>,
        cancel: &'a AtomicBool,
        may_retry: &'a mut bool,
        changes: &'a mut Changes,
    ) -> Self {
        Self {
            port,
            changes,
            may_retry,
            cancel,
            cyclic: None,
        }
    }

    /// The same session with the cyclic frame of `bus` running.
    pub fn cycling<'b>(&'b mut self, bus: &'b mut MappedBus, spin_ns: u64) -> Session<'b, W> {
        let due_ns = bus.phase_lock.next_deadline_ns(self.now_ns());
        Session {
            port: self.port,
            may_retry: self.may_retry,
            changes: self.changes,
            cancel: self.cancel,
            cyclic: Some(CyclicFrame {
                bus,
                spin_ns,
                due_ns,
            }),
        }
    }

    /// The bus of a session that is cycling.
    pub fn bus(&mut self) -> Result<&mut MappedBus> {
        match &mut self.cyclic {
            Some(cyclic) => Ok(cyclic.bus),
            None => Err(Error::host("the bus is not mapped yet")),
        }
    }

    /// Whether the last error was one of the whole session, and not of one device.
    pub fn is_interrupted(&self) -> bool {
        *self.may_retry || self.cancel.load(Ordering::Relaxed)
    }

    pub fn now_ns(&self) -> u64 {
        self.port.clock.now_ns()
    }

    /// Lets a moment pass: until the next cycle, if there is one. True if that brought inputs.
    pub fn pause(&mut self) -> Result<bool> {
        if self.cancel.load(Ordering::Relaxed) {
            return Err(self.interrupted(Interruption::Cancelled));
        }
        let Some(cyclic) = &mut self.cyclic else {
            self.port.pause();
            return Ok(false);
        };
        self.port.clock.wait_until(cyclic.due_ns, cyclic.spin_ns);
        let now_ns = self.port.clock.now_ns();
        let reply_is_valid = cyclic.bus.exchange(self.port, now_ns);
        cyclic.due_ns = cyclic
            .bus
            .phase_lock
            .next_deadline_ns(self.port.clock.now_ns());
        Ok(reply_is_valid)
    }

    /// Asks `is_done` again after each pause. False if `timeout_ns` passes first.
    pub fn wait_for(
        &mut self,
        timeout_ns: u64,
        mut is_done: impl FnMut(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        let give_up_ns = self.now_ns() + timeout_ns;
        loop {
            // The time is read first, so that there is one more try after a stall of the host.
            let is_last_try = self.now_ns() >= give_up_ns;
            if is_done(self)? {
                return Ok(true);
            }
            if is_last_try {
                return Ok(false);
            }
            self.pause()?;
        }
    }

    /// Lets `duration_ns` pass.
    pub fn wait(&mut self, duration_ns: u64) -> Result<()> {
        let end_ns = self.now_ns() + duration_ns;
        while self.now_ns() < end_ns {
            self.pause()?;
        }
        Ok(())
    }

    /// Runs one of the library's procedures, which must not be done while there is a cycle.
    pub fn library<F: Future>(&mut self, future: F) -> Result<F::Output> {
        let outcome = self.port.many_frames(future, self.cancel);
        outcome.map_err(|interruption| self.interrupted(interruption))
    }

    /// Runs a command of one frame.
    pub fn frame<F: Future>(&mut self, future: F) -> Result<F::Output> {
        // An acyclic frame must be back before the cyclic one is due.
        let back_ns = self.now_ns() + 2 * self.port.round_trip_ns;
        if let Some(cyclic) = &self.cyclic
            && back_ns >= cyclic.due_ns
        {
            self.pause()?;
        }
        let deadline_ns = self.now_ns() + REPLY_TIMEOUT_NS;
        let outcome = self.port.one_frame(future, deadline_ns);
        outcome.ok_or_else(|| self.interrupted(Interruption::FrameLost))
    }

    /// Reads a device's memory. `None` if the device does not take the read.
    pub fn try_read(
        &mut self,
        position: usize,
        address: u16,
        length: u16,
    ) -> Result<Option<Vec<u8>>> {
        let read = Command::fprd(station_of(position), address);
        let data = self.frame(read.receive_slice(self.port.main(), length))?;
        Ok(data.ok().map(|data| data.to_vec()))
    }

    /// Writes a device's memory. False if the device does not take the write.
    pub fn try_write(&mut self, position: usize, address: u16, data: &[u8]) -> Result<bool> {
        let write = Command::fpwr(station_of(position), address);
        // A plain `send` would ignore the working counter.
        let echo = self.frame(write.send_receive_slice(self.port.main(), data))?;
        Ok(echo.is_ok())
    }

    /// Reads registers that every device must have.
    pub fn read_bytes(&mut self, position: usize, register: u16, length: u16) -> Result<Vec<u8>> {
        let data = self.try_read(position, register, length)?;
        data.ok_or_else(|| silent(position, register))
    }

    /// Reads a register of up to 8 bytes.
    pub fn read(&mut self, position: usize, register: u16, length: u16) -> Result<u64> {
        let data = self.read_bytes(position, register, length)?;
        let mut value = 0;
        for byte in data.into_iter().rev() {
            value = (value << 8) | u64::from(byte);
        }
        Ok(value)
    }

    /// Writes a register that every device must take.
    pub fn write(&mut self, position: usize, register: u16, data: &[u8]) -> Result<()> {
        if self.try_write(position, register, data)? {
            Ok(())
        } else {
            Err(silent(position, register))
        }
    }

    /// Writes a register, and notes its old value so that it can be restored.
    pub fn change_register(&mut self, position: usize, register: u16, value: u16) -> Result<()> {
        let before = self.read_bytes(position, register, 2)?;
        self.changes.pending.push(Change {
            position,
            setting: Setting::Register(register),
            before,
        });
        self.write(position, register, &value.to_le_bytes())
    }

    pub fn set_sync_manager(&mut self, position: usize, manager: SyncManager) -> Result<()> {
        let register = SYNC_MANAGERS + BYTES_PER_SYNC_MANAGER * u16::from(manager.number);
        // One that is on takes no new settings.
        self.write(position, register, &[0; BYTES_PER_SYNC_MANAGER as usize])?;
        self.write(position, register, &manager.registers())
    }

    fn interrupted(&mut self, interruption: Interruption) -> Error {
        if interruption == Interruption::FrameLost {
            *self.may_retry = true;
        }
        match interruption {
            Interruption::Cancelled => Error::host("the start of the bus was cancelled"),
            Interruption::Endless => failed("reading the devices", "bad EEPROM"),
            Interruption::FrameLost => Error::host("no frame comes back from the bus").remedy(
                "Check the interface's name, that the cable goes to the IN port of the first \
                 device, and that the devices have power.",
            ),
        }
    }
}

fn silent(position: usize, register: u16) -> Error {
    let cause = format!("the device at position {position} does not answer at {register:#06X}");
    Error::host(cause).remedy("Check its power and its cable.")
}

/// An error of the library, in a step of start-up.
pub fn failed(step: &str, error: impl Display) -> Error {
    Error::host(format!("{step} failed: {error}"))
        .remedy("Run `swellbench scan` to see the bus. Switch the devices off and on again.")
}
