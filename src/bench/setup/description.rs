//! The part of a test's description that its rig gives, whatever runs on it.

use serde::Serialize;

use crate::config::{self, FORMAT_VERSION};
use crate::error::Result;
use crate::record::{DEFAULT_FATIGUE_SLOPE, Description, Format, Limits, Names, RigKind, RunKind};
use crate::rig::RigSettings;
use crate::roles::MachineRole;
use crate::scaling::Factors;
use crate::units::RigSpeed;

/// A description gives the generator's torque limit at this many steps of speed.
const LIMIT_CURVE_STEPS: u32 = 40;

/// What a summary calls a part that the test does not have.
const ABSENT: &str = "none";

impl Description {
    /// A test that has no prototype, so that the rig stands for itself. The caller adds the rig's
    /// name, the duration, the inputs, the configuration and any channels of the activity.
    pub(in crate::bench) fn at_rig_scale(
        runs: RunKind,
        settings: &RigSettings,
        rig: RigKind,
        real_time: bool,
    ) -> Self {
        let overspeed_rad_s = settings.shaft.overspeed_rad_s;
        let unmeasured = MachineRole::BOTH
            .into_iter()
            .filter(|&role| !settings.measures_torque(role));
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            names: Names {
                plant: ABSENT.into(),
                sea: ABSENT.into(),
                controller: ABSENT.into(),
                rig: ABSENT.into(),
                scaling: ABSENT.into(),
                procedure: None,
            },
            rig,
            real_time,
            cycle_hz: settings.cycle_hz,
            seed: 0,
            duration_s: 0.0,
            settle_s: 0.0,
            factors: Factors {
                speed: 1.0,
                time: 1.0,
                turbine_torque: 1.0,
                generator_torque: 1.0,
            },
            limits: Limits {
                rig_motor: settings.motor,
                rig_generator: settings.generator,
                rig_overspeed_rad_s: overspeed_rad_s,
                top_speed_rad_s: overspeed_rad_s,
                rated_power_w: settings.generator.rated_power_w,
                generator_limit: limit_curve(overspeed_rad_s, |rad_s| {
                    settings.generator.limit(RigSpeed { rad_s }).nm
                }),
                reverses: true,
            },
            inputs: Vec::new(),
            configuration: String::new(),
            added_channels: match rig {
                RigKind::Virtual | RigKind::Ethercat => settings.channels.describe(),
                RigKind::None => Vec::new(),
            },
            unmeasured_torques: unmeasured.collect(),
            runs,
            fatigue_slope: DEFAULT_FATIGUE_SLOPE,
            // A simulation has few samples, and a viewer is to show them all.
            format: match rig {
                RigKind::Virtual | RigKind::Ethercat => settings.recording_format,
                RigKind::None => Format::MessageEachCycle,
            },
            thinning: None,
            array: None,
        }
    }
}

/// Pairs of a speed and the torque limit there.
pub fn limit_curve(top_rad_s: f64, limit_nm: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let speeds = (0..=LIMIT_CURVE_STEPS)
        .map(|step| top_rad_s * f64::from(step) / f64::from(LIMIT_CURVE_STEPS));
    speeds.map(|rad_s| (rad_s, limit_nm(rad_s))).collect()
}

/// Settings as the text of a file, with every key spelled out.
pub fn as_file(settings: &impl Serialize) -> Result<String> {
    let text = config::to_toml(settings)?;
    Ok(format!("format_version = {FORMAT_VERSION}\n\n{text}"))
}
