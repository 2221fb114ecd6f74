//! Recorded seas.
