//! Serves the virtual rig on a network interface, to any master. With this, a bench on another host
//! or in another process can rehearse a test over a real wire.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

use super::blueprint::blueprint;
use super::settings::RigSettings;
use crate::error::Result;
use crate::realtime::socket::{End, RawSocket};
use crate::realtime::{Clock, NS_PER_S};
use crate::roles::MachineRole;
use crate::virtual_rig::{Observation, Segment};

/// Without frames, the shaft and the watchdogs are moved on this often.
const IDLE_NS: u64 = 5_000_000;
const LARGEST_FRAME: usize = 1514;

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
            segment: Segment::new(blueprint(settings)?, started_ns),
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
        let mut time_s = 0.0;
        while !cancel.load(Ordering::Relaxed) && duration_s.is_none_or(|end_s| time_s < end_s) {
            let was_powered = self.segment.observe().powered;
            let earlier_stops = self.segment.watchdog_stops();

            let now_ns = self.serve_frame();

            time_s = (now_ns - self.started_ns) as f64 / NS_PER_S;
            let rig = self.segment.observe();
            let mut tell = |what| report(Event { time_s, what, rig });
            if self.segment.watchdog_stops() != earlier_stops {
                tell(Change::Watchdog);
            }
            for role in MachineRole::BOTH {
                if rig.powered[role] && !was_powered[role] {
                    tell(Change::Enabled(role));
                } else if was_powered[role] && !rig.powered[role] {
                    tell(Change::Disabled(role));
                }
            }
        }
        report(Event {
            time_s,
            what: Change::Stopped,
            rig: self.segment.observe(),
        });
    }

    /// Waits a short time for a frame, and answers it. Gives the time that the rig has reached.
    fn serve_frame(&mut self) -> u64 {
        let mut frame = [0; LARGEST_FRAME];
        let deadline_ns = Clock::Real.now_ns() + IDLE_NS;
        let received = self.socket.receive(&mut frame, deadline_ns, 0);
        let now_ns = Clock::Real.now_ns();
        self.segment.advance(now_ns);
        if let Some(length) = received
            && self.segment.process(&mut frame[..length], now_ns)
        {
            self.socket.send(&frame[..length]);
        }
        now_ns
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:9.3} s  ", self.time_s)?;
        match self.what {
            Change::Enabled(role) => write!(f, "{role} enabled"),
            Change::Disabled(role) => write!(f, "{role} disabled"),
            Change::Watchdog => match MachineRole::BOTH
                .into_iter()
                .find(|&role| self.rig.powered[role])
            {
                Some(role) => write!(f, "a watchdog expired, but the {role} is STILL ENABLED"),
                None => f.write_str("the watchdog removed the torque"),
            },
            Change::Stopped => f.write_str("no longer serving"),
        }?;
        write!(
            f,
            "; speed {:.1} rad/s, motor {:.1} N m, generator {:.1} N m",
            self.rig.speed_rad_s, self.rig.motor_torque_nm, self.rig.generator_torque_nm
        )
    }
}
