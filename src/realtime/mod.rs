//! Time, scheduling and hand-offs between threads. All unsafe calls to the operating system are
//! in here.
#![allow(unsafe_code)]

mod clock;
pub mod socket;

pub use clock::{Clock, NS_PER_S};
