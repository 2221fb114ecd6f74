//! The six-state supervisor, after Faÿ (2020). No torque reaches the bus but through it.
//! Everything but `new` is real-time safe.

use crate::bench::Outcome;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::operator::Orders;
use crate::bench::safety::stopping::{Rig, Stopping};
use crate::record::State;
use crate::rig::{
    Command, DirectionCheck, Exchange, Feedback, MachineRole, Progress, RigSettings, Safety,
};
use crate::units::{RigSpeed, RigTorque};

/// A measured torque may pass a machine's peak by this factor, for this many cycles in a row.
const OVER_TORQUE: (f64, u32) = (1.1, 2);
/// A turbine's shaft may turn backwards by this share of the overspeed.
const BACKWARDS: f64 = 0.05;
/// How long a shaft that still turns from an earlier test may take to come to rest.
const REST_TIMEOUT_S: f64 = 600.0;
const ENABLE_TIMEOUT_S: f64 = 10.0;
/// The run-up uses this share of the motor's rated torque.
const RUN_UP_TORQUE: f64 = 0.6;

/// The drives off, and the mechanical brake on where there is one.
pub fn parked() -> Command {
    Command {
        brake: true,
        ..Command::default()
    }
}

/// The motor's torque and the generator's.
pub type Torques = [RigTorque; 2];

pub struct Supervisor {
    rig: Rig,
    safety: Safety,
    start_speed: RigSpeed,
    reverses: bool,
    state: State,
    /// Time in this state, or in this part of the checks.
    waited_s: f64,
    /// The first of each kind, in order.
    alarms: Vec<Alarm>,
    /// The latest inputs that could be trusted.
    feedback: Feedback,
    /// Whether their speed is of this cycle and beyond doubt.
    speed_is_known: bool,
    lost_frames: u32,
    over_torque_cycles: [u32; 2],
    enable: bool,
    direction: DirectionCheck,
    at_speed_s: f64,
    stopping: Stopping,
    /// Whether the last command was clipped to the rig's limits.
    pub saturated: bool,
}

impl Supervisor {
    pub fn new(settings: &RigSettings, start_speed: RigSpeed, reverses: bool) -> Self {
        Self {
            rig: Rig::new(settings),
            safety: settings.safety,
            start_speed,
            reverses,
            state: State::Boot,
            waited_s: 0.0,
            // More than there are kinds.
            alarms: Vec::with_capacity(32),
            feedback: Feedback::default(),
            speed_is_known: false,
            lost_frames: 0,
            over_torque_cycles: [0; 2],
            enable: false,
            direction: DirectionCheck::new(settings),
            at_speed_s: 0.0,
            stopping: Stopping::default(),
            saturated: false,
        }
    }

    pub fn state(&self) -> State {
        self.state
    }

    pub fn alarms(&self) -> &[Alarm] {
        &self.alarms
    }

    /// The alarm that decides the outcome: the first trip, or else the first alarm.
    pub fn verdict(&self) -> Option<Alarm> {
        let trip = self.alarms.iter().find(|a| a.outcome() == Outcome::Tripped);
        trip.or(self.alarms.first()).copied()
    }

    /// Once the drives are off for good and nothing is left to wait for: whether the shaft was
    /// seen at rest.
    pub fn ended(&self) -> Option<bool> {
        self.stopping.ended
    }

    /// Judges one exchange, and returns the latest inputs that can be trusted.
    pub fn check(&mut self, exchange: &Exchange, gap_s: f64, orders: Orders) -> Feedback {
        let suspect = exchange.fault.is_some_and(|fault| fault.speed_is_suspect());
        self.speed_is_known = exchange.feedback.is_some() && !suspect;
        if gap_s > self.safety.max_gap_s && self.enable {
            self.raise(Alarm::Stalled(gap_s));
        }
        if let Some(fault) = exchange.fault {
            self.raise(Alarm::Rig(fault));
        }
        match exchange.feedback {
            Some(feedback) => {
                (self.feedback, self.lost_frames) = (feedback, 0);
                self.check_limits();
            }
            None => self.lost_frames = self.lost_frames.saturating_add(1),
        }
        if self.lost_frames > self.safety.max_lost_frames {
            self.raise(Alarm::FramesLost(self.lost_frames));
        }
        match orders.alarm() {
            // A test that is slowing down has had its say.
            Some(alarm) if self.state < State::SlowDown || alarm.is_critical() => self.raise(alarm),
            None if self.state == State::Boot && orders.armed() && self.speed_is_known => {
                self.enter(State::Checks);
            }
            _ => {}
        }
        self.stopping.impatient = orders.quit;
        self.feedback
    }

    fn check_limits(&mut self) {
        let (rad_s, overspeed) = (self.feedback.speed.rad_s, self.rig.shaft.overspeed_rad_s);
        if rad_s.abs() > overspeed || rad_s.is_nan() {
            self.raise(Alarm::Overspeed(rad_s, overspeed));
        }
        if !self.reverses && self.enable && rad_s < -BACKWARDS * overspeed {
            self.raise(Alarm::Backwards(rad_s));
        }
        let measured = [self.feedback.motor.nm, self.feedback.generator.nm];
        for (i, role) in MachineRole::BOTH.into_iter().enumerate() {
            let peak_nm = self.rig.machines[i].peak_torque_nm();
            let within = measured[i].abs() <= OVER_TORQUE.0 * peak_nm;
            let cycles = &mut self.over_torque_cycles[i];
            *cycles = if within { 0 } else { cycles.saturating_add(1) };
            if *cycles > OVER_TORQUE.1 {
                self.raise(Alarm::OverTorque(role, measured[i], peak_nm));
            }
        }
    }

