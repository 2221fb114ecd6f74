//! Puts the faults of the segment into the virtual rig, and takes them out again. Real-time safe.

use super::injector::{Edge, Injector};
use crate::bench::cycle::queues::{Note, Notes};
use crate::rig::Connection;

/// Moves the schedule on to `time_s`, and notes each fault that begins or ends.
pub fn inject(faults: &mut Injector, time_s: f64, bus: &mut Connection, notes: &mut Notes) {
    let mut changed = false;
    faults.advance(time_s, |fault, edge| {
        changed = true;
        notes.send(Note::Injected(*fault, edge));
        if edge == Edge::Ends
            && let Some(fault) = fault.of_segment()
        {
            bus.inject(fault, false);
        }
    });
    // All that still act are applied again. Of two faults of one kind that overlap, the second then
    // outlasts the first.
    if changed {
        for fault in faults.active_in_segment() {
            bus.inject(fault, true);
        }
    }
}

/// Leaves the bus as it was before the test.
pub fn withdraw(faults: &Injector, bus: &mut Connection) {
    for fault in faults.active_in_segment() {
        bus.inject(fault, false);
    }
}
