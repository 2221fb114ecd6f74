//! The EtherCAT master. It takes a bus of CiA 402 drives and I/O terminals to OP, and then
//! exchanges a set of frames with them in each cycle. On a small bus that is one frame.
//!
//! One cycle is [`Master::exchange`], and has four steps:
//!
//! 1. `Machines::command` writes the [`Command`] into the image of the outputs. It limits each
//!    torque, and gives none to a drive that is not known to be enabled.
//! 2. `MappedBus::exchange` sends that image in the frames. If all replies are valid, it copies
//!    their inputs into the image of the inputs.
//! 3. `Taps::read` gives a reading for each of the rig file's channels on the bus.
//! 4. `Machines::observe` reads the inputs, compares the sensors with each other, and gives the
//!    [`Feedback`]. Any reason to trip becomes a [`Fault`].
//!
//! The master switches drives off, but it never brakes the shaft. The bench's supervisor does that.
//! `startup` holds all that happens before the first cycle, and `transport` moves the frames.

mod codes;
mod coe;
mod configured;
mod cyclic_frames;
mod fault;
mod found;
mod image;
mod layout;
mod machines;
mod mailbox_reads;
mod mapped_bus;
mod master;
pub mod objects;
mod phase;
mod plan;
mod probes;
mod products;
mod registers;
mod routes;
pub mod settings;
mod signals;
mod sii;
mod startup;
mod taps;
mod terminals;
mod transport;

pub use fault::{Cause, Fault, Notice};
pub use master::Master;
pub use plan::{BusPlan, NamedTap};
pub use signals::{BusStatus, Command, DriveStatus, Feedback, Motion};
pub use startup::list_devices;
pub use transport::Wire;
