//! What the cycle asks of whatever runs in it.

use crate::bench::cycle::metronome::Beat;
use crate::bench::cycle::queues::Notes;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::rig_model::Torques;
use crate::bench::safety::starting::Needs;
use crate::bench::safety::supervisor::Wanted;
use crate::record::{Sample, State};
use crate::rig::{Connection, Feedback};

/// An emulation or a procedure. The plant thread calls every method but `needs`, so those may not
/// allocate, lock or wait.
pub trait Activity: Send {
    /// How the supervisor is to hand over the shaft.
    fn needs(&self) -> Needs;

    /// Called first in every cycle, in every state. An activity keeps its time here, and may inject
    /// faults into the virtual segment.
    fn keep_time(&mut self, _state: State, _beat: Beat, _bus: &mut Connection, _notes: &mut Notes) {
    }

    /// Sees the values of the rig's channels, before each step. A lost one is NaN.
    fn see_channels(&mut self, _values: &[f32]) {}

    /// One cycle of the active state. It fills in its own channels of `sample`, and says what it
    /// wants of the machines. After a lost frame, `rig` is that of an earlier cycle.
    fn step(
        &mut self,
        rig: &Feedback,
        beat: Beat,
        sample: &mut Sample,
        notes: &mut Notes,
    ) -> Result<Request, Alarm>;

    /// Sees the torques that the next frame carries, after the supervisor's limits.
    fn see_command(&mut self, _sent: Torques) {}

    /// How many channels it adds to the built-in ones.
    fn added_count(&self) -> usize {
        0
    }

    /// Fills in their values, after a step that gave `sample`.
    fn publish(&self, _sample: &Sample, _values: &mut [f32]) {}

    /// Fills in its own channels of `sample` in a cycle that it did not step.
    fn idle(&self, _rig: &Feedback, _sample: &mut Sample) {}

    /// Called once after the last cycle, to leave the bus as it was found.
    fn leave(&self, _bus: &mut Connection) {}
}

/// What an activity wants after a cycle.
#[derive(Debug, Clone, Copy)]
pub enum Request {
    Apply(Wanted),
    /// It has run to its end, and the shaft may be stopped.
    Finished,
}
