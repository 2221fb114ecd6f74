//! The two wires that the master can be on: a cable to the virtual rig in this process, or a socket
//! on a network interface. The master sends the same frames on both.

use crate::fieldbus::Wire;
use crate::realtime::Clock;
use crate::realtime::socket::RawSocket;
use crate::virtual_rig::Cable;

/// What carries the master's frames.
pub enum Transport {
    InProcess {
        cable: Box<Cable>,
        clock: Clock,
        /// All the time that has been spent in the segment.
        spent_ns: u64,
    },
    Socket {
        socket: RawSocket,
        /// How long to spin for a reply before sleeping.
        spin_ns: u64,
    },
}

impl Transport {
    /// All the time that the virtual rig has taken so far, which hardware would not take.
    pub fn virtual_rig_ns(&self) -> u64 {
        match self {
            Self::InProcess { spent_ns, .. } => *spent_ns,
            Self::Socket { .. } => 0,
        }
    }
}

impl Wire for Transport {
    fn send(&mut self, frame: &[u8]) {
        match self {
            Self::InProcess {
                cable,
                clock,
                spent_ns,
            } => {
                let now_ns = clock.now_ns();
                cable.send(frame, now_ns);
                *spent_ns += clock.now_ns() - now_ns;
            }
            Self::Socket { socket, .. } => socket.send(frame),
        }
    }

    fn receive(&mut self, into: &mut [u8], deadline_ns: u64) -> Option<usize> {
        match self {
            // A reply that is not there yet will not come before the next frame is sent.
            Self::InProcess { cable, .. } => cable.receive(into),
            Self::Socket { socket, spin_ns } => socket.receive(into, deadline_ns, *spin_ns),
        }
    }
}
