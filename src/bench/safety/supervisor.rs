//! The six-state supervisor, after Faÿ (2020). No torque reaches the bus but through it.
//!
//! Each cycle calls it in two steps. [`Supervisor::check`] and [`Supervisor::check_channels`] judge
//! what came back from the rig, and [`Supervisor::command`] makes the next frame's command. An
//! alarm that is raised in between is already obeyed by that command. The states only advance, and
//! drives that have been switched off are never enabled again, so torque cannot return after an
//! alarm.
//!
//! Everything but `new` is real-time safe.

use super::alarm::Alarm;
use super::alarm_table::{Outcome, Severity};
use super::limits::{self, TorqueWatch};
use super::motion::{self, Motion, MotionLoop};
use super::operator::Orders;
use super::overload::Overload;
use super::rig_model::{RigModel, Torques, clip};
use super::slew;
use super::speed_sensor::SpeedWatch;
use super::stability::{Expected, StabilityWatch};
use super::starting::{Checks, Needs, RunUp, Starting};
use super::stopping::{Brake, Braking, Coast, Effort, ShaftEnd, Sight};
use super::tracking::TrackingWatch;
use crate::channels::Sensors;
use crate::fieldbus::settings::DriveMode;
use crate::plant::Breakdown;
use crate::record::State;
use crate::rig::{Command, Exchange, Feedback, RigSettings, Safety};
use crate::roles::{MachineRole, PerMachine};
use crate::scaling::Heat;
use crate::units::{RigSpeed, RigTorque};

/// There is room for this many different alarms in one test, which is more than can come together.
const MOST_ALARMS: usize = 512;
/// A drive that follows a motion by itself is at its limit from this share of it on.
const AT_LIMIT_SHARE: f64 = 0.98;

/// What the activity wants in one cycle.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wanted {
    pub torques: Torques,
    /// It takes the place of its machine's torque.
    pub motion: Option<Motion>,
    pub expected: Expected,
}

/// What the machines are to do in an active cycle, before the limits.
#[derive(Debug, Clone, Copy, Default)]
struct Following {
    torques: Torques,
    /// Present if a drive follows it by its own loops. Its torque above is then the measured one.
    by_drive: Option<Motion>,
}

pub struct Supervisor {
    rig: RigModel,
    safety: Safety,
    may_reverse: bool,
    state: State,
    /// Whether the drives are commanded on.
    enabled: bool,
    /// Every alarm in order, each as it was first raised.
    alarms: Vec<Alarm>,
    /// The latest inputs that could be trusted.
    feedback: Feedback,
    /// Whether their speed is of this cycle and beyond doubt.
    speed_is_known: bool,
    /// Whether an alarm, or two sensors that disagree, have shown that the speed signal is wrong.
    speed_is_discredited: bool,
    /// Whether the rig's channels have their first values and their zeros.
    channels_are_ready: bool,
    lost_frames: u32,
    /// The last command.
    command: Command,
    /// The machine whose torque was clipped in it, in the active state.
    clipped: Option<MachineRole>,
    slew_limited_cycles: u64,
    overload: Overload,
    speed_watch: SpeedWatch,
    stability: StabilityWatch,
    torque_watch: TorqueWatch,
    motion_loop: MotionLoop,
    tracking: TrackingWatch,
    /// What each drive follows by its own loops.
    drive_modes: PerMachine<Vec<DriveMode>>,
    checks: Checks,
    run_up: RunUp,
    brake: Brake,
    coast: Coast,
}

impl Supervisor {
    /// `heat` is what earlier tests have left in the machines.
    pub fn new(settings: &RigSettings, needs: Needs, heat: PerMachine<Heat>) -> Self {
        let rig = RigModel::new(settings);
        let motion_loop = MotionLoop::new(settings, &rig);
        Self {
            rig,
            safety: settings.safety,
            may_reverse: needs.reverses,
            state: State::Boot,
            enabled: false,
            alarms: Vec::with_capacity(MOST_ALARMS),
            feedback: Feedback::default(),
            speed_is_known: false,
            channels_are_ready: false,
            lost_frames: 0,
            speed_is_discredited: false,
            command: Command::off_and_braked(),
            clipped: None,
            slew_limited_cycles: 0,
            overload: Overload::new(rig.machines, heat),
            speed_watch: SpeedWatch::new(settings),
            stability: StabilityWatch::new(&rig, needs.longest_swing_s),
            torque_watch: TorqueWatch::default(),
            tracking: TrackingWatch::new(settings, motion_loop.response_s()),
            motion_loop,
            drive_modes: PerMachine::from_fn(|role| settings.bus.drive_modes(role).to_vec()),
            checks: Checks::new(settings, &needs),
            run_up: RunUp::new(&needs),
            brake: Brake::default(),
            coast: Coast::default(),
        }
    }

