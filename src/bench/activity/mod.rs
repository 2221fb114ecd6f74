//! What runs on the rig while the supervisor is in its active state.
//!
//! An [`emulation`] plays a sea through a plant and a controller. A procedure, such as
//! [`identify`], steps through torques at rig scale. Each is an [`interface::Activity`], which only
//! asks for torques. The supervisor starts the shaft for it, limits what it asks for, and stops
//! the shaft afterwards.

pub mod emulation;
pub mod identify;
pub mod interface;
mod lead;
pub mod procedure;
