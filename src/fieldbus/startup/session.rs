//! Acyclic access to the devices during start-up. Once there is a cycle, it never pauses.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};

use ethercrab::Command;

use crate::error::{Error, Result};
use crate::fieldbus::cycle::Cycle;
use crate::fieldbus::transport::{FIRST_STATION, Interruption, Port, REPLY_TIMEOUT_NS, Wire};

/// The wire, for one attempt at start-up.
pub struct Session<'a, W> {
    pub port: &'a mut Port<W>,
    /// Whether a frame was lost, so that another attempt may succeed.
    pub lost_frame: &'a mut bool,
    cancel: &'a AtomicBool,
    beat: Option<Beat<'a>>,
}

/// The cycle that runs between the acyclic frames.
struct Beat<'a> {
    cycle: &'a mut Cycle,
    spin_ns: u64,
    due_ns: u64,
}

impl<'a, W: Wire> Session<'a, W> {
    pub fn new(port: &'a mut Port<W>, cancel: &'a AtomicBool, lost_frame: &'a mut bool) -> Self {
        Self {
            port,
            lost_frame,
            cancel,
            beat: None,
        }
    }

    /// The same session with `cycle` running.
    pub fn cycling<'b>(&'b mut self, cycle: &'b mut Cycle, spin_ns: u64) -> Session<'b, W> {
        let due_ns = cycle.lock.next_deadline_ns(self.now_ns());
        Session {
            port: self.port,
            lost_frame: self.lost_frame,
            cancel: self.cancel,
            beat: Some(Beat {
                cycle,
                spin_ns,
                due_ns,
            }),
        }
    }

    pub fn cycle(&mut self) -> Result<&mut Cycle> {
        let beat = self.beat.as_mut().map(|beat| &mut *beat.cycle);
        beat.ok_or_else(|| Error::host("the bus is not mapped yet"))
    }

    pub fn now_ns(&self) -> u64 {
        self.port.clock.now_ns()
    }

    /// Lets a moment pass: until the next cycle, if there is one. True if that brought inputs.
    pub fn pause(&mut self) -> Result<bool> {
        if self.cancel.load(Ordering::Relaxed) {
            return Err(self.interrupted(Interruption::Cancelled));
        }
        let Some(beat) = &mut self.beat else {
            self.port.pause();
            return Ok(false);
        };
        self.port.clock.wait_until(beat.due_ns, beat.spin_ns);
        let now_ns = self.port.clock.now_ns();
        let is_sound = beat.cycle.run(self.port, now_ns);
        beat.due_ns = beat.cycle.lock.next_deadline_ns(self.port.clock.now_ns());
        Ok(is_sound)
    }

    /// Asks again after each pause, until there is an answer or `timeout_ns` has passed.
    pub fn wait_for<T>(
        &mut self,
        timeout_ns: u64,
        mut ask: impl FnMut(&mut Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let give_up_ns = self.now_ns() + timeout_ns;
        loop {
            let is_last_try = self.now_ns() >= give_up_ns;
            let answer = ask(self)?;
            if answer.is_some() || is_last_try {
                return Ok(answer);
            }
            self.pause()?;
        }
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
        if self
            .beat
            .as_ref()
            .is_some_and(|beat| back_ns >= beat.due_ns)
        {
            self.pause()?;
        }
        let deadline_ns = self.now_ns() + REPLY_TIMEOUT_NS;
        let outcome = self.port.one_frame(future, None, deadline_ns);
        outcome.ok_or_else(|| self.interrupted(Interruption::FrameLost))
    }

    /// Reads a device's memory. `None` if the device does not take the read.
    pub fn try_read(
        &mut self,
        position: usize,
        address: u16,
        length: u16,
    ) -> Result<Option<Vec<u8>>> {
        let read = Command::fprd(FIRST_STATION + position as u16, address);
        let data = self.frame(read.receive_slice(self.port.main(), length))?;
        Ok(data.ok().map(|data| data.to_vec()))
    }

    /// Writes a device's memory. False if the device does not take the write.
    pub fn try_write(&mut self, position: usize, address: u16, data: &[u8]) -> Result<bool> {
        let write = Command::fpwr(FIRST_STATION + position as u16, address);
        // A plain `send` would ignore the working counter.
        let echo = self.frame(write.send_receive_slice(self.port.main(), data))?;
        Ok(echo.is_ok())
    }

    /// Reads a register of up to 8 bytes.
    pub fn read(&mut self, position: usize, register: u16, length: u16) -> Result<u64> {
        let data = self.try_read(position, register, length)?;
        let data = data.ok_or_else(|| silent(position, register))?;
        Ok(data
            .iter()
            .rfold(0, |sum, byte| sum << 8 | u64::from(*byte)))
    }

    pub fn write(&mut self, position: usize, register: u16, data: &[u8]) -> Result<()> {
        let taken = self.try_write(position, register, data)?;
        taken
            .then_some(())
            .ok_or_else(|| silent(position, register))
    }

    fn interrupted(&mut self, interruption: Interruption) -> Error {
        *self.lost_frame |= interruption == Interruption::FrameLost;
        match interruption {
            Interruption::Cancelled => Error::host("the start of the bus was cancelled"),
            Interruption::Endless => failed("reading the devices", "bad EEPROM"),
            Interruption::MailboxSilent => {
                Error::host("a device sends emergency messages in place of replies")
                    .remedy("Clear its error with the maker's tool, and try again.")
            }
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
