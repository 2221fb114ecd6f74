//! A valve lies in series with the turbine. It follows the controller, except that its overspeed
//! protection shuts it whatever the controller asks.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, positive, require, within};
use crate::plant::Actuation;

/// A valve between the chamber and the turbine.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ValveSettings {
    /// It shuts above this speed, whatever the controller asks.
    pub shut_above_rad_s: f64,
    /// It obeys the controller again below this speed.
    pub reopen_below_rad_s: f64,
    /// Time from open to shut, or back.
    pub travel_s: f64,
}

/// Where the valve is.
#[derive(Debug, Clone, Copy)]
pub struct Valve {
    /// 1 when open, 0 when shut.
    pub opening: f64,
    overspeed: bool,
}

impl Valve {
    pub const OPEN: Self = Self {
        opening: 1.0,
        overspeed: false,
    };

    /// Lets the protection see the shaft's speed.
    #[inline]
    pub fn watch(&mut self, settings: &ValveSettings, speed_rad_s: f64) {
        self.overspeed = speed_rad_s > settings.shut_above_rad_s
            || (self.overspeed && speed_rad_s >= settings.reopen_below_rad_s);
    }

    /// Moves the valve for `h` seconds.
    #[inline]
    pub fn travel(&mut self, settings: &ValveSettings, h: f64, actuation: Actuation) {
        let may_open = actuation.valve_open && !self.overspeed;
        let target = if may_open { 1.0 } else { 0.0 };
        if actuation.valve_stuck || self.opening == target {
            return;
        }
        // The margin keeps rounding from leaving the valve slightly open for one more step.
        let reach = h / settings.travel_s;
        let gap = target - self.opening;
        if gap.abs() <= reach + 1e-9 {
            self.opening = target;
        } else {
            self.opening += reach.copysign(gap);
        }
    }
}

impl Validate for ValveSettings {
    fn validate(&self) -> Checked {
        positive("shut_above_rad_s", self.shut_above_rad_s)?;
        positive("reopen_below_rad_s", self.reopen_below_rad_s)?;
        let below = self.reopen_below_rad_s < self.shut_above_rad_s;
        let problem = "must be below `shut_above_rad_s`";
        require(below, "reopen_below_rad_s", problem)?;
        within("travel_s", self.travel_s, 0.001..=60.0)
    }
}
