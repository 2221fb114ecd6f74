//! The same plant and controller as on the rig, on an [`ideal_shaft`].
//!
//! Beside a rig, a [`comparison`] shows how far the rig is from ideal, and a [`free_run`] checks
//! what that cannot. On its own the twin can [`simulate`] a test, and predict whether that test
//! will fit.

pub mod comparison;
pub mod free_run;
pub mod ideal_shaft;
pub mod simulate;
