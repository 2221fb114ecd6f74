//! The rig as the bench sees it: one connection, to hardware or to the virtual rig.

mod blueprint;
mod connection;
mod direction;
mod draft;
mod identify;
mod report;
mod round_trips;
mod scan;
mod serve;
mod settings;
#[cfg(test)]
mod tests;
mod transport;

#[cfg(test)]
pub use connection::ShaftTruth;
pub use connection::{Connection, Exchange, Link, SegmentFault};
pub use direction::{DirectionCheck, DirectionFault, Progress};
pub use identify::{Identified, Procedure};
pub use report::BusReport;
pub use round_trips::round_trips;
pub use scan::scan;
pub use serve::Server;
pub use settings::{RigSettings, Safety};

pub use crate::fieldbus::settings::MachineRole;
pub use crate::fieldbus::{BusStatus, Command, Fault, Feedback, Notice};
