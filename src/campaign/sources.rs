//! Says whether a figure of a summary is measured or modelled, also for a summary of an earlier
//! release, which does not say so itself.

use super::figures;
use crate::bench::Summary;
use crate::record::{Origin, RigKind};

/// Every release has taken these from the rig's speed.
const OF_SPEED: [&str; 3] = ["mean_speed_rad_s", "min_speed_rad_s", "max_speed_rad_s"];
/// An earlier release took these from a sensor or from the command, and did not record which.
const OF_TORQUE: [&str; 3] = [
    "peak_generator_torque_nm",
    "rms_generator_torque_nm",
    "peak_over_rms_generator_torque",
];

/// The source of one of the prototype's figures. It is absent if it was not recorded.
pub fn of_prototype(figure: &str, summary: &Summary) -> Option<Origin> {
    if let Some(&origin) = summary.figure_sources.get(figure) {
        return Some(origin);
    }
    let has_rig = summary.rig != RigKind::None;
    if has_rig && OF_TORQUE.contains(&figure) {
        None
    } else if has_rig && OF_SPEED.contains(&figure) {
        Some(Origin::Measured)
    } else {
        Some(Origin::Modelled)
    }
}

/// The source of any figure that a limit can name. It is absent if it was not recorded, and for the
/// figures that only describe a test, such as its length.
pub fn of_any(figure: &str, summary: &Summary) -> Option<Origin> {
    let mut parts = figure.split('.');
    match (parts.next()?, parts.next()) {
        ("duration_s" | "measured_s" | "factors", _) => None,
        ("channels", Some(name)) => Some(summary.channels.get(name)?.about.origin),
        ("rig_power", Some("drive_shaft_power_w")) => of_prototype(OF_TORQUE[0], summary),
        ("rig_power", Some(name)) if name.starts_with("measured") => Some(Origin::Measured),
        ("twin_power_error_percent", _) => of_prototype(OF_TORQUE[0], summary),
        (
            "timing"
            | "bus"
            | "twin_speed_error_rms_percent"
            | "controller_skipped_steps"
            | "dropped_samples"
            | "injected_lost_frames"
            | "saturated_cycles"
            | "slew_limited_cycles",
            _,
        ) => of_prototype(OF_SPEED[0], summary),
        _ if summary.procedure.is_some() && figures::is_of_procedure(figure) => {
            Some(Origin::Measured)
        }
        _ => of_prototype(figure, summary),
    }
}
