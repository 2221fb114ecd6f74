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
    /// The mean rate at which the whole shaft gained kinetic energy, by the rig file's inertia. An
    /// unknown share of it passed the torque transducer, and stayed in the generator's rotor.
    pub stored_power_w: Option<f64>,
}

impl RigPower {
    /// What the measured efficiency would be if all of the shaft's inertia were the generator's.
    /// The truth lies between the two. It is absent if the rotor could have taken all the power.
    pub fn efficiency_without_storage(&self) -> Option<f64> {
        let (Some(shaft_w), Some(stored_w)) = (self.measured_shaft_power_w, self.stored_power_w)
        else {
            return self.measured_efficiency;
        };
        let converted_w = shaft_w - stored_w;
        (converted_w > 0.0).then_some(self.measured_electrical_power_w? / converted_w)
    }

    /// Whether a mean output is more than the shaft and a slowing rotor can have given.
    pub fn is_impossible(&self, output_w: f64) -> bool {
        let released_w = self
            .stored_power_w
            .map_or(0.0, |stored_w| (-stored_w).max(0.0));
        let shaft_w = self.measured_shaft_power_w.or(self.drive_shaft_power_w);
        output_w > 0.0 && shaft_w.is_some_and(|shaft_w| output_w > shaft_w + released_w)
    }
}
