//! The rig's shaft and the nameplates of its machines, as the rig file gives them. The friction and
//! the torque limit that the bench believes in are calculated from these.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, non_negative, positive, require, within};
use crate::units::{RigSpeed, RigTorque};

/// Coulomb friction builds up over this speed, so that it does not chatter at standstill.
const FRICTION_ONSET_RAD_S: f64 = 0.2;

/// By default a torque takes this long to rise to its peak. That is slow beside a drive's current
/// loop, and quick beside a wave or a controller's step.
const DEFAULT_RISE_S: f64 = 0.01;
/// The longest that a rig file may make that.
const SLOWEST_RISE_S: f64 = 0.5;

/// The rig's shaft with everything that turns on it, as `identify` measures it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shaft {
    /// Inertia of both rotors, the coupling and any flywheel.
    pub inertia_kg_m2: f64,
    /// Friction that does not depend on speed.
    pub coulomb_friction_nm: f64,
    /// Friction per rad/s.
    pub viscous_friction_nm_s: f64,
    /// Friction per (rad/s)², from fans and windage.
    #[serde(default)]
    pub windage_nm_s2: f64,
    /// Time from a torque command to its effect, without `dead_time_s`. It is taken as a lag.
    pub torque_delay_s: f64,
    /// A pure delay of each machine's torque, beyond the bus's own cycles and before the lag of
    /// `torque_delay_s`; 0 by default. An emulation makes up for the delay of a rig that has one.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub dead_time_s: f64,
    /// The bench trips above this speed, in either direction.
    pub overspeed_rad_s: f64,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl Shaft {
    /// The whole time from a torque command to its effect: dead time plus lag.
    pub fn whole_delay_s(&self) -> f64 {
        self.dead_time_s + self.torque_delay_s
    }

    /// The torque that friction takes at a speed, with the sign of the speed.
    pub fn friction(&self, speed: RigSpeed) -> RigTorque {
        let rad_s = speed.rad_s;
        let direction = (rad_s / FRICTION_ONSET_RAD_S).clamp(-1.0, 1.0);
        let nm = self.coulomb_friction_nm * direction
            + self.viscous_friction_nm_s * rad_s
            + self.windage_nm_s2 * rad_s * rad_s.abs();
        RigTorque { nm }
    }
}

impl Validate for Shaft {
    fn validate(&self) -> Checked {
        positive("inertia_kg_m2", self.inertia_kg_m2)?;
        non_negative("coulomb_friction_nm", self.coulomb_friction_nm)?;
        non_negative("viscous_friction_nm_s", self.viscous_friction_nm_s)?;
        non_negative("windage_nm_s2", self.windage_nm_s2)?;
        within("torque_delay_s", self.torque_delay_s, 0.0..=0.5)?;
        within("dead_time_s", self.dead_time_s, 0.0..=0.1)?;
        within("overspeed_rad_s", self.overspeed_rad_s, 1.0..=10_000.0)
    }
}

/// The nameplate of the rig's motor or generator.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Machine {
    /// Continuous shaft power.
    pub rated_power_w: f64,
    /// Speed at which the rated power is reached.
    pub rated_speed_rad_s: f64,
    /// Peak over rated, for torque and for power.
    pub overload: f64,
    /// How long a cold machine may give its peak torque; 60 by default. The bench trips by I²t.
    #[serde(default = "default_overload_s")]
    pub overload_s: f64,
    /// How fast the commanded torque may change. By default the peak torque takes 10 ms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_slew_nm_per_s: Option<f64>,
}

/// Industrial drives commonly allow 150 % for a minute.
fn default_overload_s() -> f64 {
    60.0
}

impl Machine {
    /// Continuous torque.
    pub fn rated_torque_nm(&self) -> f64 {
        self.rated_power_w / self.rated_speed_rad_s
    }

    /// The most torque that the bench ever asks for.
    pub fn peak_torque_nm(&self) -> f64 {
        self.overload * self.rated_torque_nm()
    }

    /// How fast the commanded torque may change.
    pub fn slew_nm_per_s(&self) -> f64 {
        self.max_slew_nm_per_s
            .unwrap_or(self.peak_torque_nm() / DEFAULT_RISE_S)
    }

    /// The most power that the bench ever asks for.
    pub fn peak_power_w(&self) -> f64 {
        self.overload * self.rated_power_w
    }

    /// The torque limit at a speed: peak torque, then peak power above the rated speed.
    pub fn limit(&self, speed: RigSpeed) -> RigTorque {
        let nm = self.peak_power_w() / speed.rad_s.abs().max(self.rated_speed_rad_s);
        RigTorque { nm }
    }
}

impl Validate for Machine {
    fn validate(&self) -> Checked {
        positive("rated_power_w", self.rated_power_w)?;
        positive("rated_speed_rad_s", self.rated_speed_rad_s)?;
        within("overload", self.overload, 1.0..=5.0)?;
        within("overload_s", self.overload_s, 0.1..=3600.0)?;
        // Braking obeys the slew limit too, so it must not take long to reach its torque.
        let slowest_nm_per_s = self.peak_torque_nm() / SLOWEST_RISE_S;
        let problem = format!(
            "must be at least {slowest_nm_per_s:.1}, so that braking reaches the peak torque \
             within {SLOWEST_RISE_S} s"
        );
        let slew_nm_per_s = self.slew_nm_per_s();
        require(
            slew_nm_per_s >= slowest_nm_per_s,
            "max_slew_nm_per_s",
            problem,
        )?;
        positive("max_slew_nm_per_s", self.max_slew_nm_per_s.unwrap_or(1.0))
    }
}
