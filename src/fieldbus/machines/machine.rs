//! One machine, however it is wired.

use super::amplifier::Amplifier;
use super::channels::Layout;
use super::drive::Drive;
use super::gate::Gate;
use super::plausibility::{Following, PositionCheck, SpeedTolerance};
use crate::error::Result;
use crate::fieldbus::codes::{DriveState, ErrorCode};
use crate::fieldbus::cycle::Cycle;
use crate::fieldbus::fault::Cause;
use crate::fieldbus::image::Image;
use crate::fieldbus::master::Plan;
use crate::fieldbus::settings::{MachineRole, MachineWiring};
use crate::scaling;
use crate::units::{RigSpeed, RigTorque};

/// What a drive is told in one cycle.
#[derive(Debug, Clone, Copy)]
pub struct Order {
    pub enable: bool,
    pub reset: bool,
    /// Finite, within the limit, and zero unless the drive is known to be enabled.
    pub torque_nm: f64,
    pub limit_nm: f64,
}

/// What a drive says in one cycle.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reading {
    pub state: DriveState,
    pub code: ErrorCode,
    pub torque_nm: Option<f64>,
    pub speed_rad_s: Option<f64>,
    /// Its position as a count, and the angle of one count.
    pub angle: Option<(u32, f64)>,
    pub emergency_stop: bool,
    pub cause: Option<Cause>,
}

#[derive(Debug)]
enum Link {
    Drive(Drive),
    Amplifier(Amplifier),
}

/// A machine with its limits and its checks.
#[derive(Debug)]
pub struct Machine {
    pub gate: Gate,
    pub reading: Reading,
    pub position_check: PositionCheck,
    role: MachineRole,
    nameplate: scaling::Machine,
    link: Link,
    following: Following,
    /// Absent if a PLC commands it.
    demand_nm: Option<f64>,
}

impl Machine {
    pub fn new(
        layout: &Layout<'_>,
        plan: &Plan,
        role: MachineRole,
        outputs: &mut Image,
    ) -> Result<Self> {
        let amplifier = |reference, enable, torque, ready| {
            Amplifier::new(layout, role, reference, enable, torque, ready).map(Link::Amplifier)
        };
        let link = match plan.bus.wiring(role) {
            MachineWiring::Cia402 {
                position,
                reversed,
                drive,
            } => {
                let mounting = (usize::from(*position), *reversed);
                Link::Drive(Drive::new(layout, role, mounting, drive, outputs)?)
            }
            MachineWiring::Analog {
                reference,
                enable,
                torque,
                ready,
            } => amplifier(Some(reference), enable, torque.as_ref(), ready.as_ref())?,
            MachineWiring::Plc {
                torque,
                enable,
                ready,
                ..
            } => amplifier(None, enable, Some(torque), ready.as_ref())?,
        };
        Ok(Self {
            gate: Gate::Off,
            reading: Reading::default(),
            position_check: PositionCheck::default(),
            role,
            nameplate: plan.machines[role as usize],
            link,
            following: Following::new(plan, role),
            demand_nm: None,
        })
    }

    pub fn command(
        &mut self,
        torque: RigTorque,
        speed: RigSpeed,
        reset: bool,
        outputs: &mut Image,
    ) {
        let limit_nm = self.nameplate.limit(speed).nm;
        let flows = self.gate == Gate::On && !torque.nm.is_nan();
        let order = Order {
            enable: self.gate.is_open(),
            reset,
            torque_nm: if flows {
                torque.nm.clamp(-limit_nm, limit_nm)
            } else {
                0.0
            },
            limit_nm,
        };
        self.demand_nm = match &mut self.link {
            Link::Drive(drive) => Some(drive.command(&order, outputs)),
            Link::Amplifier(amplifier) => amplifier.command(&order, outputs),
        };
    }

    pub fn observe(&mut self, cycle: &Cycle, tolerance: SpeedTolerance, dt_s: f64) {
        self.reading = match &mut self.link {
            Link::Drive(drive) => drive.observe(cycle),
            Link::Amplifier(amplifier) => amplifier.observe(cycle),
        };
        let motion = self.reading.speed_rad_s.zip(self.reading.angle);
        self.position_check
            .observe(self.role, motion, tolerance, dt_s);
        let torques_nm = self.demand_nm.zip(self.reading.torque_nm);
        let not_following = self
            .following
            .observe(torques_nm.filter(|_| self.is_enabled()), dt_s);
        let wrong_mode = self
            .reading
            .cause
            .filter(|cause| matches!(cause, Cause::WrongMode(..)));
        // A machine that does not do as it is told is no use for braking either.
        if let Some(cause) = wrong_mode.or(not_following) {
            self.gate.bar(cause);
        }
    }

    /// Whether its power stage is on and it has not been barred since.
    pub fn is_enabled(&self) -> bool {
        self.reading.state == DriveState::Enabled && self.gate.cause().is_none()
    }

    /// The measured torque, or else the demand.
    pub fn torque(&self) -> RigTorque {
        let demand_nm = self.demand_nm.filter(|_| self.is_enabled());
        let nm = self.reading.torque_nm.or(demand_nm).unwrap_or(0.0);
        RigTorque { nm }
    }
}
