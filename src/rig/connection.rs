//! The connection to the rig.

use std::sync::atomic::AtomicBool;

use super::{BusStatus, Command, Fault, Feedback, MachineRole, Notice, RigSettings};
use crate::error::{Error, Result};
use crate::realtime::Clock;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Link {
    InProcess,
    Interface(String),
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Exchange {
    pub feedback: Option<Feedback>,
    pub fault: Option<Fault>,
    pub round_trip_ns: u64,
    pub virtual_rig_ns: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SegmentFault {
    LostFrames,
    LateFrames,
    DuplicatedFrames,
    CorruptFrames,
    MissingDevice { position: u16 },
    DriveFault { machine: MachineRole, code: u16 },
    CoeEmergency { machine: MachineRole, code: u16 },
    EmergencyStop,
}

#[cfg(test)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ShaftTruth {
    pub speed_rad_s: f64,
    pub motor_torque_nm: f64,
    pub generator_torque_nm: f64,
}

pub struct Connection;

impl Connection {
    pub fn open(_: &RigSettings, _: &Link, _: Clock, _: u64, _: &AtomicBool) -> Result<Self> {
        Err(Error::host("the bus is not built yet"))
    }
    pub fn reinitialise(&mut self, _: &AtomicBool) -> Result<()> {
        Ok(())
    }
    pub fn next_deadline_ns(&mut self) -> u64 {
        0
    }
    pub fn exchange(&mut self, _: &Command) -> Exchange {
        Exchange::default()
    }
    pub fn take_notice(&mut self) -> Option<Notice> {
        None
    }
    pub fn status(&self) -> BusStatus {
        BusStatus::default()
    }
    pub fn inject(&mut self, _: SegmentFault, _: bool) {}
    #[cfg(test)]
    pub fn truth(&self) -> Option<ShaftTruth> {
        None
    }
}