    pub fn state(&self) -> State {
        self.state
    }

    pub fn alarms(&self) -> &[Alarm] {
        &self.alarms
    }

    /// The alarm that decides the outcome: the first trip, or else the first alarm.
    pub fn deciding_alarm(&self) -> Option<Alarm> {
        let is_trip = |alarm: &&Alarm| alarm.outcome() == Outcome::Tripped;
        let first_trip = self.alarms.iter().find(is_trip);
        first_trip.or(self.alarms.first()).copied()
    }

    /// Whether the last command of the active state was clipped to the rig's limits.
    pub fn saturated(&self) -> bool {
        self.clipped.is_some()
    }

    /// The active cycles in which the slew limit held a command back.
    pub fn slew_limited_cycles(&self) -> u64 {
        self.slew_limited_cycles
    }

    pub fn overload(&self) -> &Overload {
        &self.overload
    }

    /// Present once the drives are off for good and nothing is left to wait for.
    pub fn end(&self) -> Option<ShaftEnd> {
        self.coast.end()
    }

    /// Judges one exchange, which came `gap_s` after the last. Returns the latest inputs that can
    /// be trusted.
    pub fn check(&mut self, exchange: &Exchange, gap_s: f64, orders: Orders) -> Feedback {
        let speed_is_suspect = exchange.fault.is_some_and(|fault| fault.speed_is_suspect());
        // A suspect speed that still has a value is one whose sources disagree. The fault may name
        // a graver cause, so no alarm need say so.
        if speed_is_suspect && exchange.feedback.is_some() {
            self.speed_is_discredited = true;
        }
        self.speed_is_known =
            exchange.feedback.is_some() && !speed_is_suspect && !self.speed_is_discredited;

        // With the drives off, a stall does no harm.
        if self.enabled && gap_s > self.safety.max_gap_s {
            self.raise(Alarm::Stalled { gap_s });
        }
        if let Some(fault) = exchange.fault {
            self.raise(Alarm::Rig(fault));
        }
        match exchange.feedback {
            Some(feedback) => {
                self.check_feedback(feedback);
                self.check_speed_sensor(gap_s);
            }
            None => {
                self.count_lost_frame();
                self.speed_watch.miss(gap_s);
            }
        }
        self.check_overload(gap_s);
        self.obey(orders);
        self.feedback
    }

    /// Whether the channels' limits hold now. They do from arming until the drives are off for
    /// good.
    pub fn guards_channels(&self) -> bool {
        self.enabled || self.state == State::Checks
    }

    /// Judges the rig's own channels, after [`Self::check`].
    pub fn check_channels(&mut self, sensors: &mut Sensors, dt_s: f64) {
        if !self.guards_channels() {
            return;
        }
        if !self.channels_are_ready {
            let shaft_rests = self
                .known_speed()
                .is_some_and(|speed| self.rig.is_at_rest(speed));
            match sensors.prepare(shaft_rests, dt_s) {
                Ok(is_ready) => self.channels_are_ready = is_ready,
                Err(breach) => self.raise(Alarm::Channel(breach)),
            }
        }
        for breach in sensors.breaches() {
            self.raise(Alarm::Channel(breach));
        }
    }

    fn check_feedback(&mut self, feedback: Feedback) {
        self.feedback = feedback;
        self.lost_frames = 0;
        if let Some(alarm) = limits::overspeed(&self.rig, &feedback) {
            self.raise(alarm);
        }
        if self.enabled
            && !self.may_reverse
            && let Some(alarm) = limits::backwards(&self.rig, &feedback)
        {
            self.raise(alarm);
        }
        for machine in MachineRole::BOTH {
            if let Some(alarm) = self.torque_watch.check(&self.rig, machine, &feedback) {
                self.raise(alarm);
            }
        }
    }

    fn check_speed_sensor(&mut self, dt_s: f64) {
        // Until the nudge has passed, the signal may have a wrong sign or unit.
        if self.state < State::RunUp {
            self.speed_watch.accept(&self.feedback);
            return;
        }
        let fault = self
            .speed_watch
            .check(&self.feedback, self.command.brake, dt_s);
        // Where there is a second sensor, the bus compares the two, which is the surer test.
        if self.feedback.second_speed.is_none()
            && let Some(fault) = fault
        {
            self.raise(Alarm::SpeedSensor(fault));
        }
    }

