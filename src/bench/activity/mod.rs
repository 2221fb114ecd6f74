//! What runs on the rig while the supervisor is in its active state.
//!
//! An [`emulation`] plays a sea through a plant and a controller. A [`procedure`] steps through
//! torques, speeds and positions at rig scale, as [`identify`] does through torques. In a [`jog`]
//! the operator sets them. Each is an [`interface::Activity`], which only asks. The supervisor
//! starts the shaft for it, limits what it asks for, and stops the shaft afterwards.

pub mod emulation;
pub mod identify;
pub mod interface;
pub mod jog;
mod lead;
pub mod procedure;
