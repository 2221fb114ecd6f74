//! Serves the virtual rig on a network interface, to any master.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

use super::blueprint::blueprint;
use super::{MachineRole, RigSettings};
use crate::error::Result;
use crate::realtime::socket::{End, RawSocket};
use crate::realtime::{Clock, NS_PER_S};
use crate::virtual_rig::{Observation, Segment};

/// Without frames, the shaft and the watchdogs are moved on this often.
const IDLE_NS: u64 = 5_000_000;

/// A virtual rig on an interface.
pub struct Server {
    socket: RawSocket,
    segment: Segment,
    started_ns: u64,
}

/// A change that someone beside the rig would notice.
#[derive(Debug, Clone, Copy)]
pub struct Event {
    time_s: f64,
    what: Change,
    rig: Observation,
}

#[derive(Debug, Clone, Copy)]
enum Change {
    Enabled(MachineRole),
    Disabled(MachineRole),
    Watchdog,
    Stopped,
}

impl Server {
    /// From now on, frames wait to be served.
    pub fn open(settings: &RigSettings, interface: &str) -> Result<Self> {
        let started_ns = Clock::Real.now_ns();
        Ok(Self {
            socket: RawSocket::open(interface, End::Segment)?,
            segment: Segment::new(blueprint(settings), started_ns),
            started_ns,
        })
    }

    /// Answers frames until it is cancelled or `duration_s` has passed.
    pub fn run(
        mut self,
        duration_s: Option<f64>,
        cancel: &AtomicBool,
        mut report: impl FnMut(Event),
    ) {
        let mut frame = [0; 1514];
        let mut time_s = 0.0;
        while !cancel.load(Ordering::Relaxed) && duration_s.is_none_or(|end_s| time_s < end_s) {
            let (powered, stops) = (
                self.segment.observe().powered,
                self.segment.watchdog_stops(),
            );
            let received = self
                .socket
                .receive(&mut frame, Clock::Real.now_ns() + IDLE_NS, 0);
            let now_ns = Clock::Real.now_ns();
            self.segment.advance(now_ns);
            if let Some(length) = received
                && self.segment.process(&mut frame[..length], now_ns)
            {
                self.socket.send(&frame[..length]);
            }
            time_s = (now_ns - self.started_ns) as f64 / NS_PER_S;
            let rig = self.segment.observe();
            let mut tell = |what| report(Event { time_s, what, rig });
            if self.segment.watchdog_stops() != stops {
                tell(Change::Watchdog);
            }
            for role in MachineRole::BOTH {
                match (powered[role as usize], rig.powered[role as usize]) {
                    (false, true) => tell(Change::Enabled(role)),
                    (true, false) => tell(Change::Disabled(role)),
                    _ => {}
                }
            }
        }
        let (what, rig) = (Change::Stopped, self.segment.observe());
        report(Event { time_s, what, rig });
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:9.3} s  ", self.time_s)?;
        match self.what {
            Change::Enabled(role) => write!(f, "{role} enabled"),
            Change::Disabled(role) => write!(f, "{role} disabled"),
            Change::Watchdog => f.write_str("the watchdog removed the torque"),
            Change::Stopped => f.write_str("no longer serving"),
        }?;
        write!(
            f,
            "; speed {:.1} rad/s, motor {:.1} N m, generator {:.1} N m",
            self.rig.speed_rad_s, self.rig.motor_torque_nm, self.rig.generator_torque_nm
        )
    }
}
