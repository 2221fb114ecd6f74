//! The scale at which the dashboard shows a test, which the operator switches with a key.

use crate::record::Description;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    Prototype,
    Rig,
}

impl Scale {
    pub fn other(self) -> Self {
        match self {
            Self::Prototype => Self::Rig,
            Self::Rig => Self::Prototype,
        }
    }

    /// The lower of the two speeds that trip the bench, the prototype's and the rig's, at this
    /// scale.
    pub fn trip_speed_rad_s(self, about: &Description) -> f64 {
        let ratio = about.factors.speed;
        let top_speed_on_rig = about.limits.top_speed_rad_s * ratio;
        let on_rig = about.limits.rig_overspeed_rad_s.min(top_speed_on_rig);
        match self {
            Self::Prototype => on_rig / ratio,
            Self::Rig => on_rig,
        }
    }
}
