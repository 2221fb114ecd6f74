//! A dashboard in another process, over a Unix socket that only the run's owner can open.

mod client;
mod protocol;
mod server;
mod sockets;

pub use client::find;
pub(super) use server::Server;
