//! Puts into words what the operator and the reader of a summary must know about the rig's
//! channels: a limit of warning that was passed, and measured powers that cannot all be right.

use super::channel_figures::RigPower;
use super::channel_meter::ChannelMeter;
use super::summary::Summary;
use crate::number::significant;
use crate::record::{AddedChannel, Description, Role, RunKind, Sample, Standing, State};

/// Two mean powers agree within this share of either, plus this share of the generator's rating.
const POWER_TOLERANCE_SHARE: f64 = 0.05;
const POWER_TOLERANCE_SHARE_OF_RATED: f64 = 0.01;
/// Stored energy is worth a note once it can move the efficiency by this much.
const NOTABLE_EFFICIENCY: f64 = 0.01;
/// A transducer's zero should be within this share of the generator's rated torque.
const LARGEST_ZERO_SHARE: f64 = 0.05;

/// Warns once in a test of each channel that passes a limit of warning.
pub struct LimitWarnings {
    /// The channels that have not warned yet, each with its place among a sample's added values.
    watched: Vec<(usize, AddedChannel)>,
}

impl LimitWarnings {
    pub fn new(description: &Description) -> Self {
        let mut watched = Vec::new();
        for (index, mut about) in description.added_channels.iter().cloned().enumerate() {
            // A trip has its own message.
            about.limits.trip_above = None;
            about.limits.trip_below = None;
            if about.limits.warn_above.is_some() || about.limits.warn_below.is_some() {
                watched.push((index, about));
            }
        }
        Self { watched }
    }

    /// The next new warning that a sample calls for.
    #[inline]
    pub fn next(&mut self, sample: &Sample) -> Option<String> {
        if sample.state == State::Boot {
            return None;
        }
        let value_at = |index: usize| {
            sample
                .added
                .get(index)
                .map_or(f64::NAN, |&value| value.into())
        };
        let is_past = |(index, about): &(usize, AddedChannel)| {
            about.limits.standing(value_at(*index)) != Standing::Within
        };
        let (index, about) = self.watched.remove(self.watched.iter().position(is_past)?);
        let value = value_at(index);
        let limit = match about.limits.warn_above {
            Some(limit) if value > limit => format!("above its warning limit of {limit}"),
            _ => format!("below its warning limit of {}", about.limits.warn_below?),
        };
        Some(format!(
            "The channel {} went {limit} at {:.1} s.",
            about.name, sample.time_s
        ))
    }
}

/// What is doubtful about the measurements of a finished test.
pub fn doubts(summary: &Summary, description: &Description, meter: &ChannelMeter) -> Vec<String> {
    let generator = &description.limits.rig_generator;
    let mut doubts = Vec::new();
    let Some(power) = &summary.rig_power else {
        return doubts;
    };
    for channel in summary.channels.values() {
        let name = &channel.about.name;
        let figure = match channel.about.role {
            Some(Role::ShaftTorque) => power.measured_shaft_power_w,
            Some(Role::ElectricalPower) => power.measured_electrical_power_w,
            Some(Role::GridPower) => power.measured_grid_power_w,
            Some(Role::DcLink) | None => continue,
        };
        if let (None, Some(percent)) = (figure, channel.missing_percent) {
            doubts.push(format!(
                "The channel {name} had no value for {percent:.1} % of the sea, \
                so it gives no mean power."
            ));
        }
        if channel.about.role == Some(Role::ShaftTorque)
            && let Some(zero_nm) = channel.zero_offset
            && zero_nm.abs() > LARGEST_ZERO_SHARE * generator.rated_torque_nm()
        {
            doubts.push(format!(
                "The channel {name} was zeroed by {zero_nm:.2} N m. If the shaft was under load \
                 then, all its values are wrong by that load."
            ));
        }
    }
    for AddedChannel { name, .. } in meter.reversed() {
        doubts.push(format!(
            "The channel {name} falls when the shaft's power rises, so its sign \
            is probably wrong. Power out of the generator is positive."
        ));
    }
    doubts.extend(contradictions(
        power,
        POWER_TOLERANCE_SHARE_OF_RATED * generator.rated_power_w,
    ));
    // A procedure has no single efficiency. Its analysis gives one for each point.
    if description.runs == RunKind::Emulation {
        doubts.extend(about_efficiency(power));
    }
    doubts
}

fn about_efficiency(power: &RigPower) -> Option<String> {
    let efficiency = power.measured_efficiency?;
    if efficiency < 0.0 {
        return Some(
            "The rig's generator drew electrical power on the whole, so its efficiency is \
             negative. Its losses are larger than the power at this scale."
                .into(),
        );
    }
    // That has its own note.
    if power.is_impossible(power.measured_electrical_power_w?) {
        return None;
    }
    let without = match power.efficiency_without_storage() {
        Some(other) if (other - efficiency).abs() < NOTABLE_EFFICIENCY => return None,
        Some(other) => format!(
            "Without it, the efficiency is between {:.1} and {:.1} %",
            100.0 * efficiency.min(other),
            100.0 * efficiency.max(other)
        ),
        None => "That may be all the power that it got".into(),
    };
    Some(format!(
        "The shaft ended at another speed than it began, so the measured efficiency counts energy \
         in the generator's rotor. {without}. A longer test narrows this."
    ))
}

fn contradictions(power: &RigPower, floor_w: f64) -> Vec<String> {
    let exceeds = |one_w: f64, other_w: f64| {
        one_w - other_w > POWER_TOLERANCE_SHARE * other_w.abs() + floor_w
    };
    let watts = |power_w: f64| significant(power_w, 4);
    let stored_w = power.stored_power_w.unwrap_or(0.0);
    let mut found = Vec::new();
    if let (Some(shaft_w), Some(drive_w)) =
        (power.measured_shaft_power_w, power.drive_shaft_power_w)
        && (exceeds(shaft_w, drive_w + stored_w.max(0.0))
            || exceeds(drive_w + stored_w.min(0.0), shaft_w))
    {
        found.push(format!(
            "The shaft's mean power is {} W by the torque channel, and {} W by the generator's \
             drive. Check the sign and the calibration of both.",
            watts(shaft_w),
            watts(drive_w)
        ));
    }
    let shaft_w = power.measured_shaft_power_w.or(power.drive_shaft_power_w);
    let outputs = [
        ("electrical", power.measured_electrical_power_w),
        ("grid", power.measured_grid_power_w),
    ];
    for (name, output_w) in outputs {
        let (Some(output_w), Some(shaft_w)) = (output_w, shaft_w) else {
            continue;
        };
        if power.is_impossible(output_w) {
            found.push(format!(
                "The measured {name} power of {} W is more than the {} W at the shaft. Check the \
                 calibration of both.",
                watts(output_w),
                watts(shaft_w)
            ));
        }
    }
    found
}
