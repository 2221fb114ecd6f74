//! Turns the shaft by hand. The operator gives each machine a setpoint, and this ramps towards it.
//! Everything but `new` is real-time safe.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::interface::{Activity, Request};
use crate::bench::cycle::metronome::Beat;
use crate::bench::cycle::queues::Notes;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::motion::Motion;
use crate::bench::safety::rig_model::{CALM_RESPONSE_S, LowPass, RigModel, Torques};
use crate::bench::safety::starting::{IfTurning, Needs};
use crate::bench::safety::supervisor::Wanted;
use crate::bench::setup::jog::{Gentle, Jog};
use crate::record::{Sample, State};
use crate::rig::{Connection, Feedback};
use crate::roles::{MachineRole, PerMachine};
use crate::units::RigSpeed;

/// The ramps are too slow for an operator to swing a torque faster than this.
const LONGEST_SWING_S: f64 = 1.0;
/// Torques settle the shaft at this share of the top speed, which leaves room for a rig that
/// differs from its file.
const GOVERNED_SHARE: f64 = 0.97;
/// Past this many times the top speed, something else drives the shaft, and the bench trips.
const TRIP_FACTOR: f64 = 1.25;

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
    speed: LowPass,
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
            speed: LowPass::default(),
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

    /// With no machine to hold the speed, the driving torques fade as the top speed comes near.
    /// This is a loop too, and so is slow and filtered.
    fn govern(&mut self, torques: &mut Torques, speed: RigSpeed) {
        let response_s = self.rig.response_s.max(CALM_RESPONSE_S);
        let rad_s = self.speed.pass(speed.rad_s, &self.rig, response_s);
        for direction in [1.0, -1.0] {
            let room_rad_s = GOVERNED_SHARE * self.top_speed_rad_s - direction * rad_s;
            let most_net_nm = self.rig.shaft.inertia_kg_m2 * room_rad_s / response_s;
            lower_push(torques, direction, most_net_nm);
        }
    }
}

/// Lowers the torques that push the shaft in `direction`, which is 1 or −1, until they pass those
/// against them by `most_net_nm` at most. No torque is reversed.
fn lower_push(torques: &mut Torques, direction: f64, most_net_nm: f64) {
    let push_nm =
        PerMachine::from_fn(|machine| direction * machine.forward_sign() * torques[machine].nm);
    let with_nm = push_nm.motor.max(0.0) + push_nm.generator.max(0.0);
    let against_nm = with_nm - push_nm.motor - push_nm.generator;
    let allowed_nm = (against_nm + most_net_nm).max(0.0);
    if with_nm <= allowed_nm {
        return;
    }
    for machine in MachineRole::BOTH {
        if push_nm[machine] > 0.0 {
            torques[machine].nm *= allowed_nm / with_nm;
        }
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

    /// The recording's time goes on while the shaft is stopped.
    fn keep_time(&mut self, state: State, beat: Beat, _: &mut Connection, _: &mut Notes) {
        if state > State::Active {
            self.time_s += beat.gap_s;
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
        if rig.speed.rad_s.abs() > TRIP_FACTOR * self.top_speed_rad_s {
            return Err(Alarm::JogOverspeed {
                speed_rad_s: rig.speed.rad_s,
                limit_rad_s: self.top_speed_rad_s,
            });
        }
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
                wanted.torques[machine].nm = self.ramped[machine];
            }
        }
        if self.speed_by.is_none() {
            self.govern(&mut wanted.torques, rig.speed);
        }
        Ok(Request::Apply(wanted))
    }

    fn idle(&self, rig: &Feedback, sample: &mut Sample) {
        super::procedure::fill_at_rig_scale(sample, rig, self.time_s);
    }
}
