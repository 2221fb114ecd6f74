//! .

pub mod alarm;
pub mod operator;
pub mod stopping;
pub mod supervisor;
