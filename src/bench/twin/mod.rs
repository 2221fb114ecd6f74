//! .

pub mod ideal_shaft;
pub mod simulate;
