//! What the recording thread does beside one kind of activity. An emulation has its twin there, and
//! a procedure its analysis. All else about a recording is the same for every activity.

use super::event_log::EventLog;
use super::status::Status;
use super::summary::Summary;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::alarm_table::Blame;
use crate::control::Parameter;
use crate::error::Result;
use crate::record::Sample;

/// Every method runs on the recording thread, and so may allocate and block.
pub(in crate::bench) trait Follower {
    /// What the operator may change. It is asked once.
    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// Takes a new value, within its bounds, for one of those. The error says why it is refused.
    fn set_parameter(&mut self, _name: &str, _value: f64) -> Result<(), String> {
        Err("nothing can be changed".into())
    }

    /// Called before each batch of samples, once their number is known.
    fn catch_up(&mut self) {}

    /// Takes a sample before it is logged, and may add to it. An alarm goes to the supervisor.
    fn follow(&mut self, _sample: &mut Sample, _log: &mut EventLog) -> Option<Alarm> {
        None
    }

    /// An alarm in words, and who caused it.
    fn explain(&self, alarm: Alarm) -> (String, Blame) {
        (alarm.to_string(), alarm.blame())
    }

    /// Adds its own figures to a status.
    fn update(&self, _status: &mut Status) {}

    /// Adds its own figures to the summary, once the activity has been dropped. `ending` is the
    /// alarm that decided the outcome.
    fn finish(
        &mut self,
        _ending: Option<Alarm>,
        _summary: &mut Summary,
        _log: &mut EventLog,
    ) -> Result<()> {
        Ok(())
    }
}