    fn check_overload(&mut self, dt_s: f64) {
        // While frames are lost the last torques are taken to go on, until the drives are off.
        let torques = if self.lost_frames > 0 && !self.enabled {
            Torques::default()
        } else {
            self.measured_torques()
        };
        self.overload.add(torques, self.feedback.speed, dt_s);
        for machine in MachineRole::BOTH {
            if let Some(alarm) = self.overload.alarm(machine) {
                self.raise(alarm);
            }
        }
    }

    fn count_lost_frame(&mut self) {
        self.lost_frames = self.lost_frames.saturating_add(1);
        if self.lost_frames > self.safety.max_lost_frames {
            self.raise(Alarm::FramesLost {
                in_a_row: self.lost_frames,
            });
        }
    }

    fn obey(&mut self, orders: Orders) {
        if let Some(alarm) = orders.alarm() {
            // Ignore an order to slow down once the slow-down has begun. The test keeps the outcome
            // that it already has.
            if self.state < State::SlowDown || alarm.severity() > Severity::SlowDown {
                self.raise(alarm);
            }
        } else if self.state == State::Boot && orders.armed() && self.speed_is_known {
            self.enter(State::Checks);
        }
        if orders.quit {
            self.coast.abandon();
        }
    }

    /// Ends the test. The command of this same cycle already obeys.
    pub fn raise(&mut self, alarm: Alarm) {
        let is_new = !self.alarms.iter().any(|earlier| alarm.repeats(earlier));
        if is_new && self.alarms.len() < MOST_ALARMS {
            self.alarms.push(alarm);
        }
        if alarm.discredits_speed() {
            self.speed_is_discredited = true;
            self.speed_is_known = false;
        }
        match alarm.severity() {
            Severity::SlowDown => self.enter(State::SlowDown),
            Severity::Brake => self.enter(State::Brake),
            Severity::SwitchOff => {
                self.enabled = false;
                self.enter(State::Brake);
            }
        }
        // The operator is told at once, and not only when the shaft has stopped after all.
        if let Alarm::StillTurning { .. } = alarm {
            self.coast.abandon();
        }
    }

    /// Ends a test whose activity has run to its end.
    pub fn complete(&mut self) {
        self.enter(State::SlowDown);
    }

    /// States only ever advance.
    fn enter(&mut self, state: State) {
        self.state = self.state.max(state);
    }

    /// The next frame's command. `wanted` counts only in the active state.
    pub fn command(&mut self, wanted: Wanted, dt_s: f64) -> Command {
        let mut following = Following::default();
        if self.state == State::Active {
            match self.follow(wanted, dt_s) {
                Ok(checked) => following = checked,
                // No motion is sent then, so a drive is back in torque mode with this command.
                Err(alarm) => self.raise(alarm),
            }
        }
        let was_active = self.state == State::Active;

        let mut torques = match self.state {
            State::Checks | State::RunUp => self.start(dt_s),
            State::Active => following.torques,
            State::Boot | State::SlowDown | State::Brake => Torques::default(),
        };
        // This is not an arm of the match, because the start may have just raised an alarm.
        if self.state >= State::SlowDown {
            torques = self.stop(dt_s);
        }

        // The limits come last, since they fall as the speed rises and must hold at once.
        let allowed = self.limit(torques);
        let mut sent = self.limit(self.slew(allowed));
        self.clipped = None;
        if was_active {
            self.clipped = MachineRole::BOTH
                .into_iter()
                .find(|&role| allowed[role] != torques[role]);
            if let Some(Motion { machine, .. }) = following.by_drive {
                // This is what the drive gives. The slew limit goes on from it in torque mode.
                sent[machine] = allowed[machine];
                let limit = self.rig.machines[machine].limit(self.feedback.speed);
                if allowed[machine].nm.abs() >= AT_LIMIT_SHARE * limit.nm {
                    self.clipped = Some(machine);
                }
            }
            if sent != allowed {
                self.slew_limited_cycles += 1;
            }
        }
        self.command = Command {
            motor: sent.motor,
            generator: sent.generator,
            motion: following.by_drive,
            enable: self.enabled,
            brake: self.state == State::Brake || !self.enabled,
            ..Command::default()
        };
        self.command
    }

