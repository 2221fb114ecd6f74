//! Runs a procedure's program on the rig. It only says what each machine is to follow. The
//! supervisor closes the loops, and starts, limits and stops the shaft. Everything but `new` is
//! real-time safe.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use super::interface::{Activity, Request};
use crate::bench::cycle::metronome::Beat;
use crate::bench::cycle::queues::Notes;
use crate::bench::faults::injector::Injector;
use crate::bench::faults::segment;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::motion::Motion;
use crate::bench::safety::starting::{IfTurning, Needs};
use crate::bench::safety::supervisor::Wanted;
use crate::bench::setup::procedure::{PROCEDURE_CHANNELS, Procedure};
use crate::procedure::{Cue, Deviation, Place, Player, Program, Quantity, Shaft, SwingWatch};
use crate::realtime::NS_PER_S;
use crate::record::{Sample, State};
use crate::rig::{Connection, Feedback};
use crate::roles::{MachineRole, PerMachine};
use crate::units::{RigSpeed, RigTorque};

/// A torque that swings faster than this, in a step that asks for no swings, may be a loop's.
const LONGEST_SWING_S: f64 = 2.0;

/// What went otherwise than the program asked, for the recording thread to read.
#[derive(Debug, Default)]
pub struct Deviations {
    /// The steps whose `until` did not come.
    pub unmet: AtomicU32,
    /// The first that makes the test invalid. Only the plant thread sets it, so that never waits.
    pub first: OnceLock<Deviation>,
}

pub struct ProcedureActivity {
    program: Arc<Program>,
    player: Player,
    cue: Option<Cue>,
    /// The values of the rig's channels in this cycle.
    channels: Vec<f32>,
    faults: Injector,
    swing: SwingWatch,
    pub deviations: Arc<Deviations>,
    /// The time of the first active cycle.
    start_ns: Option<u64>,
    time_s: f64,
}

impl ProcedureActivity {
    pub fn new(procedure: &Procedure, start: Place) -> Self {
        let settings = &procedure.settings;
        Self {
            program: Arc::clone(&procedure.program),
            player: Player::starting_at(start),
            cue: None,
            channels: vec![f32::NAN; settings.rig.channels.0.len()],
            faults: Injector::new(
                &settings.faults,
                settings.run.seed,
                1.0 / settings.rig.cycle_hz,
            ),
            swing: SwingWatch::new(&procedure.program),
            deviations: Arc::default(),
            start_ns: None,
            time_s: 0.0,
        }
    }
}

impl Activity for ProcedureActivity {
    fn needs(&self) -> Needs {
        Needs {
            start_speed: RigSpeed::default(),
            reverses: self.program.reverses,
            if_turning: IfTurning::Wait,
            longest_swing_s: LONGEST_SWING_S,
        }
    }

    fn keep_time(&mut self, state: State, beat: Beat, bus: &mut Connection, notes: &mut Notes) {
        if state == State::Active {
            self.start_ns.get_or_insert(beat.woke_ns);
        }
        if let Some(start_ns) = self.start_ns {
            self.time_s = (beat.woke_ns - start_ns) as f64 / NS_PER_S;
            segment::inject(&mut self.faults, self.time_s, bus, notes);
        }
    }

    fn see_channels(&mut self, values: &[f32]) {
        self.channels.copy_from_slice(values);
    }

    fn step(
        &mut self,
        rig: &Feedback,
        beat: Beat,
        sample: &mut Sample,
        _: &mut Notes,
    ) -> Result<Request, Alarm> {
        self.idle(rig, sample);
        let shaft = Shaft {
            angle_rad: rig.angle_rad,
            speed_rad_s: rig.speed.rad_s,
            torques_nm: PerMachine {
                motor: rig.motor.nm,
                generator: rig.generator.nm,
            },
        };
        self.cue = self
            .player
            .step(&self.program, 1 + beat.missed, &shaft, &self.channels);
        let deviations = &self.deviations;
        deviations.unmet.store(self.player.unmet, Ordering::Relaxed);
        if let Some(wrong) = self
            .swing
            .add(&self.program, self.cue.as_ref(), shaft.speed_rad_s)
        {
            deviations.first.get_or_init(|| wrong);
        }
        // An `until` can leave the shaft where the check before the start did not expect it.
        if let Some(Cue {
            segment,
            jump: Some(jump),
            ..
        }) = self.cue
        {
            deviations
                .first
                .get_or_init(|| Deviation::Jump { segment, jump });
            self.cue = None;
        }
        let Some(cue) = &self.cue else {
            return Ok(Request::Finished);
        };
        Ok(Request::Apply(wanted(cue)))
    }

    fn added_count(&self) -> usize {
        PROCEDURE_CHANNELS.len()
    }

    /// In the cycle that ends the program there is no step, and all are 0.
    fn publish(&self, _: &Sample, values: &mut [f32]) {
        let of_cue = |cue: Cue| {
            let measuring = if cue.is_measured { 1.0 } else { 0.0 };
            [
                (cue.segment + 1) as f32,
                measuring,
                cue.targets.motor.value as f32,
                cue.targets.generator.value as f32,
            ]
        };
        values.copy_from_slice(&self.cue.map(of_cue).unwrap_or_default());
    }

    fn idle(&self, rig: &Feedback, sample: &mut Sample) {
        fill_at_rig_scale(sample, rig, self.time_s);
    }

    fn leave(&self, bus: &mut Connection) {
        segment::withdraw(&self.faults, bus);
    }
}

/// The rig stands for itself, so the prototype's channels are its own.
pub(super) fn fill_at_rig_scale(sample: &mut Sample, rig: &Feedback, time_s: f64) {
    sample.time_s = time_s;
    sample.speed_rad_s = rig.speed.rad_s;
    sample.turbine_torque_nm = rig.motor.nm;
    sample.generator_torque_nm = rig.generator.nm;
}

fn wanted(cue: &Cue) -> Wanted {
    let mut wanted = Wanted::default();
    wanted.expected.oscillation = cue.swings;
    for machine in MachineRole::BOTH {
        let target = cue.targets[machine];
        match target.quantity {
            Quantity::Torque => wanted.torques[machine] = RigTorque { nm: target.value },
            Quantity::Speed => {
                wanted.motion = Some(Motion {
                    machine,
                    angle_rad: None,
                    speed: RigSpeed {
                        rad_s: target.value,
                    },
                    acceleration_rad_s2: target.rate,
                });
            }
            Quantity::Position => {
                wanted.motion = Some(Motion {
                    machine,
                    angle_rad: Some(target.value),
                    speed: RigSpeed { rad_s: target.rate },
                    acceleration_rad_s2: target.second_rate,
                });
            }
        }
    }
    wanted
}
