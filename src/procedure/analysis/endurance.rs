//! Counts the load cycles of an endurance test, over all its sessions.

use serde::{Deserialize, Serialize};

use super::findings::{Analysed, Findings, ResultTable};
use super::observation::Observation;
use crate::procedure::player::Place;
use crate::procedure::program::Program;
use crate::rainflow::{Damage, LoadCycle};
use crate::rig::RigSettings;

/// The ranges are counted in this many classes. When one is past the last, each two are joined.
const CLASSES: usize = 64;
/// At first the classes reach this share of the generator's rated torque.
const FIRST_REACH_SHARE: f64 = 1e-3;
/// The counted signal may be missing for this share of the time.
const MOST_MISSING_SHARE: f64 = 0.01;

/// All that a later session needs to go on. It is stored beside the recording.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    /// The time under load.
    pub endured_s: f64,
    /// How much of the procedure's time is done. It is less where a session had to repeat steps.
    pub done_s: f64,
    /// Where the next session starts.
    pub resume_at: Place,
    /// Why the test is invalid, whatever a later session would do.
    pub problem: Option<String>,
    missing_s: f64,
    /// The sessions before this one.
    interruptions: u32,
    damage: Damage,
    histogram: Histogram,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Histogram {
    width: f64,
    counts: Vec<f64>,
}

impl Histogram {
    fn add(&mut self, cycle: LoadCycle) {
        self.counts.resize(CLASSES, 0.0);
        self.width = self.width.max(f64::MIN_POSITIVE);
        while cycle.range >= self.width * CLASSES as f64 && self.width.is_finite() {
            self.counts = self
                .counts
                .chunks(2)
                .map(|pair| pair.iter().sum())
                .collect();
            self.counts.resize(CLASSES, 0.0);
            self.width *= 2.0;
        }
        self.counts[((cycle.range / self.width) as usize).min(CLASSES - 1)] += cycle.count;
    }
}

pub struct Endurance {
    pub progress: Progress,
    /// The time of this session's latest cycle.
    latest_s: f64,
    /// Where that cycle was.
    place: Place,
}

impl Endurance {
    pub fn new(rig: &RigSettings, fatigue_slope: f64, earlier: Option<Progress>) -> Self {
        let progress = match earlier {
            Some(earlier) => Progress {
                interruptions: earlier.interruptions.saturating_add(1),
                done_s: earlier.resume_at.done_s,
                ..earlier
            },
            None => Progress {
                endured_s: 0.0,
                done_s: 0.0,
                resume_at: Place::default(),
                problem: None,
                missing_s: 0.0,
                interruptions: 0,
                damage: Damage::new(fatigue_slope),
                histogram: Histogram {
                    width: FIRST_REACH_SHARE * rig.generator.rated_torque_nm() / CLASSES as f64,
                    counts: vec![0.0; CLASSES],
                },
            },
        };
        Self {
            place: progress.resume_at,
            progress,
            latest_s: 0.0,
        }
    }

    #[inline]
    pub fn add(&mut self, seen: &Observation, program: &Program) {
        let Progress {
            endured_s,
            missing_s,
            damage,
            histogram,
            ..
        } = &mut self.progress;
        let dt_s = seen.time_s - self.latest_s;
        self.latest_s = seen.time_s;
        *endured_s += dt_s;
        let load = if program.channel.is_some() {
            seen.chosen
        } else {
            seen.torques_nm.generator
        };
        if load.is_nan() {
            *missing_s += dt_s;
        }
        damage.add(load, |cycle| histogram.add(cycle));
        self.move_on(seen.segment, dt_s, program);
    }

    /// A session resumes within a steady step. Failing that, it goes back to the latest such step or
    /// to the first, so that no step is left out.
    #[inline]
    fn move_on(&mut self, index: usize, dt_s: f64, program: &Program) {
        let segment = &program.segments[index];
        let place = &mut self.place;
        place.done_s += dt_s;
        place.in_segment_s += dt_s;
        let repeats_itself =
            program.segments.len() == 1 && place.in_segment_s >= segment.duration_s;
        let is_new = index != place.segment || repeats_itself;
        if is_new {
            place.segment = index;
            place.in_segment_s = 0.0;
        }
        self.progress.done_s = place.done_s;
        if segment.can_resume() || (is_new && index == 0) {
            self.progress.resume_at = *place;
        }
    }

    pub fn analyse(&self, findings: &mut Findings) -> Analysed {
        let progress = &self.progress;
        let mut histogram = progress.histogram.clone();
        for cycle in progress.damage.remaining() {
            histogram.add(cycle);
        }
        let row = |(class, &count): (usize, &f64)| {
            [
                class as f64 * histogram.width,
                (class + 1) as f64 * histogram.width,
                count,
            ]
        };
        let rows = histogram.counts.iter().enumerate().map(row);
        findings.tables.push(ResultTable::new(
            "rainflow.csv",
            ["range_from", "range_to", "cycles"],
            rows,
        ));

        findings.figures.endured_s = Some(progress.endured_s);
        findings.figures.interruptions = Some(progress.interruptions);
        if progress.interruptions > 0 {
            findings.notes.push(format!(
                "The test was interrupted {} time(s). The `endured_` figures and the rainflow \
                 table cover all its sessions, and the other figures only the last.",
                progress.interruptions
            ));
        }
        if progress.missing_s > MOST_MISSING_SHARE * progress.endured_s {
            return Err(format!(
                "the channel whose cycles are counted was lost for {:.0} s",
                progress.missing_s
            ));
        }
        findings.figures.endured_damage_equivalent_range =
            progress.damage.equivalent_range(progress.endured_s);
        Ok(())
    }
}
