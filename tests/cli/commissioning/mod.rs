//! `check-speed`, `drive import`, `identify`, `scan` and `virtual-rig`, and runs over a real socket.

mod check_speed;
mod identify;
pub mod namespace;
mod vendor_files;
mod wire;