    /// One active cycle. Checks what is wanted, and turns a motion into its machine's torque.
    fn follow(&mut self, wanted: Wanted, dt_s: f64) -> Result<Following, Alarm> {
        let Wanted {
            torques,
            motion,
            expected,
        } = wanted;
        let is_finite = torques.motor.nm.is_finite()
            && torques.generator.nm.is_finite()
            && motion.is_none_or(|motion| motion.is_finite());
        if !is_finite {
            return Err(Alarm::Plant(Breakdown::Diverged));
        }
        let following = if let Some(motion) = motion {
            self.follow_motion(torques, motion, dt_s)?
        } else {
            self.motion_loop.open();
            self.tracking.restart();
            Following {
                torques,
                by_drive: None,
            }
        };
        self.stability
            .check(following.torques, self.clipped, expected, dt_s)?;
        Ok(following)
    }

    fn follow_motion(
        &mut self,
        mut torques: Torques,
        mut motion: Motion,
        dt_s: f64,
    ) -> Result<Following, Alarm> {
        let machine = motion.machine;
        motion.speed.rad_s = motion::allowed_rad_s(&self.rig, motion.speed.rad_s);
        if self.speed_is_known {
            self.tracking.check(motion, &self.feedback, dt_s)?;
        }
        if self.drive_modes[machine].contains(&motion.mode()) {
            self.motion_loop.open();
            torques[machine] = self.measured_torques()[machine];
            return Ok(Following {
                torques,
                by_drive: Some(motion),
            });
        }
        let may_integrate = self.speed_is_known && self.clipped != Some(machine);
        let last = self.last_torques();
        let nm = self
            .motion_loop
            .close(&self.rig, motion, &self.feedback, last, may_integrate);
        torques[machine] = RigTorque { nm };
        Ok(Following {
            torques,
            by_drive: None,
        })
    }

    fn measured_torques(&self) -> Torques {
        Torques {
            motor: self.feedback.motor,
            generator: self.feedback.generator,
        }
    }

    fn last_torques(&self) -> Torques {
        Torques {
            motor: self.command.motor,
            generator: self.command.generator,
        }
    }

    fn slew(&self, torques: Torques) -> Torques {
        slew::limit(&self.rig, self.last_torques(), torques, self.known_speed())
    }

    /// Holds each machine within its peak torque and its peak power.
    fn limit(&self, torques: Torques) -> Torques {
        if !self.enabled {
            return Torques::default();
        }
        Torques::from_fn(|machine| {
            let limit = self.rig.machines[machine].limit(self.feedback.speed);
            clip(torques[machine], limit)
        })
    }

    /// One cycle of the checks or of the run-up.
    fn start(&mut self, dt_s: f64) -> Torques {
        let step = if self.state == State::RunUp {
            self.run_up.step(&self.rig, &self.steady_feedback(), dt_s)
        } else if self.enabled {
            self.checks.nudge(&self.rig, &self.feedback, dt_s)
        } else {
            self.checks.await_rest(&self.rig, self.known_speed(), dt_s)
        };
        match step {
            Ok(Starting::Apply(torques)) => torques,
            Ok(Starting::Enable) => {
                self.enabled = self.channels_are_ready;
                Torques::default()
            }
            Ok(Starting::Finished(torques)) => {
                if self.state == State::Checks {
                    self.enter(State::RunUp);
                } else {
                    self.enter(State::Active);
                }
                torques
            }
            Err(alarm) => {
                self.raise(alarm);
                Torques::default()
            }
        }
    }

    /// One cycle of the slow-down or of the brake.
    fn stop(&mut self, dt_s: f64) -> Torques {
        if self.enabled {
            // Braking on an old speed could drive the shaft backwards.
            if !self.speed_is_known {
                return Torques::default();
            }
            let effort = if self.state == State::Brake {
                Effort::Peak
            } else {
                Effort::Gentle
            };
            match self
                .brake
                .step(&self.rig, &self.steady_feedback(), effort, dt_s)
            {
                Ok(Braking::Apply(torques)) => return torques,
                Ok(Braking::Finished) => self.enabled = false,
                Err(alarm) => self.raise(alarm),
            }
        }
        self.coast.step(self.sight(), dt_s);
        Torques::default()
    }

    fn sight(&self) -> Sight {
        match self.known_speed() {
            None => Sight::Blind,
            Some(speed)
                if self.rig.is_at_rest(speed) && self.speed_watch.allows_rest(&self.feedback) =>
            {
                Sight::AtRest
            }
            Some(_) => Sight::Turning,
        }
    }

    fn known_speed(&self) -> Option<RigSpeed> {
        self.speed_is_known
            .then_some(self.speed_watch.steady_speed())
    }

    /// The feedback, without the noise of its speed.
    fn steady_feedback(&self) -> Feedback {
        Feedback {
            speed: self.speed_watch.steady_speed(),
            ..self.feedback
        }
    }
}
