//! Faults that a test injects on purpose. The [`settings`] give their schedule, and the
//! [`injector`] plays it. [`excuses`] says what they have caused.

pub mod excuses;
pub mod injector;
pub mod segment;
pub mod settings;
