//! Measures how long the cyclic frame takes on an interface. `latency` adds this to the host's
//! wake-up time, to judge whether the host can keep the rig's cycle.

use std::sync::atomic::{AtomicBool, Ordering};

use super::connection::{Connection, Link};
use super::settings::RigSettings;
use crate::error::{Error, Result};
use crate::fieldbus::Command;
use crate::realtime::{Clock, RealtimeSettings};

/// The round trip of each of `cycles` frames in nanoseconds, with the drives never enabled and
/// the brake applied. A lost frame counts as the time that it was waited for.
pub fn round_trips(
    settings: &RigSettings,
    interface: &str,
    cycles: usize,
    cancel: &AtomicBool,
) -> Result<Vec<u64>> {
    let spin_ns = RealtimeSettings::default().spin_ns(settings.cycle_hz);
    let link = Link::Interface(interface.to_owned());
    let mut times_ns = Vec::with_capacity(cycles);
    let mut connection = Connection::open(settings, &link, Clock::Real, spin_ns, cancel)?;
    let off = Command::off_and_braked();
    while times_ns.len() < cycles && !cancel.load(Ordering::Relaxed) {
        Clock::Real.wait_until(connection.next_deadline_ns(), spin_ns);
        times_ns.push(connection.exchange(&off).round_trip_ns);
    }
    match connection.close() {
        Some(warning) => Err(Error::host("the bus failed").remedy(warning)),
        None => Ok(times_ns),
    }
}
