//! `identify`, `scan` and `virtual-rig`, and runs over a real socket.

mod identify;
pub mod namespace;
mod wire;
