//! Everything that decides whether torque may flow, and how the shaft is stopped when it may not.
//!
//! The [`supervisor`] is the only maker of commands for the bus. It leaves the checks of each
//! cycle's measurements to [`limits`], the start of a test to [`starting`] and its end to
//! [`stopping`]. Each of them reports trouble as an [`alarm`], and the [`alarm_table`] says what
//! follows. The [`operator`] arms and stops the bench from any other thread.

pub mod alarm;
pub mod alarm_table;
pub mod limits;
pub mod operator;
pub mod rig_model;
pub mod starting;
pub mod stopping;
pub mod supervisor;
