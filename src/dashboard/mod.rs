//! What an operator sees of a test: beside the run, from another terminal, or afterwards.
//!
//! The thread that records only sends messages. Whatever shows them takes a `Scene` from its
//! source, draws it and reads keys, and leaves the writing to a thread that may stall.

mod attend;
mod controls;
mod model;
pub mod monitor;
mod panels;
mod progress;
mod replay;
mod session;
mod terminal;
#[cfg(test)]
mod tests;

pub use attend::attend;
pub use replay::replay;
pub use terminal::is_interactive;
