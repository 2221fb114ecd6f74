//! Measures the shaft. Ramps at constant torque give its inertia and the torque's delay, and the
//! coasts between them give its friction.
//!
//! The [`procedure`] runs on the plant thread, under the supervisor like any test. The [`trace`]
//! gathers its samples on the recording thread, and the [`fit`] turns them into figures. The
//! [`comparison`] sets those against the rig file.
//!
//! All of that trusts the speed signal. [`speed_scale`] checks it against a hand tachometer.

pub mod comparison;
pub mod fit;
pub mod procedure;
pub mod speed_scale;
pub mod trace;
