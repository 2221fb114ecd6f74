//! The rig as the bench sees it: one [`Connection`], to hardware or to the virtual rig.
//!
//! This module reads the rig file, and joins the master in `fieldbus` to a wire. It also holds the
//! tools for commissioning a new rig: the scan, the import of a drive, the check of the directions,
//! and the server of the
//! virtual rig.

mod blueprint;
mod connection;
mod direction;
mod draft;
mod drive_import;
mod known_drives;
mod motion_settings;
mod report;
mod round_trips;
mod scan;
mod scan_files;
mod scanned_device;
mod serve;
mod settings;
#[cfg(test)]
mod tests;
mod transport;
mod virtual_devices;
mod virtual_sensors;

#[cfg(test)]
pub use connection::ShaftTruth;
pub use connection::{Connection, Exchange, Link, SegmentFault};
pub use direction::{DirectionCheck, DirectionFault, Progress};
pub use drive_import::{DriveChoice, import_drive, parse_id};
pub use round_trips::round_trips;
pub use scan::scan;
pub use scan_files::{describe_scan, scan_file};
pub use serve::Server;
pub use settings::{RigSettings, Safety};

pub use crate::fieldbus::{BusStatus, Cause, Command, Fault, Feedback, Motion, Notice};
pub use crate::record::BusReport;
pub use crate::roles::MachineRole;
pub use crate::virtual_rig::SensorFailure;
