//! Follows a procedure on the recording thread. It gives each cycle to the analysis, says which
//! step runs, keeps an endurance test's progress on the disk, and at the end writes the tables.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::checkpoint::Checkpoint;
use super::event_log::EventLog;
use super::follower::Follower;
use super::summary::{ProcedureResult, Summary};
use crate::bench::activity::procedure::Deviations;
use crate::bench::safety::alarm::Alarm;
use crate::bench::setup::procedure::Procedure;
use crate::error::Result;
use crate::procedure::{Analyser, Progress, WrongSwing};
use crate::record::{EventKind, Sample, State};

/// The progress is stored this often on the rig's clock, but no more often than this on the wall.
const CHECKPOINT_EVERY_S: f64 = 60.0;
const CHECKPOINT_PAUSE: Duration = Duration::from_secs(1);

pub struct ProcedureFollower<'a> {
    procedure: &'a Procedure,
    analyser: Analyser,
    /// Where the procedure's own channels start among a sample's added values.
    first_channel: usize,
    /// The steps that have been announced. A procedure that repeats announces them only once.
    announced: usize,
    deviations: Arc<Deviations>,
    checkpoint_due_s: f64,
    checkpointed: Option<Instant>,
}

impl<'a> ProcedureFollower<'a> {
    pub fn new(
        procedure: &'a Procedure,
        deviations: Arc<Deviations>,
        earlier: Option<Progress>,
    ) -> Self {
        let settings = &procedure.settings;
        let program = Arc::clone(&procedure.program);
        Self {
            procedure,
            analyser: Analyser::new(program, &settings.rig, settings.run.fatigue_slope, earlier),
            first_channel: settings.rig.channels.0.len(),
            announced: 0,
            deviations,
            checkpoint_due_s: 0.0,
            checkpointed: None,
        }
    }

    fn store_progress(&mut self, log: &EventLog) -> Result<()> {
        self.checkpointed = Some(Instant::now());
        match (self.analyser.progress(), log.folder()) {
            (Some(progress), Some(folder)) => {
                Checkpoint::write(folder, self.procedure, log.description.rig, progress)
            }
            _ => Ok(()),
        }
    }
}

impl Follower for ProcedureFollower<'_> {
    fn follow(&mut self, sample: &mut Sample, log: &mut EventLog) -> Option<Alarm> {
        let (State::Active, &[step, measuring, ..]) =
            (sample.state, sample.added.get(self.first_channel..)?)
        else {
            return None;
        };
        let step = step as usize;
        let segment = step.checked_sub(1)?;
        if step > self.announced {
            self.announced = step;
            let program = &self.procedure.program;
            let text = format!(
                "step {step} of {}: {}",
                program.segment_count(),
                program.describe(segment)
            );
            log.event(EventKind::State, text);
        }
        self.analyser.add(sample, segment, measuring == 1.0);

        if sample.time_s >= self.checkpoint_due_s {
            self.checkpoint_due_s = sample.time_s + CHECKPOINT_EVERY_S;
            if self
                .checkpointed
                .is_none_or(|last| last.elapsed() >= CHECKPOINT_PAUSE)
                && let Err(error) = self.store_progress(log)
            {
                log.fail(error);
            }
        }
        None
    }

    fn finish(
        &mut self,
        ending: Option<Alarm>,
        summary: &mut Summary,
        log: &mut EventLog,
    ) -> Result<()> {
        let findings = self.analyser.finish(ending.is_none());
        let unmet_conditions = self.deviations.unmet();
        let wrong_swing = self.deviations.wrong_swing().map(WrongSwing::problem);
        if unmet_conditions > 0 {
            log.warn(format!(
                "{unmet_conditions} step(s) ran for their whole time, because their \
                `until` did not come."
            ));
        }
        for note in findings.notes {
            log.note(note);
        }
        summary.procedure = Some(ProcedureResult {
            procedure: self.procedure.name.clone(),
            analysis: self.procedure.program.analysis,
            analysis_problem: findings.problem.or(wrong_swing),
            tables: findings
                .tables
                .iter()
                .map(|table| table.file.clone())
                .collect(),
            unmet_conditions,
            figures: findings.figures,
        });
        if let Some(folder) = log.folder() {
            for table in &findings.tables {
                table.write(folder)?;
            }
        }
        self.store_progress(log)
    }
}
