//! A small push with each machine before a test, to see that the shaft answers as the rig file
//! says.
//!
//! With a reversed sign, the bench would speed the shaft up when it means to brake. So the motor
//! pushes forwards, the generator pushes back, and the shaft coasts before and after each push.
//! The changes of the measured speed are then compared with those of a model of the shaft.

mod fault;

pub use self::fault::DirectionFault;
use self::fault::{LARGEST_RATIO, is_plausible};
use super::settings::RigSettings;
use crate::fieldbus::Feedback;
use crate::roles::{MachineRole, PerMachine};
use crate::scaling::Shaft;
use crate::units::{RigSpeed, RigTorque};

/// The first push aims at this share of the overspeed.
const TARGET_SHARE_OF_OVERSPEED: f64 = 0.012;
/// A push is between these shares of the weaker machine's rated torque, unless friction needs more.
const LEAST_SHARE_OF_RATED: f64 = 0.02;
const MOST_SHARE_OF_RATED: f64 = 0.25;
/// A push is at least this many times the friction, so that an error in friction hardly shows.
const LEAST_PUSH_OVER_FRICTION: f64 = 5.0;
/// Friction works against the first push, and then slows the shaft by itself. The push back is
/// weaker by this many times the friction, so that the shaft ends near the speed at which it began.
const FRICTIONS_OFF_PUSH_BACK: f64 = 3.0;
/// The push back is still at least this share of the first push.
const LEAST_SHARE_PUSHED_BACK: f64 = 0.5;
/// A late cycle counts as no longer than this, so that it never skips a phase, nor most of one.
const LONGEST_STEP_S: f64 = 0.02;

/// How the check stands.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Progress {
    /// Command these torques, and step again.
    Running {
        motor: RigTorque,
        generator: RigTorque,
    },
    Passed,
    Failed(DirectionFault),
}

/// The phases of the check, in their order.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    CoastBefore,
    PushForwards,
    CoastBetween,
    PushBack,
    CoastAfter,
    Finished,
}

impl Phase {
    /// When it ends, counted from the start of the check.
    fn end_s(self) -> f64 {
        match self {
            Self::CoastBefore => 0.05,
            Self::PushForwards => 0.30,
            Self::CoastBetween => 0.45,
            Self::PushBack => 0.70,
            Self::CoastAfter | Self::Finished => 0.85,
        }
    }

    fn next(self) -> Self {
        match self {
            Self::CoastBefore => Self::PushForwards,
            Self::PushForwards => Self::CoastBetween,
            Self::CoastBetween => Self::PushBack,
            Self::PushBack => Self::CoastAfter,
            Self::CoastAfter | Self::Finished => Self::Finished,
        }
    }
}

/// The speeds during one phase without torque. Their means remove the sensor's noise.
#[derive(Debug, Clone, Copy, Default)]
struct Coast {
    measured_sum_rad_s: f64,
    modelled_sum_rad_s: f64,
    samples: f64,
}

impl Coast {
    fn add(&mut self, measured_rad_s: f64, modelled_rad_s: f64) {
        self.measured_sum_rad_s += measured_rad_s;
        self.modelled_sum_rad_s += modelled_rad_s;
        self.samples += 1.0;
    }

    fn measured_rad_s(self) -> f64 {
        self.measured_sum_rad_s / self.samples
    }

    fn modelled_rad_s(self) -> f64 {
        self.modelled_sum_rad_s / self.samples
    }
}

/// The measured change of speed over the modelled one, for the push between two coasts.
fn ratio_of_push(before: Coast, after: Coast) -> f64 {
    let measured_rad_s = after.measured_rad_s() - before.measured_rad_s();
    let modelled_rad_s = after.modelled_rad_s() - before.modelled_rad_s();
    measured_rad_s / modelled_rad_s
}

/// The check. It is real-time safe, and needs the drives enabled.
#[derive(Debug, Clone)]
pub struct DirectionCheck {
    shaft: Shaft,
    commands_generator: bool,
    /// Whether the generator gives a torque of its own, which its wiring measures.
    has_measured_load: bool,
    push_nm: f64,
    push_back_nm: f64,
    /// The check fails at once if the speed is further than this from the model's.
    largest_error_rad_s: f64,
    time_s: f64,
    phase: Phase,
    /// The first speed that was measured.
    start_rad_s: Option<f64>,
    modelled_rad_s: f64,
    /// The net torque that was asked for last, and the same after the machines' lag.
    demand_nm: f64,
    lagged_nm: f64,
    before: Coast,
    between: Coast,
    after: Coast,
    verdict: Option<Progress>,
}

