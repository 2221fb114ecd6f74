//! Turns the shaft by hand. The operator gives each machine a setpoint, and this ramps towards it.
//! Everything but `new` is real-time safe.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::interface::{Activity, Request};
use crate::bench::cycle::metronome::Beat;
use crate::bench::cycle::queues::Notes;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::motion::Motion;
use crate::bench::safety::rig_model::{RigModel, clip};
use crate::bench::safety::starting::{IfTurning, Needs};
use crate::bench::safety::supervisor::Wanted;
use crate::bench::setup::jog::{Gentle, Jog};
use crate::record::Sample;
use crate::rig::Feedback;
use crate::roles::{MachineRole, PerMachine};
use crate::units::{RigSpeed, RigTorque};

/// The ramps are too slow for an operator to swing a torque faster than this.
const LONGEST_SWING_S: f64 = 1.0;

/// What the operator has set, on its way to the plant thread. Clones share it. Both start at zero.
#[derive(Clone, Default)]
pub struct Setpoints(Arc<PerMachine<AtomicU64>>);

impl Setpoints {
    pub fn set(&self, machine: MachineRole, value: f64) {
        self.0[machine].store(value.to_bits(), Ordering::Relaxed);
    }

    fn get(&self, machine: MachineRole) -> f64 {
        f64::from_bits(self.0[machine].load(Ordering::Relaxed))
    }
}

pub struct JogActivity {
    pub setpoints: Setpoints,
    rig: RigModel,
    speed_by: Option<MachineRole>,
    gentle: PerMachine<Gentle>,
    top_speed_rad_s: f64,
    /// How far each ramp has come.
    ramped: PerMachine<f64>,
    duration_s: f64,
    time_s: f64,
}

impl JogActivity {
    pub fn new(jog: &Jog) -> Self {
        Self {
            setpoints: Setpoints::default(),
            rig: RigModel::new(&jog.settings.rig),
            speed_by: jog.speed_by,
            gentle: jog.gentle(),
            top_speed_rad_s: jog.top_speed_rad_s(),
            ramped: PerMachine::default(),
            duration_s: jog.duration_s,
            time_s: 0.0,
        }
    }

    /// Moves one ramp on by a cycle, and returns its rate.
    fn ramp(&mut self, machine: MachineRole) -> f64 {
        let most_step = self.gentle[machine].change_per_s * self.rig.period_s;
        let to_go = self.setpoints.get(machine) - self.ramped[machine];
        let step = to_go.min(most_step).max(-most_step);
        self.ramped[machine] += step;
        step / self.rig.period_s
    }

    /// With no machine to hold the speed, a driving torque fades as the top speed comes near.
    fn governed(&self, machine: MachineRole, speed: RigSpeed) -> RigTorque {
        let torque = RigTorque {
            nm: self.ramped[machine],
        };
        let drives = machine.forward_sign() * torque.nm * speed.rad_s > 0.0;
        if self.speed_by.is_some() || !drives {
            return torque;
        }
        // Both machines may drive, so each gets half of the speed loop.
        let room_rad_s = (self.top_speed_rad_s - speed.rad_s.abs()).max(0.0);
        clip(torque, self.rig.correction(room_rad_s / 2.0))
    }
}

impl Activity for JogActivity {
    fn needs(&self) -> Needs {
        Needs {
            start_speed: RigSpeed::default(),
            reverses: true,
            if_turning: IfTurning::Wait,
            longest_swing_s: LONGEST_SWING_S,
        }
    }

    fn step(
        &mut self,
        rig: &Feedback,
        beat: Beat,
        sample: &mut Sample,
        _: &mut Notes,
    ) -> Result<Request, Alarm> {
        self.idle(rig, sample);
        if self.time_s >= self.duration_s {
            return Ok(Request::Finished);
        }
        self.time_s += beat.gap_s;
        let mut wanted = Wanted::default();
        for machine in MachineRole::BOTH {
            let rate = self.ramp(machine);
            if self.speed_by == Some(machine) {
                wanted.motion = Some(Motion {
                    machine,
                    angle_rad: None,
                    speed: RigSpeed {
                        rad_s: self.ramped[machine],
                    },
                    acceleration_rad_s2: rate,
                });
            } else {
                wanted.torques[machine] = self.governed(machine, rig.speed);
            }
        }
        Ok(Request::Apply(wanted))
    }

    fn idle(&self, rig: &Feedback, sample: &mut Sample) {
        super::procedure::fill_at_rig_scale(sample, rig, self.time_s);
    }
}
