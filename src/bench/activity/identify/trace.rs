//! Gathers the speeds of an identification on the recording thread, and sorts them into its legs.

use super::fit::{self, FitError, Identified, MeasuredLeg, Reading};
use super::procedure::Identification;
use crate::bench::cycle::queues::{Inbox, Note};
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::alarm_table::Outcome;
use crate::realtime::NS_PER_S;
use crate::record::State;

/// Why an identification gave no result.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum NotIdentified {
    #[error("it was interrupted")]
    Interrupted,
    #[error("{0}")]
    Tripped(Alarm),
    #[error("{0}")]
    Fit(FitError),
}

impl From<Alarm> for NotIdentified {
    fn from(alarm: Alarm) -> Self {
        if alarm.outcome() == Outcome::Aborted {
            Self::Interrupted
        } else {
            Self::Tripped(alarm)
        }
    }
}

#[derive(Debug, Default)]
pub struct Trace {
    readings: Vec<Reading>,
    /// The index of each leg's first reading.
    leg_starts: Vec<usize>,
    /// The motor's command in the latest frame.
    command_nm: f64,
}

impl Trace {
    /// Takes in all that has come from the plant thread.
    pub fn catch_up(&mut self, inbox: &mut Inbox) {
        while let Some(sample) = inbox.sample() {
            let is_in_leg = sample.state == State::Active && !self.leg_starts.is_empty();
            if is_in_leg && !sample.frame_lost {
                self.readings.push(Reading {
                    time_s: sample.elapsed_ns as f64 / NS_PER_S,
                    speed_rad_s: sample.rig_speed_rad_s,
                    command_nm: self.command_nm,
                });
            }
            self.command_nm = sample.rig_motor_command_nm;
            while let Some(note) = inbox.note_until(sample.elapsed_ns) {
                if let Note::NextStep = note {
                    self.leg_starts.push(self.readings.len());
                }
            }
        }
    }

    /// The result, given the alarm that ended the procedure, if one did.
    pub fn identify(
        self,
        identification: &Identification,
        alarm: Option<Alarm>,
    ) -> Result<Identified, NotIdentified> {
        match alarm {
            Some(alarm) => Err(alarm.into()),
            None => {
                let legs = self.legs(identification);
                fit::identify(identification, &legs, &self.readings).map_err(NotIdentified::Fit)
            }
        }
    }

    fn legs(&self, identification: &Identification) -> Vec<MeasuredLeg> {
        let mut legs = Vec::new();
        for (index, leg) in identification.legs().iter().enumerate() {
            let start_of = |index| self.leg_starts.get(index).copied();
            let start = start_of(index).unwrap_or(self.readings.len());
            let end = start_of(index + 1).unwrap_or(self.readings.len());
            legs.push(MeasuredLeg {
                kind: leg.kind,
                readings: start..end,
            });
        }
        legs
    }
}
