//! Everything that decides whether torque may flow, and how the shaft is stopped when it may not.
//!
//! The [`supervisor`] is the only maker of commands for the bus. It leaves the start of a test to
//! [`starting`], its end to [`stopping`], and a speed or a position to [`motion`]. In every cycle
//! [`limits`], [`overload`], [`speed_sensor`] and [`tracking`] check the measurements,
//! [`stability`] checks what is wanted, and [`slew`] softens the command. Each reports trouble as
//! an [`alarm`], and the [`alarm_table`] says what follows. The [`operator`] arms and stops the
//! bench from any other thread.

pub mod alarm;
pub mod alarm_table;
pub mod cooling;
pub mod limits;
pub mod motion;
pub mod operator;
pub mod oscillation;
pub mod overload;
pub mod rig_model;
pub mod slew;
pub mod speed_loop;
pub mod speed_sensor;
pub mod stability;
pub mod starting;
pub mod stopping;
pub mod supervisor;
pub mod tracking;