    /// Ends the test. The command of this same cycle already obeys.
    pub fn raise(&mut self, alarm: Alarm) {
        if self.alarms.iter().all(|known| known.code() != alarm.code()) {
            self.alarms.push(alarm);
        }
        self.enable &= !alarm.forbids_braking();
        self.enter(match alarm.is_critical() {
            true => State::Brake,
            false => State::SlowDown,
        });
    }

    /// Ends a test whose sea has run out.
    pub fn complete(&mut self) {
        self.enter(State::SlowDown);
    }

    /// States only ever advance.
    fn enter(&mut self, state: State) {
        if state > self.state {
            (self.state, self.waited_s) = (state, 0.0);
        }
    }

    /// The next frame's command. `wanted` counts only while the control law is active.
    pub fn command(&mut self, wanted: Torques, dt_s: f64) -> Command {
        self.waited_s += dt_s;
        if self.state == State::Active && !wanted.iter().all(|torque| torque.nm.is_finite()) {
            self.raise(Alarm::Plant(crate::plant::Breakdown::Diverged));
        }
        let was_active = self.state == State::Active;
        let mut torques = match self.state {
            State::Checks => self.checks(dt_s),
            State::RunUp => self.run_up(dt_s),
            State::Active => wanted,
            State::Boot | State::SlowDown | State::Brake => Torques::default(),
        };
        if self.state >= State::SlowDown {
            torques = self.stop(dt_s);
        }
        let speed = self.feedback.speed;
        let limited = [0, 1].map(|i| {
            let most_nm = self.rig.machines[i].limit(speed).nm * f64::from(self.enable);
            let nm = torques[i].nm.min(most_nm).max(-most_nm);
            RigTorque { nm }
        });
        self.saturated = was_active && limited != torques;
        Command {
            motor: limited[0],
            generator: limited[1],
            enable: self.enable,
            brake: self.state == State::Brake || !self.enable,
            ..Command::default()
        }
    }

    /// Waits for rest, enables the drives, and nudges each machine to see which way it turns.
    fn checks(&mut self, dt_s: f64) -> Torques {
        let feedback = self.feedback;
        let enabled = feedback.motor_enabled && (feedback.generator_enabled || self.rig.wired_plc);
        if !self.enable {
            if self.speed_is_known && self.rig.is_at_rest(feedback.speed) {
                (self.enable, self.waited_s) = (true, 0.0);
            } else if self.waited_s > REST_TIMEOUT_S {
                self.raise(Alarm::NotAtRest);
            }
        } else if enabled {
            match self.direction.step(dt_s, &feedback) {
                Progress::Running { motor, generator } => return [motor, generator],
                Progress::Passed => self.enter(State::RunUp),
                Progress::Failed(fault) => self.raise(Alarm::Direction(fault)),
            }
        } else if self.waited_s > ENABLE_TIMEOUT_S {
            self.raise(Alarm::NotEnabled);
        }
        Torques::default()
    }

    /// The motor takes the shaft to the speed at which the sea starts.
    fn run_up(&mut self, dt_s: f64) -> Torques {
        let (rig, speed, target) = (&self.rig, self.feedback.speed, self.start_speed.rad_s);
        let most_nm = RUN_UP_TORQUE * rig.machines[0].rated_torque_nm();
        let push_nm = (rig.gain() * (target - speed.rad_s)).clamp(-most_nm, most_nm);
        let load_nm = self.feedback.generator.nm * f64::from(rig.wired_plc);
        let nm = push_nm + rig.shaft.friction(speed).nm + load_nm;
        let near = rig.is_at_rest(RigSpeed {
            rad_s: target - speed.rad_s,
        });
        self.at_speed_s = if near { self.at_speed_s + dt_s } else { 0.0 };
        let timeout_s = 5.0 + 4.0 * rig.shaft.inertia_kg_m2 * target.abs() / most_nm;
        if self.at_speed_s > 6.0 * rig.response_s {
            self.enter(State::Active);
        } else if self.waited_s > timeout_s {
            self.raise(Alarm::RunUpFailed(target));
        }
        [RigTorque { nm }, RigTorque::default()]
    }

    fn stop(&mut self, dt_s: f64) -> Torques {
        let known = self.speed_is_known.then_some(&self.feedback);
        if self.enable {
            match (self.stopping).brake(&self.rig, known, self.state == State::Brake, dt_s) {
                Ok(Some(torques)) => return torques,
                Ok(None) => self.enable = false,
                Err(alarm) => self.raise(alarm),
            }
        }
        let speed = self.speed_is_known.then_some(self.feedback.speed);
        self.stopping.coast(&self.rig, speed, dt_s);
        Torques::default()
    }
}
