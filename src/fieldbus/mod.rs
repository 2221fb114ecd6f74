//! The EtherCAT master: transport, start-up, CiA 402 drives and I/O terminals.

mod codes;
mod fault;
mod objects;
pub mod settings;
mod signals;

pub use fault::{Fault, Notice};
pub use signals::{BusStatus, Command, Feedback};
