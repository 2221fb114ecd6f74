//! .

pub mod prediction;
pub mod prepared;
pub mod selection;
pub mod settings;