impl DirectionCheck {
    /// Chooses pushes that suit the rig's inertia, friction and machines.
    pub fn new(settings: &RigSettings) -> Self {
        let shaft = settings.shaft;
        let push_s = Phase::PushForwards.end_s() - Phase::CoastBefore.end_s();
        let target_rad_s = TARGET_SHARE_OF_OVERSPEED * shaft.overspeed_rad_s;
        let friction_nm = shaft
            .friction(RigSpeed {
                rad_s: target_rad_s,
            })
            .nm;
        let rated_nm = f64::min(
            settings.motor.rated_torque_nm(),
            settings.generator.rated_torque_nm(),
        );

        let needed_nm = shaft.inertia_kg_m2 * target_rad_s / push_s + friction_nm;
        let most_nm = MOST_SHARE_OF_RATED * rated_nm;
        let least_nm = (LEAST_PUSH_OVER_FRICTION * friction_nm)
            .clamp(LEAST_SHARE_OF_RATED * rated_nm, rated_nm);
        // Where the two bounds conflict, the lower bound holds.
        let push_nm = needed_nm.min(most_nm).max(least_nm);
        let push_back_nm = f64::max(
            push_nm - FRICTIONS_OFF_PUSH_BACK * friction_nm,
            LEAST_SHARE_PUSHED_BACK * push_nm,
        );

        // Twice the largest valid answer, since a reversed generator adds to the motor's push. An
        // error below the target speed may be noise.
        let expected_rad_s = push_nm * push_s / shaft.inertia_kg_m2;
        let largest_error_rad_s = f64::max(2.0 * LARGEST_RATIO * expected_rad_s, target_rad_s);
        Self {
            shaft,
            commands_generator: settings.commands_generator(),
            // A transducer in the shaft would also show the torque that speeds the generator up.
            has_measured_load: !settings.commands_generator()
                && settings.bus.measures_torque(MachineRole::Generator),
            push_nm,
            push_back_nm,
            largest_error_rad_s,
            time_s: 0.0,
            phase: Phase::CoastBefore,
            start_rad_s: None,
            modelled_rad_s: 0.0,
            demand_nm: 0.0,
            lagged_nm: 0.0,
            before: Coast::default(),
            between: Coast::default(),
            after: Coast::default(),
            verdict: None,
        }
    }

    /// Takes the feedback of a cycle that came `dt_s` after the last one.
    pub fn step(&mut self, dt_s: f64, feedback: &Feedback) -> Progress {
        if self.verdict.is_none() {
            self.advance_model(dt_s, feedback);
            self.verdict = self.observe(dt_s, feedback.speed.rad_s);
        }
        if let Some(verdict) = self.verdict {
            return verdict;
        }
        let PerMachine { motor, generator } = self.torques();
        self.demand_nm = motor.nm - generator.nm;
        Progress::Running { motor, generator }
    }

    fn torques(&self) -> PerMachine<RigTorque> {
        let mut motor = RigTorque::default();
        let mut generator = RigTorque::default();
        match self.phase {
            Phase::PushForwards => motor.nm = self.push_nm,
            Phase::PushBack if !self.commands_generator => motor.nm = -self.push_back_nm,
            Phase::PushBack => generator.nm = self.push_back_nm,
            Phase::CoastBefore | Phase::CoastBetween | Phase::CoastAfter | Phase::Finished => {}
        }
        PerMachine { motor, generator }
    }

    /// J dW/dt = T − friction(W), where T follows the demand with a first-order lag.
    fn advance_model(&mut self, dt_s: f64, feedback: &Feedback) {
        if self.start_rad_s.is_none() {
            self.start_rad_s = Some(feedback.speed.rad_s);
            self.modelled_rad_s = feedback.speed.rad_s;
        }
        let share = dt_s / (dt_s + self.shaft.whole_delay_s()).max(f64::MIN_POSITIVE);
        self.lagged_nm += share * (self.demand_nm - self.lagged_nm);
        let rad_s = self.modelled_rad_s;
        let mut net_nm = self.lagged_nm - self.shaft.friction(RigSpeed { rad_s }).nm;
        if self.has_measured_load {
            net_nm -= feedback.generator.nm;
        }
        self.modelled_rad_s += net_nm * dt_s / self.shaft.inertia_kg_m2;
    }

    /// Moves through the phases, and gives the verdict once there is one.
    fn observe(&mut self, dt_s: f64, speed_rad_s: f64) -> Option<Progress> {
        if (speed_rad_s - self.modelled_rad_s).abs() > self.largest_error_rad_s {
            let start_rad_s = self.start_rad_s.unwrap_or(speed_rad_s);
            return Some(Progress::Failed(DirectionFault {
                motor_ratio: (speed_rad_s - start_rad_s) / (self.modelled_rad_s - start_rad_s),
                generator_ratio: None,
            }));
        }
        match self.phase {
            Phase::CoastBefore => self.before.add(speed_rad_s, self.modelled_rad_s),
            Phase::CoastBetween => self.between.add(speed_rad_s, self.modelled_rad_s),
            Phase::CoastAfter => self.after.add(speed_rad_s, self.modelled_rad_s),
            Phase::PushForwards | Phase::PushBack | Phase::Finished => {}
        }
        self.time_s += dt_s.min(LONGEST_STEP_S);
        if self.time_s >= self.phase.end_s() {
            self.phase = self.phase.next();
        }
        if self.phase == Phase::Finished {
            Some(self.judge())
        } else {
            None
        }
    }

    fn judge(&self) -> Progress {
        let forwards = ratio_of_push(self.before, self.between);
        let back = ratio_of_push(self.between, self.after);
        if is_plausible(forwards) && is_plausible(back) {
            return Progress::Passed;
        }
        let fault = if !self.commands_generator {
            // The motor gave both pushes, so report the one that failed.
            DirectionFault {
                motor_ratio: if is_plausible(forwards) {
                    back
                } else {
                    forwards
                },
                generator_ratio: None,
            }
        } else {
            DirectionFault {
                motor_ratio: forwards,
                generator_ratio: Some(back),
            }
        };
        Progress::Failed(fault)
    }
}
