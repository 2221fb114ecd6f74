//! .

pub mod event_log;
pub mod observer;
pub mod performance;
pub mod recording_thread;
pub mod statistics;
pub mod summary;
