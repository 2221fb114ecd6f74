//! The controller under test: the trait, the published laws, and links to outside controllers.

mod absorber;
mod bca;
mod controller;
mod custom;
mod fixed_speed;
pub mod fmu;
mod hybrid;
mod modbus;
mod predictive;
mod pressure_speed;
mod psi_speed;
mod settings;
mod speed_loop;
#[cfg(test)]
mod testing;
mod torque_law;
mod window;

pub use controller::{Controller, ControllerError, Demand, Measurement, Parameter};
pub use controller::{Failure, guarded_step};
pub use custom::{Parameters, adopt_registered, register};
pub use settings::{Context, ControllerSettings};
