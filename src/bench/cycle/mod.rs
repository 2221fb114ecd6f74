//! .

pub mod controller_link;
pub mod controller_signals;
pub mod queues;
pub mod step;
pub mod thread;
