//! The rig as the bench sees it: one connection, to hardware or to the virtual rig.

mod blueprint;
mod connection;
mod direction;
mod report;
mod settings;
#[cfg(test)]
mod tests;
mod transport;

#[cfg(test)]
pub use connection::ShaftTruth;
pub use connection::{Connection, Exchange, Link, SegmentFault};
pub use direction::{DirectionCheck, DirectionFault, Progress};
pub use report::{BusReport, DeviceReport, DriveReport};
pub use settings::{RigSettings, Safety};

pub use crate::fieldbus::settings::MachineRole;
pub use crate::fieldbus::{BusStatus, Command, Fault, Feedback, Notice};
