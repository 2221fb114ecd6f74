//! Checks that the rig does what it is told, and that its sensors agree.

use crate::fieldbus::fault::{Cause, SpeedSource};
use crate::fieldbus::master::Plan;
use crate::fieldbus::settings::MachineRole;

/// Two speeds must stay apart this long.
const SPEED_PERSISTENCE_S: f64 = 0.05;
/// A torque must stay off its demand this long, plus five times its delay.
const TORQUE_PERSISTENCE_S: f64 = 0.2;
/// Velocity is compared with the change of position over this time.
const POSITION_WINDOW_S: f64 = 0.1;
/// One reading after a longer gap says little about the time before it.
const LONGEST_STEP_S: f64 = 0.01;

/// How far apart two speeds may be.
#[derive(Debug, Clone, Copy)]
pub struct SpeedTolerance {
    share: f64,
    overspeed_rad_s: f64,
}

impl SpeedTolerance {
    pub fn new(plan: &Plan) -> Self {
        Self {
            share: plan.speed_tolerance,
            overspeed_rad_s: plan.shaft.overspeed_rad_s,
        }
    }

    fn compare(self, first: (SpeedSource, f64), second: (SpeedSource, f64)) -> Option<Cause> {
        let allowed = self.share * (self.overspeed_rad_s + first.1.abs().min(second.1.abs()));
        let brief = |(source, rad_s): (SpeedSource, f64)| (source, rad_s as f32);
        ((first.1 - second.1).abs() > allowed)
            .then(|| Cause::SpeedsDisagree([brief(first), brief(second)]))
    }
}

/// Compares each source of the speed with the first.
#[derive(Debug, Default)]
pub struct SpeedVote {
    apart_s: f64,
}

impl SpeedVote {
    /// Gives the first speed there is, and any lasting disagreement with it.
    pub fn observe(
        &mut self,
        sources: [(SpeedSource, Option<f64>); 4],
        tolerance: SpeedTolerance,
        dt_s: f64,
    ) -> (Option<f64>, Option<Cause>) {
        let mut alive = sources
            .into_iter()
            .filter_map(|(source, rad_s)| Some((source, rad_s?)));
        let Some(first) = alive.next() else {
            return (None, None);
        };
        let apart = alive.find_map(|other| tolerance.compare(first, other));
        self.apart_s = apart.map_or(0.0, |_| self.apart_s + dt_s.min(LONGEST_STEP_S));
        (
            Some(first.1),
            apart.filter(|_| self.apart_s >= SPEED_PERSISTENCE_S),
        )
    }
}

/// Compares a drive's velocity with the change of its position, which shows a wrong unit even
/// when both drives share it.
#[derive(Debug, Default)]
pub struct PositionCheck {
    last_count: Option<u32>,
    span_s: f64,
    by_position_rad: f64,
    by_velocity_rad: f64,
    pub verdict: Option<Cause>,
}

impl PositionCheck {
    /// Takes the speed, and the position as a count with the angle of one count.
    pub fn observe(
        &mut self,
        role: MachineRole,
        reading: Option<(f64, (u32, f64))>,
        tolerance: SpeedTolerance,
        dt_s: f64,
    ) {
        let Some((speed_rad_s, (count, rad_per_count))) = reading else {
            return *self = Self::default();
        };
        if let Some(last) = self
            .last_count
            .replace(count)
            .filter(|_| dt_s <= LONGEST_STEP_S)
        {
            self.span_s += dt_s;
            self.by_position_rad += f64::from(count.wrapping_sub(last) as i32) * rad_per_count;
            self.by_velocity_rad += speed_rad_s * dt_s;
        }
        if self.span_s >= POSITION_WINDOW_S {
            let velocity = (SpeedSource::Drive(role), self.by_velocity_rad / self.span_s);
            let position = (
                SpeedSource::Position(role),
                self.by_position_rad / self.span_s,
            );
            *self = Self {
                last_count: Some(count),
                verdict: tolerance.compare(velocity, position),
                ..Self::default()
            };
        }
    }
}

/// Compares a machine's torque with its demand.
#[derive(Debug)]
pub struct Following {
    role: MachineRole,
    tolerance: f64,
    rated_nm: f64,
    delay_s: f64,
    expected_nm: f64,
    astray_s: f64,
}

impl Following {
    pub fn new(plan: &Plan, role: MachineRole) -> Self {
        Self {
            role,
            tolerance: plan.torque_tolerance,
            rated_nm: plan.machines[role as usize].rated_torque_nm(),
            delay_s: plan.shaft.torque_delay_s,
            expected_nm: 0.0,
            astray_s: 0.0,
        }
    }

    /// Takes the demand and the measured torque, if the machine is on and both are known.
    pub fn observe(&mut self, torques_nm: Option<(f64, f64)>, dt_s: f64) -> Option<Cause> {
        let Some((demand_nm, actual_nm)) = torques_nm else {
            (self.expected_nm, self.astray_s) = (0.0, 0.0);
            return None;
        };
        let gap_nm = self.expected_nm - demand_nm;
        let left = if gap_nm.abs() > 1e-9 {
            self.delay_s / (self.delay_s + dt_s + 1e-12)
        } else {
            0.0
        };
        self.expected_nm = demand_nm + left * gap_nm;
        let allowed_nm = self.tolerance * (self.rated_nm + self.expected_nm.abs());
        self.astray_s = match (actual_nm - self.expected_nm).abs() > allowed_nm {
            true => self.astray_s + dt_s.min(LONGEST_STEP_S),
            false => 0.0,
        };
        (self.astray_s >= TORQUE_PERSISTENCE_S + 5.0 * self.delay_s).then_some(
            Cause::NotFollowing {
                machine: self.role,
                demand_nm: demand_nm as f32,
                actual_nm: actual_nm as f32,
            },
        )
    }
}
