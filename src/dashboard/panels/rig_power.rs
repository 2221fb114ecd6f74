//! The electrical power that the rig measures, beside the model's at the same scale.

use ratatui::text::Span;

use super::reading::Instant;
use super::theme::{STRONG, span};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scene, Signal, Trace};
use crate::number::compact;
use crate::record::{Description, Role};

pub const MODELLED: Signal = Signal::Trace(Trace::ElectricalPower);

/// From the prototype generator's power to the rig generator's.
pub fn gain(about: &Description) -> f64 {
    about.factors.speed * about.factors.generator_torque
}

/// Both powers, now or at the cursor, with their unit.
pub struct RigPowers {
    pub measured: Span<'static>,
    pub modelled: Span<'static>,
}

impl RigPowers {
    /// Absent if the rig does not measure its electrical power.
    pub fn of(scene: &Scene, controls: &Controls) -> Option<Self> {
        let about = scene.description()?;
        let measured = Signal::with_role(Role::ElectricalPower, about)?;
        let instant = Instant::at_cursor(scene, controls);
        let in_kw = |watts: Result<f64, Span<'static>>| match watts {
            Ok(watts) => span(format!("{} kW", compact(watts / 1e3)), STRONG),
            Err(word) => word,
        };
        Some(Self {
            measured: in_kw(instant.value(measured, true, 1.0)),
            modelled: in_kw(instant.value(MODELLED, false, gain(about))),
        })
    }
}
