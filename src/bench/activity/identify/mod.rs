//! Measures the shaft. Ramps at constant torque give its inertia and the torque's delay, and the
//! coasts between them give its friction.
//!
//! The [`procedure`] runs on the plant thread, under the supervisor like any test. The [`trace`]
//! gathers its samples on the recording thread, and the [`fit`] turns them into figures.

pub mod fit;
pub mod procedure;
pub mod trace;
