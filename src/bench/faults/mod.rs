//! Faults that a test injects on purpose. The [`settings`] give their schedule, and the
//! [`injector`] plays it.

pub mod injector;
pub mod settings;
