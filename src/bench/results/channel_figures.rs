//! The figures of the added channels, and the powers at rig scale that follow from their roles.

use serde::{Deserialize, Serialize};

use crate::record::AddedChannel;

/// One channel over a test. The mean and the rms leave out the settling time, as the other means
/// do. The least and the greatest value cover the whole test, from the checks to the shaft's rest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ChannelFigures {
    #[serde(flatten)]
    pub about: AddedChannel,
    pub mean: Option<f64>,
    pub rms: Option<f64>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// The share of the means' time in which the channel had no value.
    pub missing_percent: Option<f64>,
    /// What was taken off each value, if the channel was zeroed at rest.
    pub zero_offset: Option<f64>,
}

/// Mean powers at rig scale, after the settling. A figure is absent without its channel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RigPower {
    /// The shaft-torque channel times the speed.
    pub measured_shaft_power_w: Option<f64>,
    /// The same with the torque that the generator's drive reports.
    pub drive_shaft_power_w: Option<f64>,
    pub measured_electrical_power_w: Option<f64>,
    /// The model's `mean_electrical_power_w`, scaled down.
    pub modelled_electrical_power_w: Option<f64>,
    pub measured_grid_power_w: Option<f64>,
    /// The model's `mean_grid_power_w`, scaled down.
    pub modelled_grid_power_w: Option<f64>,
    /// The measured electrical power over the measured shaft power, or over the drive's if there is
    /// no shaft-torque channel.
    pub measured_efficiency: Option<f64>,
    /// The modelled electrical power over the drive's shaft power.
    pub modelled_efficiency: Option<f64>,
}
