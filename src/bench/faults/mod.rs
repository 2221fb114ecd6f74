//! .

pub mod injector;
pub mod settings;
