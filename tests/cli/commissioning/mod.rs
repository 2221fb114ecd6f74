//! `identify`, `scan` and `virtual-rig`, and runs over a real socket.

mod identify;
mod namespace;
mod wire;
