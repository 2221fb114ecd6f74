//! What the bench needs from the operating system in order to keep time: clocks, scheduling and a
//! raw socket. It also measures whether a host is good enough. The unsafe calls to the operating
//! system are all in here.
#![allow(unsafe_code)]

mod awake;
mod clock;
mod disk;
mod histogram;
mod host;
mod network_card;
mod process_group;
mod qualification;
mod scheduling;
pub mod socket;

pub use awake::{CoreKeeper, LastCore};
pub use clock::{Clock, NS_PER_S, linger};
pub use disk::free_bytes;
pub use histogram::{Latencies, Percentiles};
pub use process_group::kill_group;
pub use qualification::{Qualification, Verdict, Way};
pub use scheduling::{
    Lack, LatencyRequest, RealtimeSettings, demote, lock_memory, promote, promote_and_pin,
    promote_child,
};
