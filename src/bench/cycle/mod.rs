//! The plant thread, and its links to the other threads.
//!
//! The [`thread`] waits for each deadline of the [`metronome`], and then takes one [`step`]. It
//! never allocates, locks or waits for another thread. So all that leaves it goes through the
//! wait-free [`queues`], and the controller under test is behind a [`controller_link`].

pub mod controller_link;
pub mod controller_signals;
pub mod metronome;
pub mod published;
pub mod queues;
pub mod step;
pub mod thread;
