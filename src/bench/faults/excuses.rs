//! Says what the injected faults have caused, so that the bench is not blamed for it. A fault
//! excuses only what its kind can cause, and only while it acts.

use super::injector::Edge;
use super::settings::FaultSettings;
use crate::bench::safety::alarm::Alarm;
use crate::channels::{Breach, Trouble};
use crate::reading::Loss;
use crate::rig::{Cause, SegmentFault};

/// A fault's effect comes back in the frames after it, so it still acts for this many cycles.
const ECHO_CYCLES: u64 = 3;

struct Acting {
    fault: SegmentFault,
    /// The cycle in which it was withdrawn.
    ended: Option<u64>,
}

/// Follows the faults of the segment through a test's notes.
#[derive(Default)]
pub struct Excuses {
    faults: Vec<Acting>,
    cycle: u64,
}

impl Excuses {
    /// To be called for each sample, before its notes.
    #[inline]
    pub fn next_cycle(&mut self) {
        self.cycle += 1;
        let cycle = self.cycle;
        self.faults.retain(|acting| {
            acting
                .ended
                .is_none_or(|ended| cycle <= ended + ECHO_CYCLES)
        });
    }

    pub fn note(&mut self, settings: &FaultSettings, edge: Edge) {
        let Some(fault) = settings.of_segment() else {
            return;
        };
        match edge {
            Edge::Begins => self.faults.push(Acting { fault, ended: None }),
            Edge::Ends => {
                let is_it = |acting: &&mut Acting| acting.fault == fault && acting.ended.is_none();
                if let Some(acting) = self.faults.iter_mut().find(is_it) {
                    acting.ended = Some(self.cycle);
                }
            }
        }
    }

    /// Whether a fault that acts now makes the frames useless.
    pub fn explain_lost_frame(&self) -> bool {
        self.faults.iter().any(|acting| loses_frames(acting.fault))
    }

    /// Whether a fault that acts now can raise this alarm.
    pub fn explain(&self, alarm: Alarm) -> bool {
        self.faults
            .iter()
            .any(|acting| can_raise(acting.fault, alarm))
    }
}

fn loses_frames(fault: SegmentFault) -> bool {
    match fault {
        // Without the device that gives the speed, a frame brings no feedback.
        SegmentFault::LostFrames
        | SegmentFault::LateFrames
        | SegmentFault::CorruptFrames
        | SegmentFault::MissingDevice { .. } => true,
        SegmentFault::DuplicatedFrames
        | SegmentFault::DriveFault { .. }
        | SegmentFault::CoeEmergency { .. }
        | SegmentFault::EmergencyStop
        | SegmentFault::SpeedSensor(_)
        | SegmentFault::BrokenWire { .. } => false,
    }
}

/// No fault takes a value past a limit of the rig, but two kinds take the value away.
fn loses_channel(fault: SegmentFault, breach: Breach) -> bool {
    let Trouble::Lost(loss) = breach.trouble else {
        return false;
    };
    match fault {
        SegmentFault::BrokenWire { channel } => {
            channel == breach.channel || loss == Loss::InputLost
        }
        _ => loses_frames(fault) && matches!(loss, Loss::DeviceDown | Loss::InputLost),
    }
}

fn can_raise(fault: SegmentFault, alarm: Alarm) -> bool {
    let cause = match alarm {
        Alarm::FramesLost { .. } => return loses_frames(fault),
        Alarm::SpeedSensor(_) => return matches!(fault, SegmentFault::SpeedSensor(_)),
        Alarm::Channel(breach) => return loses_channel(fault, breach),
        Alarm::Rig(rig_fault) => rig_fault.cause(),
        _ => return false,
    };
    match fault {
        SegmentFault::LostFrames | SegmentFault::LateFrames | SegmentFault::CorruptFrames => {
            cause.comes_of_silence()
        }
        SegmentFault::MissingDevice { position } => match cause {
            Cause::Device {
                position: reported, ..
            } => reported == position,
            // The device may be the one that carries the emergency stop or a drive's wires.
            _ => cause.comes_of_silence() || cause.is_emergency_stop(),
        },
        SegmentFault::DriveFault { machine, .. } => cause.failed_drive() == Some(machine),
        SegmentFault::EmergencyStop => cause.is_emergency_stop() || cause.is_switched_off(),
        SegmentFault::SpeedSensor(_) => matches!(cause, Cause::SpeedsDisagree { .. }),
        // The channel may share its input with a machine.
        SegmentFault::BrokenWire { .. } => matches!(cause, Cause::Flagged { .. }),
        SegmentFault::DuplicatedFrames | SegmentFault::CoeEmergency { .. } => false,
    }
}
