//! One machine, with a CiA 402 drive or with an amplifier on terminals. Every torque that the
//! bench asks for passes through here, and this is the last place where it is limited.

use super::amplifier::Amplifier;
use super::drive::{Drive, Mounting};
use super::following::FollowingCheck;
use super::gate::Gate;
use super::messages::{Move, Order, Reading};
use super::speed_checks::{PositionCheck, SpeedTolerance};
use crate::error::Result;
use crate::fieldbus::codes::DriveState;
use crate::fieldbus::fault::Cause;
use crate::fieldbus::image::Image;
use crate::fieldbus::layout::Layout;
use crate::fieldbus::mapped_bus::MappedBus;
use crate::fieldbus::plan::BusPlan;
use crate::fieldbus::settings::{Axis, MachineWiring};
use crate::fieldbus::signals::DriveStatus;
use crate::realtime::NS_PER_S;
use crate::roles::MachineRole;
use crate::scaling::Machine;
use crate::units::{RigSpeed, RigTorque};

#[derive(Debug)]
enum PowerStage {
    Drive(Box<Drive>),
    Amplifier(Box<Amplifier>),
}

/// A machine with its limits and its checks.
#[derive(Debug)]
pub struct WiredMachine {
    pub gate: Gate,
    /// From the last valid frame.
    pub reading: Reading,
    pub position_check: PositionCheck,
    /// How long it needs after it is enabled before it can give torque.
    pub magnetising_ns: u64,
    role: MachineRole,
    nameplate: Machine,
    power_stage: PowerStage,
    following_check: FollowingCheck,
    /// The torque in the last frame, after limiting and rounding. Absent if none is commanded.
    demand_nm: Option<f64>,
}

impl WiredMachine {
    /// Finds the machine's signals, and puts its outputs at rest.
    pub fn new(
        layout: &Layout<'_>,
        plan: &BusPlan,
        role: MachineRole,
        outputs: &mut Image,
    ) -> Result<Self> {
        let power_stage = match *plan.bus.wiring(role) {
            MachineWiring::Cia402 {
                position,
                axis,
                reversed,
                ref drive,
                ..
            } => {
                let mounting = Mounting {
                    role,
                    position: position.into(),
                    axis: Axis::numbered(axis),
                    reversed,
                };
                let drive = Drive::new(layout, plan, mounting, drive, outputs)?;
                PowerStage::Drive(Box::new(drive))
            }
            MachineWiring::Analog {
                reference,
                enable,
                torque,
                ready,
                ..
            } => {
                let reference = Some(reference);
                let amplifier =
                    Amplifier::new(layout, role, reference, Some(enable), torque, ready)?;
                PowerStage::Amplifier(Box::new(amplifier))
            }
            MachineWiring::Plc {
                torque,
                enable,
                ready,
                ..
            } => {
                let reference = None;
                let torque = Some(torque);
                let amplifier =
                    Amplifier::new(layout, role, reference, Some(enable), torque, ready)?;
                PowerStage::Amplifier(Box::new(amplifier))
            }
            MachineWiring::Passive {
                torque,
                enable,
                ready,
            } => {
                let reference = None;
                let amplifier = Amplifier::new(layout, role, reference, enable, torque, ready)?;
                PowerStage::Amplifier(Box::new(amplifier))
            }
        };
        Ok(Self {
            gate: Gate::Off,
            reading: Reading::default(),
            position_check: PositionCheck::default(),
            magnetising_ns: (plan.bus.magnetising_s(role) * NS_PER_S) as u64,
            role,
            nameplate: plan.nameplates[role],
            power_stage,
            following_check: FollowingCheck::new(plan, role),
            demand_nm: None,
        })
    }

    /// Writes the enable and the torque into the outputs. Unless the gate is on, the torque is zero
    /// and nothing is moved. The torque stays within the machine's limit at `speed`.
    pub fn command(
        &mut self,
        torque: RigTorque,
        moving: Option<Move>,
        speed: RigSpeed,
        reset: bool,
        outputs: &mut Image,
    ) {
        let limit_nm = self.nameplate.limit(speed).nm;
        let torque_nm = if self.gate == Gate::On && !torque.nm.is_nan() {
            torque.nm.clamp(-limit_nm, limit_nm)
        } else {
            0.0
        };
        let order = Order {
            enable: self.gate.is_open(),
            reset,
            torque_nm,
            limit_nm,
            moving: moving.filter(|_| self.gate == Gate::On),
        };
        self.demand_nm = match &mut self.power_stage {
            PowerStage::Drive(drive) => Some(drive.command(&order, outputs)),
            PowerStage::Amplifier(amplifier) => amplifier.command(&order, outputs),
        };
    }

    /// Reads the inputs of a valid frame, and checks them against each other and the demand.
    pub fn observe(&mut self, bus: &MappedBus, tolerance: SpeedTolerance, dt_s: f64) {
        self.reading = match &mut self.power_stage {
            PowerStage::Drive(drive) => drive.observe(bus),
            PowerStage::Amplifier(amplifier) => amplifier.observe(bus),
        };
        self.position_check
            .observe(self.role, &self.reading, tolerance, dt_s);
        let not_following = self.check_following(dt_s);

        // A machine that does not obey cannot be used for braking either, so it is switched off.
        if let Some(wrong_mode @ Cause::WrongMode { .. }) = self.reading.cause {
            self.gate.bar(wrong_mode);
        } else if let Some(cause) = not_following {
            self.gate.bar(cause);
        }
    }

    fn check_following(&mut self, dt_s: f64) -> Option<Cause> {
        if self.is_enabled()
            && let Some(demand_nm) = self.demand_nm
            && let Some(actual_nm) = self.reading.torque_nm
        {
            self.following_check.observe(demand_nm, actual_nm, dt_s)
        } else {
            self.following_check.restart();
            None
        }
    }

    /// Whether its power stage is on, it is magnetised, and it has not been barred since.
    pub fn is_enabled(&self) -> bool {
        let is_held_back = matches!(self.gate, Gate::Magnetising { .. } | Gate::Barred(_));
        self.reading.state == DriveState::Enabled && !is_held_back
    }

    /// The measured torque. Without a measurement, it is the demand while the machine is enabled.
    pub fn torque(&self) -> RigTorque {
        let nm = match self.reading.torque_nm {
            Some(measured_nm) => measured_nm,
            None if self.is_enabled() => self.demand_nm.unwrap_or(0.0),
            None => 0.0,
        };
        RigTorque { nm }
    }

    pub fn drive_status(&self) -> DriveStatus {
        DriveStatus {
            state: self.reading.state,
            code: self.reading.code,
        }
    }
}
