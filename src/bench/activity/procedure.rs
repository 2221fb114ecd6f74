//! Runs a procedure's program on the rig. It only says what each machine is to follow. The
//! supervisor closes the loops, and starts, limits and stops the shaft. Everything but `new` is
//! real-time safe.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering};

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
use crate::procedure::{Cue, Player, Program, Quantity, Shaft, SwingWatch, WrongSwing};
use crate::realtime::NS_PER_S;
use crate::record::{Sample, State};
use crate::rig::{Connection, Feedback};
use crate::roles::{MachineRole, PerMachine};
use crate::units::{RigSpeed, RigTorque};

/// A torque that swings faster than this, in a step that asks for no swings, may be a loop's.
const LONGEST_SWING_S: f64 = 2.0;

/// What went otherwise than the program asked. The recording thread reads it once the test has
/// ended.
#[derive(Debug, Default)]
pub struct Deviations {
    unmet: AtomicU32,
    /// Counted from 1, so that 0 stands for none.
    wrong_swing_step: AtomicUsize,
    wrong_swing_ratio_bits: AtomicU64,
}

impl Deviations {
    fn store(&self, unmet: u32, wrong_swing: Option<WrongSwing>) {
        self.unmet.store(unmet, Ordering::Relaxed);
        if let Some(WrongSwing { segment, ratio }) = wrong_swing {
            self.wrong_swing_ratio_bits
                .store(ratio.to_bits(), Ordering::Relaxed);
            self.wrong_swing_step.store(segment + 1, Ordering::Release);
        }
    }

    /// The steps whose `until` did not come.
    pub fn unmet(&self) -> u32 {
        self.unmet.load(Ordering::Relaxed)
    }

    pub fn wrong_swing(&self) -> Option<WrongSwing> {
        let step = self.wrong_swing_step.load(Ordering::Acquire);
        Some(WrongSwing {
            segment: step.checked_sub(1)?,
            ratio: f64::from_bits(self.wrong_swing_ratio_bits.load(Ordering::Relaxed)),
        })
    }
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
    /// `earlier_s` is the time that earlier sessions have done.
    pub fn new(procedure: &Procedure, earlier_s: f64) -> Self {
        let settings = &procedure.settings;
        Self {
            program: Arc::clone(&procedure.program),
            player: Player::after(earlier_s),
            cue: None,
            channels: vec![f32::NAN; settings.rig.channels.0.len()],
            faults: Injector::new(
                &settings.faults,
                settings.run.seed,
                1.0 / settings.rig.cycle_hz,
            ),
            swing: SwingWatch::default(),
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
        self.swing
            .add(&self.program, self.cue.as_ref(), shaft.speed_rad_s);
        self.deviations.store(self.player.unmet, self.swing.wrong);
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
