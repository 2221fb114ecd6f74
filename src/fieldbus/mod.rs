//! The EtherCAT master: transport, start-up, CiA 402 drives and I/O terminals.

mod codes;
mod cycle;
mod fault;
mod image;
mod machines;
mod master;
mod objects;
mod phase;
pub mod settings;
mod signals;
mod startup;
mod transport;

pub use fault::{Fault, Notice};
pub use master::{Master, Plan};
pub use signals::{BusStatus, Command, Feedback};
pub use startup::survey;
pub use transport::Wire;
